import { EventEmitter } from 'node:events';
import { type Actor, createActor } from 'xstate';
import { decodeMessage, encodeCommand } from '../../protocol/codec.js';
import {
  type Action,
  type Command,
  type Identity,
  type Message,
  PROTOCOL_VERSION,
  type Report,
} from '../../protocol/messages.js';
import type { Clock } from '../../sim/clock.js';
import { quote } from '../../sim/input/input-error.js';
import { BenchError } from '../bench-error.js';
import { Allowance } from '../links/allowance.js';
import type { Connection, Link } from '../links/link.js';
import { deviceMachine } from './device-machine.js';
import type { Pacing } from './pacing.js';

/** Where daemons share boards, whether this one may command a board, and with what epoch. */
export interface Fence {
  holds(): boolean;
  /** `seen` is the highest that the board has accepted. */
  epoch(seen: number): Promise<number>;
}

/** What a board may send unasked. Each command allows it a few messages more; the rest are dropped unread. */
const MAX_REPORTS_PER_SECOND = 50;
const MAX_BURST = 200;

export interface DeviceOptions {
  fence?: Fence;
  /** The id that the board must give. Without it, any board will do. */
  id?: string;
  /** The design that it must carry. */
  design?: { name: string; hash: string };
  link: Link;
  clock: Clock;
  pacing: Pacing;
}

export type DeviceState = 'connecting' | 'online' | 'refused' | 'offline';

/** One boot of a board, as its handshake gave it. */
export interface Boot {
  deviceId: string;
  bootId: number;
  identity: Identity;
}

export function wrongDesign({ deviceId, identity }: Boot, design: { name: string; hash: string }): BenchError {
  const cause = `${deviceId} carries design ${identity.designHash}, but ${design.name} is ${design.hash}`;
  return new BenchError('wrong-design', `${cause}; check the bitstream and the design file`);
}

/** Keeps up the conversation with one board: handshake, heartbeats and reconnection. */
export class Device extends EventEmitter<{ message: [Message]; change: [] }> {
  /** The last handshake. */
  boot: Boot | undefined;
  /** The last report of this boot. */
  report: Report | undefined;
  /** Messages that were dropped for coming too fast. */
  dropped = 0;
  /** The highest epoch that the board is known to have accepted. */
  epoch = 0;
  /** Set by the test that holds the device, whose polls then serve as the heartbeat. */
  holder: { heartbeat(): void } | undefined;

  readonly #actor: Actor<typeof deviceMachine>;
  #connection: Connection | undefined;
  /** Stands for the connection being made or used; events of any other are late, and ignored. */
  #attempt: object | undefined;
  #closing: Promise<unknown> = Promise.resolve();
  readonly #allowance: Allowance;
  #commandId = 0;
  #heardMs = 0;
  #uptime = { boardMs: 0, atMs: 0 };
  #formerBootId: number | undefined;

  constructor(readonly options: DeviceOptions) {
    super();
    this.setMaxListeners(0);
    this.#allowance = new Allowance(options.clock, MAX_REPORTS_PER_SECOND, MAX_BURST);
    const port = {
      open: () => void this.#open(),
      close: () => this.#close(),
      identify: () => this.send(this.command({ identify: {} }, 0)),
      heartbeat: () => this.#heartbeat(),
      checkSilence: () => this.#checkSilence(),
    };
    this.#actor = createActor(deviceMachine, { input: { port, pacing: options.pacing }, clock: options.clock });
  }

  get name(): string {
    return this.options.id ?? this.boot?.deviceId ?? this.options.link.address;
  }

  get state(): DeviceState {
    const snapshot = this.#actor.getSnapshot();
    if (snapshot.matches({ linked: 'online' })) return 'online';
    if (snapshot.matches({ linked: 'refused' })) return 'refused';
    return snapshot.context.problem || snapshot.status !== 'active' ? 'offline' : 'connecting';
  }

  get problem(): BenchError | undefined {
    return this.#actor.getSnapshot().context.problem;
  }

  start(): void {
    let last = '';
    this.#actor.subscribe(() => {
      const now = `${this.state} ${this.problem?.reason}`;
      if (now === last) return;
      last = now;
      this.emit('change');
    });
    this.#actor.start();
  }

  async stop(): Promise<void> {
    this.#actor.send({ type: 'stop' });
    await this.#closing;
  }

  /** A new command for the present boot. It expires once we would have given up on its answer. */
  command(action: Action, epoch: number): Command {
    const { clock, pacing } = this.options;
    const uptimeMs = this.#uptime.boardMs + clock.now() - this.#uptime.atMs;
    return {
      version: PROTOCOL_VERSION,
      id: ++this.#commandId,
      bootId: this.boot?.bootId ?? 0,
      epoch,
      // A late Stop does no harm, and a late Identify is still wanted.
      deadlineMs: action.stop || action.identify ? 0 : Math.ceil(uptimeMs + pacing.patienceMs),
      ...action,
    };
  }

  /** Best effort. Until a board has identified itself as the right one, it gets nothing but Identify. */
  send(command: Command): void {
    if ((!command.identify && this.state !== 'online') || (command.epoch > 0 && this.options.fence?.holds() === false))
      return;
    this.#allowance.grant(3);
    this.#connection?.send(encodeCommand(command));
  }

  /** Asks for a report, and changes nothing on the board. */
  observe(): void {
    this.send(this.command({ poll: { sessionId: 0, recordsStored: 0 } }, 0));
  }

  /** The epoch for a new session. The date keeps two controllers that start together from choosing the same. */
  async nextEpoch(): Promise<number> {
    return this.options.fence?.epoch(this.epoch) ?? Math.max(this.epoch + 1, Math.floor(this.options.clock.date()));
  }

  /** Why the board cannot be heard, as well as we know. */
  silence(): BenchError {
    return this.problem ?? this.#silent();
  }

  #silent(): BenchError {
    const hint = this.#connection?.hint?.();
    const { address } = this.options.link;
    const who = this.name === address ? address : `${this.name} at ${address}`;
    return new BenchError('silent', `${who} does not answer${hint ? `: ${hint}` : '; check its power and its cable'}`);
  }

  async #open(): Promise<void> {
    const attempt = {};
    this.#attempt = attempt;
    this.#heardMs = this.options.clock.now();
    const lost = (cause: string, boardsFault = false): void => {
      if (this.#attempt === attempt)
        this.#actor.send({ type: 'lost', problem: new BenchError(boardsFault ? 'silent' : 'link', cause) });
    };
    try {
      await this.#closing;
      const connection = await this.options.link.open({
        payload: (bytes) => this.#attempt === attempt && this.#receive(bytes),
        closed: lost,
      });
      if (this.#attempt !== attempt) return await connection.close();
      this.#connection = connection;
      this.#heardMs = this.options.clock.now();
      this.#actor.send({ type: 'opened' });
    } catch (error) {
      lost((error as Error).message);
    }
  }

  #close(): void {
    this.#closing = Promise.allSettled([this.#closing, this.#connection?.close()]);
    this.#connection = this.#attempt = undefined;
  }

  #heartbeat(): void {
    if (this.holder) this.holder.heartbeat();
    else this.observe();
  }

  #checkSilence(): void {
    if (this.options.clock.now() - this.#heardMs <= this.options.pacing.silenceMs) return;
    const stuckOpening = new BenchError('link', `${this.options.link.address} does not open`);
    this.#actor.send({ type: 'lost', problem: this.#connection ? this.#silent() : stuckOpening });
  }

  #receive(bytes: Uint8Array): void {
    if (!this.#allowance.take()) {
      this.dropped++;
      return;
    }
    const message = decodeMessage(bytes);
    // A report of the boot before this one was overtaken on its way.
    if (!message || (message.bootId === this.#formerBootId && !message.identity)) return;
    this.#heardMs = this.options.clock.now();

    if (message.identity) this.#handshake(message, message.identity);
    else if (message.bootId !== this.boot?.bootId && this.state === 'online') this.#actor.send({ type: 'rebooted' });
    if (message.bootId !== this.boot?.bootId || message.deviceId !== this.boot.deviceId) return;

    this.#uptime = { boardMs: message.uptimeMs, atMs: this.#heardMs };
    if (message.report && message.report.sequence > (this.report?.sequence ?? 0)) this.report = message.report;
    this.epoch = Math.max(this.epoch, message.epoch);
    this.emit('message', message);
  }

  #handshake({ version, deviceId, bootId }: Message, identity: Identity): void {
    const { id, design, link } = this.options;
    if (this.boot && bootId !== this.boot.bootId) [this.#formerBootId, this.report] = [this.boot.bootId, undefined];
    this.boot = { deviceId, bootId, identity };

    let problem: BenchError | undefined;
    if (version !== PROTOCOL_VERSION) {
      problem = new BenchError('protocol', `${this.name} speaks protocol ${version}, and bistd ${PROTOCOL_VERSION}`);
    } else if (id !== undefined && deviceId !== id) {
      problem = new BenchError('wrong-device', `the board at ${link.address} is ${quote(deviceId)}, not "${id}"`);
    } else if (design && identity.designHash !== design.hash) {
      problem = wrongDesign(this.boot, design);
    }
    this.#actor.send(problem ? { type: 'refused', problem } : { type: 'identified' });
  }
}
