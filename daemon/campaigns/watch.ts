import type { Report } from '../../protocol/messages.js';
import { sleep } from '../../sim/clock.js';
import { seedAfter } from '../../sim/design/sequence.js';
import { DURATION, parseQuantity } from '../../sim/input/quantity.js';
import { asBenchError, BenchError } from '../bench-error.js';
import type { Rung } from '../fleet/ladder.js';
import { BoardBench } from '../sessions/board-bench.js';
import { modesFor, serIntervals } from '../sessions/conduct.js';
import { confirm } from '../sessions/confirm.js';
import { type RequestOf, sequenceFor } from '../sessions/request.js';
import type { EventClass } from '../sessions/run.js';
import type { Conduct } from '../sessions/session.js';
import { Tether } from '../sessions/tether.js';
import type { Totals } from '../store/session-log.js';
import type { CampaignSettings } from './settings.js';

/** What is wrong with a board. An `outage` is the bench's doing. */
export type Symptom = 'wrong-signature' | 'storm' | 'stalled' | 'silent' | 'rebooted' | 'overcurrent' | 'outage';

interface Episode {
  symptom: Symptom;
  detail: string;
  atMs: number;
  bootId?: number;
  rung?: Rung;
}

class Trouble extends Error {
  constructor(
    readonly symptom: Symptom,
    message: string,
  ) {
    super(message);
  }
}

const CHECK = { seed: BigInt(`0x${'9e3779b97f4a7c15'.repeat(16)}`), patterns: 1000 };
/** So many errors in one report, or in three pairs running, may be one persistent upset. A probe then tells. */
const SUSPICIOUS_ERRORS = 32;
const PROBE_PAIRS = 64;
/** A board goes on counting through a restart of its daemon, and keeps its counts for this long. */
const LEAST_LEASE_MS = 600_000;
const NOTHING: Totals = { comparisons: 0, liveClocks: 0, softErrors: 0 };

/** One board in a campaign: the steps of watch-machine.ts, and what they have found. */
export class Watch {
  /** Whether it has ever passed a check. */
  proven = false;
  readonly tether: Tether;
  /** The trouble that has not been cleared yet, and the last thing that was tried against it. */
  #episode: Episode | undefined;
  /** What the check that is due vouches for. */
  #unchecked: { sessionId: number; from: Totals } | undefined;
  #suspicious = SUSPICIOUS_ERRORS;
  #seen = { errors: 0, pair: -2, run: 0 };
  #step: AbortController | undefined;
  #intervals: ReturnType<typeof serIntervals> | undefined;

  constructor(
    private readonly test: Conduct,
    private readonly settings: CampaignSettings,
    private readonly onEvent: (kind: EventClass, detail: string) => void,
  ) {
    const { station, runId, design, log, request } = test;
    const [intervalMs, reportMs] = [settings.interval, settings.reportEvery].map((time) =>
      parseQuantity(time, DURATION),
    );
    const leaseMs = Math.max(LEAST_LEASE_MS, station.device.options.pacing.leaseMs, 2 * intervalMs);
    const terms = {
      leaseMs: Math.min(0xffff_ffff, Math.ceil(leaseMs)),
      reportMs: Math.min(0xffff_ffff, Math.ceil(reportMs)),
    };
    this.tether = new Tether({
      ...station,
      runId,
      design,
      log,
      modes: modesFor(request),
      terms,
      onReport: (report) => this.#heard(report),
    });
  }

  /** The symptom of a failure that a campaign rides out; undefined for one that ends the board's run. */
  static symptomOf(error: unknown): Symptom | undefined {
    if (error instanceof Trouble) return error.symptom;
    const { reason } = asBenchError(error);
    if (reason === 'stalled' || reason === 'silent' || reason === 'rebooted') return reason;
    return ['link', 'lease-expired', 'preempted', 'busy', 'instrument', 'inconclusive'].includes(reason)
      ? 'outage'
      : undefined;
  }

  async attach(signal: AbortSignal): Promise<void> {
    const { test, tether } = this;
    await tether.attach(signal);
    if (this.#intervals) return;
    this.#intervals = serIntervals(
      test,
      test.request as RequestOf<'ser'>,
      tether,
      parseQuantity(this.settings.interval, DURATION) / 1000,
    );
    await test.log.note(test.runId, { intervalPairs: this.#intervals.intervalPairs });
  }

  /** A short BIST. Passing it vouches for the interval before, and ends any episode. */
  async check(signal: AbortSignal): Promise<void> {
    const { design, pool } = this.test;
    await this.#checkCurrent();
    if (this.#episode?.symptom === 'storm') await this.#probe(signal);
    const sequence = [{ ...CHECK, seed: BigInt.asUintN(design.engine.prpg.bits, CHECK.seed) }];
    const { failing } = await confirm(
      new BoardBench(design, sequence, this.tether, pool),
      [{ first: 0, count: CHECK.patterns }],
      signal,
    );
    if (failing) throw new Trouble('wrong-signature', 'it gave a wrong signature twice');
    this.#unchecked = undefined;
    this.proven = true;
    if (this.#episode) await this.#close(this.#classOf(this.#episode));
    else this.tether.ladder.clear();
  }

  async count(signal: AbortSignal): Promise<void> {
    const { tether, test } = this;
    const { request, design, clock, station } = test;
    const {
      first,
      count,
      index = 0,
    } = (this.#intervals as ReturnType<typeof serIntervals>).intervalAt(tether.nextPair);
    const { plan, perClock } = request as RequestOf<'ser'>;
    const seed = plan
      ? sequenceFor(request)[index].seed
      : seedAfter(design.engine, sequenceFor(request)[0].seed, first);
    this.#unchecked = { sessionId: tether.sessionId, from: tether.report ?? NOTHING };
    this.#seen = { errors: this.#unchecked.from.softErrors, pair: -2, run: 0 };
    const step = new AbortController();
    const stop = (): void => step.abort(signal.reason);
    signal.addEventListener('abort', stop);
    this.#step = step;
    // A board that has latched up may send nothing, so its supply is asked all the while.
    const watchSupply = async (): Promise<void> => {
      while (station.rig.limits.maxCurrent && !step.signal.aborted) {
        await sleep(clock, parseQuantity(this.settings.reportEvery, DURATION), step.signal);
        await this.#checkCurrent().catch((error) => error instanceof Trouble && step.abort(error));
      }
    };
    void watchSupply();
    try {
      await tether.run(
        { mode: perClock ? 'per-clock' : plan ? 'targeted' : 'twin', seed, count, units: design.mask, origin: first },
        step.signal,
      );
    } finally {
      this.#step = undefined;
      signal.removeEventListener('abort', stop);
      step.abort();
    }
  }

  /** Notes a failure, and says what comes next. */
  async diagnose(error: unknown, signal: AbortSignal): Promise<'wait' | 'attach' | 'climb'> {
    const { tether, test } = this;
    const symptom = Watch.symptomOf(error) as Symptom;
    const episode = this.#episode;
    const found = { symptom, detail: (error as Error).message, atMs: test.clock.date(), bootId: tether.bootId };
    if (!episode || episode.symptom === 'outage' || symptom === 'overcurrent')
      this.#episode = { ...found, atMs: episode?.atMs ?? found.atMs };
    const suspected = symptom === 'storm' && episode?.symptom !== 'storm';
    await tether.detach(symptom !== 'storm');
    if (suspected) {
      try {
        await tether.attach(signal);
        await this.#probe(signal);
        [this.#episode, this.#suspicious] = [undefined, 4 * this.#suspicious];
        return 'attach';
      } catch (confirmed) {
        if (!Watch.symptomOf(confirmed)) throw confirmed;
      }
    }
    if ((symptom === 'storm' || symptom === 'wrong-signature') && this.#unchecked)
      await test.log.sessions.spoil(this.#unchecked.sessionId, this.#unchecked.from);
    if (symptom !== 'outage') this.#unchecked = undefined;
    // A board that was never seen to work is not switched off and on, and no cable is mended by that.
    const { device } = test.station;
    const unreachable = symptom === 'silent' && (!tether.bootId || device.problem?.reason === 'link');
    return symptom === 'outage' || unreachable ? 'wait' : symptom === 'rebooted' ? 'attach' : 'climb';
  }

  /** Takes the ladder's next rung. `failed` is a hard fail: the board answers wrongly whatever is done. */
  async climb(signal: AbortSignal): Promise<'attach' | 'rest' | 'wait' | 'failed'> {
    const { tether, test } = this;
    const episode = this.#episode as Episode;
    const { rig, device } = test.station;
    const latched = episode.symptom === 'overcurrent';
    if (latched && !rig.power) {
      await this.#close('latch-up');
      throw new BenchError('limit', `${episode.detail}, and there is no power switch to turn it off`);
    }
    const rung = await tether.climb(signal, latched);
    if (rung !== 'rest') {
      episode.rung = rung;
      await test.log.addEvent(test.runId, 'recovery', rung, test.clock.date());
      return 'attach';
    }
    if (episode.symptom !== 'wrong-signature' && episode.symptom !== 'storm') return rig.power ? 'rest' : 'wait';
    if (device.state !== 'online') return 'wait';
    await this.#close('hard-fail');
    return 'failed';
  }

  /** A board that keeps latching up rests with its power off. */
  async rest(signal: AbortSignal): Promise<void> {
    const { station, clock, log, runId } = this.test;
    const off = this.#episode?.symptom === 'overcurrent';
    await log.addEvent(runId, 'recovery', 'rest', clock.date());
    if (off) await station.rig.power?.(false);
    await sleep(clock, parseQuantity(station.recovery.rest, DURATION), signal);
    if (off && !signal.aborted) await station.rig.power?.(true);
  }

  wait(signal: AbortSignal): Promise<void> {
    return sleep(this.test.clock, this.test.station.device.options.pacing.retryMs, signal);
  }

  #classOf({ symptom, rung, bootId }: Episode): EventClass | 'outage' {
    if (symptom === 'overcurrent') return 'latch-up';
    if (rung === 'power-cycle') return 'needed-power-cycle';
    if (symptom === 'wrong-signature' || symptom === 'storm') return 'persistent';
    // A board that comes back as it was has only been out of reach.
    const untouched = bootId === undefined || bootId === this.tether.bootId;
    return symptom === 'outage' || (symptom === 'silent' && untouched) ? 'outage' : 'hang';
  }

  async #close(kind: EventClass | 'outage'): Promise<void> {
    const { detail, atMs, rung } = this.#episode as Episode;
    const said = rung && kind !== 'hard-fail' ? `${detail}; a ${rung.replace('-', ' ')} ended it` : detail;
    this.#episode = undefined;
    await this.test.log.addEvent(this.test.runId, kind, said, atMs);
    if (kind !== 'outage') this.onEvent(kind, said);
  }

  /** Runs a few twins in a session of their own, which counts for nothing. */
  async #probe(signal: AbortSignal): Promise<void> {
    const { tether, test } = this;
    await test.log.sessions.spoil(tether.sessionId, NOTHING);
    const { softErrors } = await tether.run(
      { mode: 'twin', seed: 1n, count: PROBE_PAIRS, units: test.design.mask, origin: 0 },
      signal,
    );
    if (softErrors >= PROBE_PAIRS / 4) throw new Trouble('storm', 'comparison after comparison failed');
    await tether.attach(signal);
  }

  async #checkCurrent(): Promise<void> {
    const { rig, device } = this.test.station;
    const amps = await rig.overcurrentA(device.state === 'online' ? device.report : undefined);
    if (amps !== undefined) throw new Trouble('overcurrent', `it drew ${amps} A`);
  }

  #heard(report: Report): void {
    const seen = this.#seen;
    this.test.progress.done = this.tether.nextPair;
    if (!this.#step) return;
    for (const { pair } of report.records) {
      if (pair > seen.pair) [seen.run, seen.pair] = [pair === seen.pair + 1 ? seen.run + 1 : 1, pair];
    }
    const burst = report.softErrors - seen.errors >= this.#suspicious;
    seen.errors = report.softErrors;
    if (burst || seen.run >= (3 * this.#suspicious) / SUSPICIOUS_ERRORS)
      this.#step.abort(new Trouble('storm', 'comparison after comparison failed'));
  }
}
