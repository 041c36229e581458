import { Mutex } from 'async-mutex';
import type { Stretch } from '../../model/beam.js';
import { CountJudge, type Finding, longestStepMs } from './count-judge.js';

const STEPS_KEPT = 15;

const stretchesOf = (findings: Finding[]): Stretch[] =>
  findings.flatMap((finding) => (finding.kind === 'counted' ? [finding.stretch] : []));

/** The part of `now` that is not stored yet. It begins and ends with unmeasured stretches where stored ones must go. */
function changesFrom(stored: readonly Stretch[], now: readonly Stretch[]): Stretch[] {
  let same = 0;
  while (same < stored.length && stored[same].every((value, field) => value === now[same]?.[field])) same++;
  const stale = stored.slice(same);
  const fresh = now.slice(same);
  if (stale.length === 0) return fresh;
  const [staleFrom, staleTo, staleCounts] = stale[0];
  const [freshFrom, freshTo, freshCounts] = fresh[0] ?? [];
  const isLongerStandstill = staleCounts === 0 && freshCounts === 0 && staleFrom === freshFrom && staleTo < freshTo;
  if (isLongerStandstill && stale.length === 1) return [[staleTo, freshTo, 0], ...fresh.slice(1)];
  const staleEnd = stale[stale.length - 1][1];
  if (fresh.length === 0) return [[staleFrom, staleEnd, null]];
  const freshEnd = fresh[fresh.length - 1][1];
  if (staleFrom < freshFrom) fresh.unshift([staleFrom, freshFrom, null]);
  if (freshEnd < staleEnd) fresh.push([freshEnd, staleEnd, null]);
  return fresh;
}

/**
 * A monitor's counts as they arrive. They are judged as a log's are. What is stored is always what a log would give if
 * it ended now, so the latest readings may be corrected by the next few.
 */
export class LiveCount {
  readonly #judge = new CountJudge(longestStepMs([]));
  readonly #mutex = new Mutex();
  readonly #stepsMs: number[] = [];
  #lastMs: number | undefined;
  #rows = 0;
  /** Stretches that are settled, but whose write failed. */
  #unwritten: Stretch[] = [];
  /** What is stored from the first of those on, or else of the rows that are not settled. */
  #stored: Stretch[] = [];

  constructor(private readonly replace: (stretches: Stretch[]) => Promise<void>) {}

  /** A count that is no later than the last is passed over. */
  hear(atMs: number, count: number): Promise<void> {
    return this.#mutex.runExclusive(async () => {
      if (this.#lastMs !== undefined && atMs <= this.#lastMs) return;
      if (this.#lastMs !== undefined) this.#stepsMs.push(atMs - this.#lastMs);
      if (this.#stepsMs.length > STEPS_KEPT) this.#stepsMs.shift();
      this.#lastMs = atMs;
      this.#judge.longestStepMs = longestStepMs(this.#stepsMs);
      this.#unwritten.push(...stretchesOf(this.#judge.add(atMs, count, this.#rows++)));
      const unsettled = stretchesOf(this.#judge.rest());
      await this.replace(changesFrom(this.#stored, [...this.#unwritten, ...unsettled]));
      this.#unwritten = [];
      this.#stored = unsettled;
    });
  }
}
