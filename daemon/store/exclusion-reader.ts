import { type Interval, isWithin } from '../analysis/beam-curve.js';
import type { StoredEvent } from '../analysis/configuration-exposure.js';
import { cutFor, excludeStretches, excludeWhole, fluenceIn, isCutOut } from '../analysis/exclusion.js';
import type { CountedSession, Tally, TimedExposure } from '../analysis/exposure.js';
import type { Pacer } from '../base/pacer.js';
import { appliesTo, type Correction, isOfWholeRun, type RunScope, stretchOf } from '../model/correction.js';
import type { CorrectionLog } from './correction-log.js';
import { ErrorCounter } from './error-counter.js';
import { QUERY_ROWS } from './paging.js';
import type { Database } from './write-queue.js';

const TALLY_PAGE = 1000;

/** A run, or one counter of it, with the exclusions that reach it. */
interface Reached {
  run: TimedExposure;
  scope: RunScope;
  exclusions: Correction[];
}

const idsOf = (corrections: readonly Correction[]): number[] => corrections.map(({ id }) => id);

/** A sheet that states a run's fluence gives nothing but totals. */
const isOnlyASum = ({ statedFluence }: TimedExposure): boolean => statedFluence !== undefined;

/** A stretch that begins just as a run ends may hold its last record, but none of its time. */
function beginsAtItsEnd(exclusion: Correction, { fromMs, toMs }: RunScope): boolean {
  return toMs > fromMs && stretchOf(exclusion)[0] === toMs;
}

/** Applies exclusions to one reading of exposures, in two steps: before they are joined with their beams, and after. */
export class ExclusionReader {
  readonly #errors: ErrorCounter;
  readonly #reached: Reached[] = [];

  constructor(
    private readonly db: Database,
    private readonly log: CorrectionLog,
    private readonly pacer: Pacer,
  ) {
    this.#errors = new ErrorCounter(db, pacer);
  }

  /** It also takes the events in the stretches out of `eventsOf`. */
  async cutStretches(
    runs: readonly TimedExposure[],
    corrections: readonly Correction[],
    eventsOf: Map<number, StoredEvent[]>,
    nowMs: number,
  ): Promise<void> {
    await this.#findReached(runs, corrections);
    const inPart = this.#reached.filter(({ run, exclusions }) => !exclusions.some(isOfWholeRun) && !isOnlyASum(run));
    const cuts = [];
    for (const reached of inPart) {
      const tallies = await this.#talliesOf(reached);
      const cut = cutFor(reached.exclusions.map(stretchOf), tallies);
      const summed = tallies.filter(({ to }) => isWithin(cut.records, to));
      for (const session of reached.run.sessions) session.excluded = cut.records;
      cuts.push({ cut, unrecorded: summed.reduce((sum, { unrecorded }) => sum + unrecorded, 0), ...reached });
    }
    const recorded = await this.#errors.excluded(inPart.flatMap(({ run }) => run.sessions));
    const seen = new Set<number>();
    for (const { run, scope, exclusions, cut, unrecorded } of cuts) {
      // What befalls the whole board stands beside the first of its counters.
      const isFirst = !seen.has(run.run);
      seen.add(run.run);
      const keptEvents = isFirst ? (eventsOf.get(run.run) ?? []).filter((event) => !isCutOut(event, cut.times)) : [];
      if (isFirst) eventsOf.set(run.run, keptEvents);
      const errors = run.sessions.reduce((sum, { id }) => sum + (recorded.get(id) ?? 0), unrecorded);
      const during: Interval = [scope.fromMs, scope.toMs === Infinity ? nowMs : scope.toMs];
      excludeStretches(run, { corrections: idsOf(exclusions), cut, errors, keptEvents, during });
      await this.pacer.spent(1 + run.spans.length);
    }
  }

  /** Takes out whole runs, and finds the fluence of what was cut from the others. */
  finish(): void {
    for (const { run, exclusions } of this.#reached) {
      if (run.cut && run.excluded) run.excluded.fluence = fluenceIn(run, run.cut.spans);
      else excludeWhole(run, idsOf(exclusions), !exclusions.some(isOfWholeRun));
    }
  }

  async #findReached(runs: readonly TimedExposure[], corrections: readonly Correction[]): Promise<void> {
    const all = corrections.filter(({ kind }) => kind === 'exclusion');
    if (all.length === 0) return;
    const ids = runs.map(({ run }) => run);
    const scopes = new Map((await this.log.runsIn({}, ids)).map((scope) => [scope.run, scope]));
    for (const run of runs) {
      const scope = scopes.get(run.run) as RunScope;
      const asJoined = { ...scope, beam: run.beam };
      const exclusions = all
        .filter((each) => appliesTo(each, scope) || appliesTo(each, asJoined))
        .filter((each) => !(isOnlyASum(run) && beginsAtItsEnd(each, scope)));
      if (exclusions.length > 0) this.#reached.push({ run, scope, exclusions });
      await this.pacer.spent(1);
    }
  }

  /** The tallies that stand, and one more for each session whose errors have neither a record nor a tally. */
  async #talliesOf({ run, scope }: Reached): Promise<Tally[]> {
    const tallies: Tally[][] = [];
    const counting = run.sessions.filter(({ good }) => good.liveClocks + good.softErrors > 0);
    // While a run goes on, the records of its latest errors may still be on their way.
    const settled = scope.toMs === Infinity ? [] : counting.filter(({ good }) => good.softErrors > 0);
    const records = await this.#errors.standing(settled);
    for (const session of counting) {
      const { good, stretches } = session;
      const stored = await this.#storedTallies(session);
      const standing = stored.filter(({ softErrors }) => softErrors <= good.softErrors);
      tallies.push(standing);
      const recorded = records.get(session.id);
      if (recorded === undefined) continue;
      const tallied = standing.reduce((sum, { unrecorded }) => sum + unrecorded, 0);
      const unrecorded = good.softErrors - tallied - recorded;
      if (unrecorded <= 0) continue;
      // They are of a tally that was spoilt in part; or else of an old store or a crash, and may lie anywhere.
      const whole = { from: stretches[0].from, to: stretches[stretches.length - 1].to };
      const { from, to } = stored.find(({ softErrors }) => softErrors > good.softErrors) ?? whole;
      tallies.push([{ from, to, softErrors: good.softErrors, unrecorded }]);
    }
    return tallies.flat();
  }

  async #storedTallies({ id }: CountedSession): Promise<Tally[]> {
    const page = this.db
      .selectFrom('tallies')
      .select(['from_at as from', 'to_at as to', 'soft_errors as softErrors', 'unrecorded'])
      .where('session_id', '=', id)
      .orderBy('from_at')
      .orderBy('soft_errors')
      .limit(TALLY_PAGE);
    const tallies: Tally[] = [];
    for (;;) {
      const rows = await page.offset(tallies.length).execute();
      tallies.push(...rows);
      await this.pacer.spent(QUERY_ROWS + rows.length);
      if (rows.length < TALLY_PAGE) return tallies;
    }
  }
}
