import type { Mode, Report } from '../../protocol/messages.js';
import { sleep } from '../../sim/clock.js';
import type { Design } from '../../sim/design/design.js';
import { DURATION, parseQuantity } from '../../sim/input/quantity.js';
import { BenchError, type BenchReason } from '../bench-error.js';
import { awaitBoot, awaitNewBoot } from '../fleet/await-boot.js';
import { type Boot, type Device, wrongDesign } from '../fleet/device.js';
import { Ladder, type Rung } from '../fleet/ladder.js';
import type { Rig } from '../instruments/rig.js';
import type { RecoverySettings } from '../instruments/settings.js';
import type { RunLog } from '../store/run-log.js';
import { Lease, type LeaseTerms, type Step } from './lease.js';

/** A device, and what surrounds it. */
export interface Station {
  device: Device;
  rig: Rig;
  recovery: RecoverySettings;
}

export interface TetherOptions extends Station {
  runId: number;
  design: Design;
  log: RunLog;
  /** The modes that the test needs. */
  modes: Mode[];
  terms?: Pick<LeaseTerms, 'leaseMs' | 'reportMs'>;
  /** Hears each report once it is committed. `origin` is that of its step. */
  onReport?(report: Report, origin: number): void;
}

/** Failures after which the board may be brought back. */
const RECOVERABLE: BenchReason[] = ['silent', 'stalled', 'rebooted', 'lease-expired', 'link'];

export function isRecoverable(error: unknown): boolean {
  return error instanceof BenchError && RECOVERABLE.includes(error.reason);
}

/** One run's hold on a board, through as many sessions and boots as that takes. */
export class Tether {
  readonly ladder: Ladder;
  #boot: Boot | undefined;
  #lease: Lease | undefined;
  #firstPair = 0;
  /** The lease that is being closed, which may outlast the step that began that. */
  #closing: Promise<unknown> = Promise.resolve();
  readonly #holder = { heartbeat: () => (this.#lease ? this.#lease.heartbeat() : this.options.device.observe()) };

  constructor(readonly options: TetherOptions) {
    this.ladder = new Ladder(options.recovery);
  }

  get boot(): Boot {
    return this.#boot as Boot;
  }

  /** Undefined until it has been attached. */
  get bootId(): number | undefined {
    return this.#boot?.bootId;
  }

  get sessionId(): number {
    return (this.#lease as Lease).sessionId;
  }

  /** The session's last report that has been committed. */
  get report(): Report | undefined {
    return this.#lease?.report;
  }

  /** How many pairs the run has compared, over all its sessions. */
  get nextPair(): number {
    return this.#firstPair + (this.report?.comparisons ?? 0);
  }

  /** Waits for the board, checks it, and readies a new session. One that this run left open before is ended first. */
  async attach(signal: AbortSignal): Promise<void> {
    const { device, design, log, runId, modes } = this.options;
    await this.detach();
    const boot = await awaitBoot(device, signal);
    if (boot.bootId !== this.#boot?.bootId) await log.identify(runId, boot);
    if (boot.identity.designHash !== design.hash) throw wrongDesign(boot, design);
    const lacking = modes.find((mode) => !boot.identity.modes.includes(mode));
    if (lacking) throw new BenchError('protocol', `${device.name} has no ${lacking} mode`);
    if (boot.identity.clockKhz === 0)
      throw new BenchError('protocol', `${device.name} gives no clock, so no live time`);
    if (device.holder && device.holder !== this.#holder)
      throw new BenchError('busy', `${device.name} is running another test`);
    signal.throwIfAborted();
    device.holder = this.#holder;
    this.#boot = boot;

    for (const adopted of await log.sessions.unclosed(runId)) {
      if (adopted.bootId === boot.bootId) {
        await (await this.#hold(signal, adopted)).adopt(signal);
        // While the board cannot be heard, nothing is known to be lost.
        if (!(await this.detach()) && device.state !== 'online') throw device.silence();
      }
      await log.sessions.close(adopted.sessionId, 'lost');
    }
    const { sessionId } = await this.#hold(signal);
    this.#firstPair = await log.sessions.open(
      runId,
      { sessionId, bootId: boot.bootId, clockKhz: boot.identity.clockKhz },
      device.options.clock.date(),
    );
  }

  /** Ends the session, and returns whether its last counts were collected. Without `records`, those still on the board are given up. */
  async detach(records = true): Promise<boolean> {
    const lease = this.#lease;
    const { sessions } = this.options.log;
    const closed = this.#closing.then(async () => {
      if (!lease || this.#lease !== lease) return true;
      const whole = await lease.close(records);
      this.#lease = undefined;
      if (whole) await sessions.close(lease.sessionId, 'whole');
      return whole;
    });
    this.#closing = closed.catch(() => {});
    return closed;
  }

  async release(): Promise<void> {
    try {
      await this.detach();
    } finally {
      if (this.options.device.holder === this.#holder) this.options.device.holder = undefined;
    }
  }

  run(step: Step, signal: AbortSignal): Promise<Report> {
    return (this.#lease as Lease).run(step, signal);
  }

  /** Takes the ladder's next rung; with `powerOnly`, its next that cuts the power. Whether that helped shows when the test goes on. */
  async climb(signal: AbortSignal, powerOnly = false): Promise<Rung> {
    const { device, rig, recovery } = this.options;
    await this.detach();
    const answers = device.state === 'online' && !powerOnly;
    const bootId = device.boot?.bootId;
    const rung = this.ladder.next({
      restart: answers,
      reset: answers && this.boot.identity.canReset,
      'power-cycle': rig.power !== undefined,
    });
    if (rung === 'reset') await (await this.#hold(signal)).reset(signal);
    if (rung === 'power-cycle') {
      await rig.power?.(false);
      // Even a cancelled test gives the board its power back.
      await sleep(device.options.clock, parseQuantity(recovery.off, DURATION), signal);
      await rig.power?.(true);
    }
    if (rung === 'reset' || rung === 'power-cycle') await awaitNewBoot(device, bootId, signal);
    signal.throwIfAborted();
    return rung;
  }

  async #hold(signal: AbortSignal, adopted?: LeaseTerms['adopted']): Promise<Lease> {
    const { device, log, onReport, terms } = this.options;
    const epoch = await device.nextEpoch();
    signal.throwIfAborted();
    this.#lease = new Lease(device, this.boot, { ...terms, epoch, adopted }, async (report, fresh, context) => {
      await log.sessions.count(report, fresh, context);
      if (!adopted) onReport?.(report, context.origin);
    });
    return this.#lease;
  }
}
