import { randomInt } from 'node:crypto';
import { EventEmitter } from 'node:events';
import type { Action, ErrorRecord, Message, Report, Start, Status } from '../../protocol/messages.js';
import { asBenchError, BenchError } from '../bench-error.js';
import type { Boot, Device } from '../fleet/device.js';

export interface Step extends Pick<Start, 'mode' | 'seed' | 'count' | 'units' | 'clockKhz' | 'supplyMv'> {
  /** The number, within the whole test, of the step's first pattern. */
  origin: number;
}

export interface LeaseSink {
  /**
   * Makes a report's counts and its new records durable. The board is told to drop the records only afterwards.
   * `origin` is that of the step which the report is about.
   */
  commit(report: Report, fresh: ErrorRecord[], context: { origin: number; uptimeMs: number }): Promise<void>;
}

const REPORT_MS = 500;

function refusal(name: string, status: Status): BenchError {
  if (status === 'busy' || status === 'fenced') return new BenchError('busy', `${name} is held by another controller`);
  if (status === 'closed') return leaseExpired(name);
  return new BenchError('protocol', `${name} refused a command: ${status}`);
}

function leaseExpired(name: string): BenchError {
  return new BenchError('lease-expired', `${name} did not hear from us in time, and ended the test`);
}

/** The controller's side of one session on a board. It rides out lost messages and reconnections, up to our patience. */
export class Lease {
  readonly sessionId = randomInt(1, 2 ** 48);
  /** The newest report that has been committed. */
  report: Report | undefined;

  readonly #epoch: number;
  readonly #changes = new EventEmitter<{ change: [Message?] }>();
  #steps = 0;
  #origin = 0;
  #sequence = 0;
  #recordsStored = 0;
  #commits: Promise<void> = Promise.resolve();
  #failure: BenchError | undefined;
  #heardMs = 0;
  #advancedMs = 0;

  constructor(
    private readonly device: Device,
    private readonly boot: Boot,
    private readonly sink: LeaseSink,
  ) {
    // The date keeps two controllers that start together from choosing the same epoch.
    this.#epoch = Math.max(device.epoch + 1, Math.floor(device.options.clock.date()));
  }

  open(): void {
    this.device.holder = this;
    this.device.on('message', this.#receive);
  }

  heartbeat(): void {
    const poll = { sessionId: this.sessionId, recordsStored: this.#recordsStored };
    this.device.send(this.device.command({ poll }, this.#epoch));
  }

  /** Runs the engine once, and resolves when its last report and all its error records are committed. */
  async run({ origin, ...step }: Step, signal: AbortSignal): Promise<Report> {
    const { pacing, clock } = this.device.options;
    const number = ++this.#steps;
    this.#origin = origin;
    const start = { ...step, sessionId: this.sessionId, step: number, leaseMs: pacing.leaseMs, reportMs: REPORT_MS };
    await this.#request({ start }, pacing.patienceMs, signal);

    this.#heardMs = this.#advancedMs = clock.now();
    await this.#until(signal, () => {
      const { report, device } = this;
      if (report?.step === number && report.state === 'done' && report.records.length === 0) return true;
      if (report?.state === 'lease-expired') throw leaseExpired(device.name);
      if (report?.state === 'stopped') throw refusal(device.name, 'fenced');
      if (clock.now() - this.#heardMs > pacing.patienceMs) throw device.silence();
      if (this.#heardMs - this.#advancedMs > pacing.patienceMs) {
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
      throw new BenchError('protocol', `${this.device.name} ${cause}`);
    }
    return report;
  }

  /** Closes the session and collects its last counts. If the board is out of reach, its lease will close it. */
  async close(): Promise<void> {
    const { clock, pacing } = this.device.options;
    try {
      if (this.#steps === 0) return;
      const waitMs = this.device.state === 'online' ? pacing.silenceMs : 0;
      await this.#request({ stop: { sessionId: this.sessionId } }, waitMs);
      this.#heardMs = clock.now();
      await this.#commits;
      await this.#until(undefined, () => !this.report?.records.length || clock.now() - this.#advancedMs > waitMs);
    } catch {
      // The test has its outcome already, and the counts that were committed stand.
    } finally {
      this.device.off('message', this.#receive);
      this.device.holder = undefined;
      await this.#commits;
    }
  }

  /** Repeats one command, with the same id, until the board answers it. */
  async #request(action: Action, patienceMs: number, signal?: AbortSignal): Promise<void> {
    const { device } = this;
    const { clock, pacing } = device.options;
    const command = { ...device.command(action, this.#epoch), bootId: this.boot.bootId };
    const firstMs = clock.now();
    let sentMs = firstMs;
    signal?.throwIfAborted();
    device.send(command);
    await this.#until(signal, (message) => {
      const reply = message?.reply;
      if (reply?.id === command.id && reply.epoch === command.epoch) {
        if (reply.status === 'ok') return true;
        throw refusal(device.name, reply.status);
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
    const { report } = message;
    if (message.bootId !== this.boot.bootId) {
      this.#failure ??= new BenchError('rebooted', `${this.device.name} restarted during the test`);
    } else if (report?.sessionId === this.sessionId && report.sequence > this.#sequence) {
      this.#sequence = report.sequence;
      this.#heardMs = this.device.options.clock.now();
      this.#commits = this.#commits
        .then(() => this.#commit(report, message.uptimeMs))
        .catch((error) => {
          this.#failure ??= asBenchError(error);
        })
        .then(() => void this.#changes.emit('change'));
    }
    this.#changes.emit('change', message);
  };

  async #commit(report: Report, uptimeMs: number): Promise<void> {
    const last = this.report;
    if (last && (report.softErrors < last.softErrors || report.comparisons < last.comparisons)) {
      throw new BenchError('protocol', `${this.device.name} reported counts that went down; they must be cumulative`);
    }
    const fresh = report.records.filter(({ number }) => number >= this.#recordsStored);
    if (
      fresh.length > 0 ||
      report.completed !== last?.completed ||
      report.step !== last.step ||
      report.state !== last.state
    ) {
      this.#advancedMs = this.device.options.clock.now();
    }
    // A step ends only when its records are all in, so a report of the step before holds nothing new.
    if (report.step === this.#steps) await this.sink.commit(report, fresh, { origin: this.#origin, uptimeMs });
    this.report = report;
    if (fresh.length === 0) return;
    this.#recordsStored = fresh[fresh.length - 1].number + 1;
    this.heartbeat();
  }
}
