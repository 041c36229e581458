import { randomInt } from 'node:crypto';
import { EventEmitter } from 'node:events';
import type { Action, ErrorRecord, Message, Report, Start, Status } from '../../protocol/messages.js';
import { asBenchError, BenchError } from '../bench-error.js';
import type { Boot, Device } from '../fleet/device.js';
import type { Totals } from '../store/session-log.js';

export interface Step extends Pick<Start, 'mode' | 'seed' | 'count' | 'units' | 'clockKhz' | 'supplyMv'> {
  /** The number, within the whole test, of the step's first pattern. */
  origin: number;
}

export interface LeaseTerms {
  epoch: number;
  leaseMs?: number;
  reportMs?: number;
  /** A session that is on the board already, with what was last stored of it. */
  adopted?: Totals & { sessionId: number };
}

/** Makes a report's counts and its new records durable. The board is told to drop the records only afterwards. */
export type Commit = (
  report: Report,
  fresh: ErrorRecord[],
  context: { origin: number; uptimeMs: number; nowMs: number; ranOn: boolean },
) => Promise<void>;

const REPORT_MS = 500;
const WRAP = 2 ** 32;

function refusal(name: string, status: Status | Report['state']): BenchError {
  if (status === 'busy' || status === 'fenced' || status === 'stopped')
    return new BenchError('busy', `${name} is held by another controller`);
  if (status === 'in-service' || status === 'preempted')
    return new BenchError('preempted', `${name} is needed for its own work`);
  if (status === 'closed' || status === 'lease-expired')
    return new BenchError('lease-expired', `${name} did not hear from us in time, and ended the test`);
  return new BenchError(status === 'wrong-boot' ? 'rebooted' : 'protocol', `${name} refused a command: ${status}`);
}

/** Counters have 64 bits, but firmware that keeps only 32 is understood. Undefined if the count simply went down. */
export function unwrapped(value: number, last: number, modulus: number = WRAP): number | undefined {
  if (value >= last) return value;
  const ahead = (((value - last) % modulus) + modulus) % modulus;
  return value < modulus && last >= modulus / 2 && ahead < modulus / 2 ? last + ahead : undefined;
}

/** The controller's side of one session on a board. It rides out lost messages and reconnections, up to our patience. */
export class Lease {
  readonly sessionId: number;
  /** The newest report that has been committed. */
  report: Report | undefined;
  readonly #changes = new EventEmitter<{ change: [Message?] }>();
  /** The newest report that has arrived, and whether it still waits for its commit. */
  #latest: { report: Report; uptimeMs: number; nowMs: number; waiting: boolean } | undefined;
  #committing: Promise<void> | undefined;
  #steps = 0;
  #origin = 0;
  #recordsStored = 0;
  #failure: BenchError | undefined;
  #heardMs = 0;
  #advancedMs = 0;

  constructor(
    private readonly device: Device,
    private readonly boot: Boot,
    private readonly terms: LeaseTerms,
    private readonly commit: Commit,
  ) {
    this.sessionId = terms.adopted?.sessionId ?? randomInt(1, 2 ** 48);
    device.on('message', this.#receive);
  }

  heartbeat(): void {
    this.device.send(
      this.device.command(
        { poll: { sessionId: this.sessionId, recordsStored: this.#recordsStored } },
        this.terms.epoch,
      ),
    );
  }

  /** Takes the session over, if the board still has it. */
  async adopt(signal: AbortSignal): Promise<void> {
    await this.#request(
      { poll: { sessionId: this.sessionId, recordsStored: 0 } },
      this.device.options.pacing.patienceMs,
      signal,
    );
    this.#steps = this.#latest?.report.step ?? 0;
  }

  /** Asks the board to restart. Its reply may be lost with the restart, so none is insisted on. */
  async reset(signal: AbortSignal): Promise<void> {
    await this.#request({ reset: {} }, this.device.options.pacing.silenceMs, signal).catch(() => {});
    await this.close();
  }

  /** Runs the engine once, and resolves when its last report and all its error records are committed. */
  async run({ origin, ...step }: Step, signal: AbortSignal): Promise<Report> {
    const { device, sessionId } = this;
    const { pacing, clock } = device.options;
    const { leaseMs = pacing.leaseMs, reportMs = REPORT_MS } = this.terms;
    const number = ++this.#steps;
    this.#origin = origin;
    await this.#request({ start: { ...step, sessionId, step: number, leaseMs, reportMs } }, pacing.patienceMs, signal);
    this.#heardMs = this.#advancedMs = clock.now();
    await this.#until(signal, () => {
      const { report } = this;
      if (report?.step === number && report.state === 'done' && report.records.length === 0) return true;
      if (report && report.state !== 'running' && report.state !== 'done') throw refusal(device.name, report.state);
      if (clock.now() - this.#heardMs > pacing.patienceMs) throw device.silence();
      if (this.#latest?.report.state === 'running' && this.#heardMs - this.#advancedMs > pacing.patienceMs) {
        throw new BenchError(
          'stalled',
          `${device.name} answers, but its engine does not advance; is its clock running?`,
        );
      }
      return false;
    });
    const report = this.report as Report;
    if (report.completed !== step.count || report.resetPair > step.count) {
      const cause = `ended a step after ${report.completed} of ${step.count}, with a reset at ${report.resetPair}`;
      throw new BenchError('protocol', `${device.name} ${cause}`);
    }
    return report;
  }

  /**
   * Closes the session, and returns whether its last counts were collected; with `records`, those too. If the board is
   * out of reach, its lease will close it.
   */
  async close(records = true): Promise<boolean> {
    const { clock, pacing } = this.device.options;
    try {
      if (this.#steps === 0) return !this.terms.adopted?.comparisons;
      const waitMs = this.device.state === 'online' ? pacing.silenceMs : 0;
      await this.#request({ stop: { sessionId: this.sessionId } }, waitMs);
      this.#advancedMs = clock.now();
      await this.#until(
        undefined,
        () =>
          (!this.#committing && !(records && this.report?.records.length)) || clock.now() - this.#advancedMs > waitMs,
      );
      return !this.#committing && !(records && this.report?.records.length);
    } catch {
      return false;
    } finally {
      this.abandon();
      await this.#committing;
    }
  }

  /** Lets go of the session, and leaves it running on the board. */
  abandon(): void {
    this.device.off('message', this.#receive);
  }

  /** Repeats one command, with the same id, until the board answers it. */
  async #request(action: Action, patienceMs: number, signal?: AbortSignal): Promise<void> {
    const { device } = this;
    const { clock, pacing } = device.options;
    const command = { ...device.command(action, this.terms.epoch), bootId: this.boot.bootId };
    const firstMs = clock.now();
    let sentMs = firstMs;
    signal?.throwIfAborted();
    device.send(command);
    await this.#until(signal, (message) => {
      const reply = message?.reply;
      if (reply?.id === command.id && reply.epoch === command.epoch) {
        if (reply.status === 'ok') return true;
        throw refusal(device.name, reply.status === 'closed' && message?.report ? message.report.state : reply.status);
      }
      if (clock.now() - firstMs >= patienceMs) throw device.silence();
      if (clock.now() - sentMs >= pacing.retryMs / 2 && !message) {
        sentMs = clock.now();
        device.send(command);
      }
      return false;
    });
  }

  /** Checks a condition now, after each message and commit, and at every retry interval. */
  #until(signal: AbortSignal | undefined, holds: (message?: Message) => boolean): Promise<void> {
    const { clock, pacing } = this.device.options;
    return new Promise((resolve, reject) => {
      let timer: unknown;
      const check = (message?: Message): void => {
        try {
          signal?.throwIfAborted();
          if (this.#failure) throw this.#failure;
          if (!holds(message)) return;
          resolve();
        } catch (error) {
          reject(error);
        }
        clock.clearTimeout(timer);
        this.#changes.off('change', check);
        signal?.removeEventListener('abort', tick);
      };
      const tick = (): void => {
        clock.clearTimeout(timer);
        timer = clock.setTimeout(tick, pacing.retryMs);
        check();
      };
      this.#changes.on('change', check);
      signal?.addEventListener('abort', tick);
      tick();
    });
  }

  readonly #receive = (message: Message): void => {
    const { report, uptimeMs } = message;
    const { clock } = this.device.options;
    const last = this.#latest?.report;
    if (message.bootId !== this.boot.bootId) {
      this.#failure ??= new BenchError('rebooted', `${this.device.name} restarted during the test`);
    } else if (report?.sessionId === this.sessionId && report.sequence > (last?.sequence ?? 0)) {
      const before = last ?? this.terms.adopted;
      const counts = (['comparisons', 'liveClocks', 'softErrors'] as const).map((name) => [
        name,
        unwrapped(report[name], before?.[name] ?? 0),
      ]);
      this.#heardMs = clock.now();
      if (report.completed !== last?.completed || report.step !== last.step || report.state !== last.state)
        this.#advancedMs = this.#heardMs;
      if (counts.some(([, count]) => count === undefined)) {
        this.#failure ??= new BenchError(
          'protocol',
          `${this.device.name} reported counts that went down; they must be cumulative`,
        );
      } else {
        // While a commit is slow, newer reports take the place of older ones, which they hold all of.
        this.#latest = {
          report: { ...report, ...Object.fromEntries(counts) },
          uptimeMs,
          nowMs: clock.date(),
          waiting: true,
        };
        this.#committing ??= this.#commitAll();
      }
    }
    this.#changes.emit('change', message);
  };

  async #commitAll(): Promise<void> {
    try {
      for (let latest = this.#latest; latest?.waiting; latest = this.#latest) {
        const { report, uptimeMs, nowMs } = latest;
        latest.waiting = false;
        const fresh = report.records.filter(({ number }) => number >= this.#recordsStored);
        const ranOn = this.report
          ? this.report.state === 'running' && this.report.step === report.step
          : this.terms.adopted !== undefined;
        await this.commit(report, fresh, { origin: this.#origin, uptimeMs, nowMs, ranOn });
        this.report = report;
        if (fresh.length === 0) continue;
        this.#recordsStored = fresh[fresh.length - 1].number + 1;
        this.#advancedMs = this.device.options.clock.now();
        this.heartbeat();
      }
    } catch (error) {
      this.#failure ??= asBenchError(error);
    }
    this.#committing = undefined;
    this.#changes.emit('change');
  }
}
