/**
 * Turns a monitor's cumulative counts into counts by interval. A count that drops may have been reset, or may be one bad
 * row, and only the rows after it can tell. So each is judged with a few of those in view.
 */
import type { Stretch } from '../../model/beam.js';

/** Rows in succession that have the same count. */
export interface Level {
  count: number;
  fromMs: number;
  toMs: number;
  /** The caller's numbers for its first and last rows. */
  firstRow: number;
  lastRow: number;
}

export type Finding =
  | { kind: 'counted'; stretch: Stretch }
  | { kind: 'gap'; before: Level; after: Level }
  /** It is measured if the count is one that could have been reached from 0 since the row before. */
  | { kind: 'reset'; before: Level; after: Level; isMeasured: boolean }
  | { kind: 'bad'; level: Level; reason: string };

/** So many different counts are seen before the first of them is judged. It is also how many rates are remembered. */
const IN_VIEW = 8;
/** A beam may be this much stronger in one interval than in those around it. */
const SURGE = 10;
/** A step this many times those around it is taken for a fault, where something else points to one too. */
const WILD = 100;
/** A number with a digit too many is at least this many times the one before it. */
const EXTRA_DIGIT = 5;

const LEAST_GAP_MS = 300_000;
const STEPS_IN_A_GAP = 10;

/** The longest time between two rows that is no gap, from some of a log's steps. */
export function longestStepMs(stepsMs: readonly number[]): number {
  const sorted = stepsMs.filter((step) => step > 0).sort((a, b) => a - b);
  const medianMs = sorted[Math.floor((sorted.length - 1) / 2)] ?? 0;
  return Math.max(LEAST_GAP_MS, STEPS_IN_A_GAP * medianMs);
}

/** Rows of the same time are taken to be a second apart. */
const msBetween = (before: Level, after: Level): number => after.fromMs - before.toMs || 1000;
const rateBetween = (before: Level, after: Level): number => (after.count - before.count) / msBetween(before, after);

function ratesAmong(levels: readonly Level[]): number[] {
  return levels.slice(1).map((level, index) => rateBetween(levels[index], level));
}

/** Whether a count could be the first digits of one between `least` and `most`. A zero is what is left of any. */
function isCutFrom(count: number, least: number, most: number): boolean {
  if (count === 0) return true;
  for (let scale = 10; count * scale <= most; scale *= 10) if ((count + 1) * scale > least) return true;
  return false;
}

export class CountJudge {
  /** The last level that is believed. Its own standstill has not been given out yet. */
  #last: Level | undefined;
  /** Whether it followed from the level before it. The first of a log, or after a gap, did not. */
  #isVouched = false;
  #waiting: Level[] = [];
  /** The latest rates above zero, in counts a millisecond. */
  #rates: number[] = [];

  constructor(public longestStepMs: number) {}

  /** Takes the next row, and gives what can be settled now, in order of time. */
  add(atMs: number, count: number, row: number): Finding[] {
    const latest = this.#waiting.at(-1);
    // Across a gap, only a count above 0 shows that nothing was counted and reset.
    if (latest?.count === count && (count > 0 || atMs - latest.toMs <= this.longestStepMs)) {
      latest.toMs = atMs;
      latest.lastRow = row;
      return [];
    }
    this.#waiting.push({ count, fromMs: atMs, toMs: atMs, firstRow: row, lastRow: row });
    return this.#waiting.length > IN_VIEW ? this.#judgeNext() : [];
  }

  /** What is to be made of the rows that are not settled, if no more come. It settles nothing. */
  rest(): Finding[] {
    const copy = new CountJudge(this.longestStepMs);
    copy.#last = this.#last;
    copy.#isVouched = this.#isVouched;
    copy.#waiting = [...this.#waiting];
    copy.#rates = [...this.#rates];
    const findings: Finding[] = [];
    while (copy.#waiting.length > 0) findings.push(...copy.#judgeNext());
    return [...findings, ...copy.#standstill()];
  }

  #judgeNext(): Finding[] {
    const last = this.#last;
    const next = this.#waiting.shift() as Level;
    if (!last) return this.#moveTo(next, []);
    const isStill = next.count === last.count && next.count > 0;
    if (!isStill && this.#isGap(last, next)) return this.#moveTo(next, [{ kind: 'gap', before: last, after: next }]);
    const later = this.#laterThan(next);
    return next.count < last.count ? this.#judgeDrop(last, next, later) : this.#judgeRise(last, next, later);
  }

  #judgeRise(last: Level, next: Level, later: Level[]): Finding[] {
    if (this.#isSpike(last, next, later))
      return [
        {
          kind: 'bad',
          level: next,
          reason: `the count leaps from ${last.count} to ${next.count}, and no later row bears that out`,
        },
      ];
    if (!this.#isVouched && this.#isFalseStart(last, next, later)) {
      this.#last = next;
      return [{ kind: 'bad', level: last, reason: `the count is ${last.count}, but goes on from ${next.count}` }];
    }
    if (next.count > last.count) this.#rates.push(rateBetween(last, next));
    if (this.#rates.length > IN_VIEW) this.#rates.shift();
    return this.#moveTo(next, [{ kind: 'counted', stretch: [last.toMs, next.fromMs, next.count - last.count] }], true);
  }

  #judgeDrop(last: Level, next: Level, later: Level[]): Finding[] {
    const bad = (outcome: string): Finding[] => [
      { kind: 'bad', level: next, reason: `the count drops from ${last.count} to ${next.count}, ${outcome}` },
    ];
    if (this.#comesBack(last, next, later)) return bad('and comes back');
    const usual = this.#usualRate([next, ...later]) * msBetween(last, next);
    const isMeasured = this.#isFromZero(last, next, usual);
    const isBorneOut = later.length > 0 || (next.count > 0 && next.lastRow > next.firstRow);
    if (!isBorneOut && (!isMeasured || isCutFrom(next.count, last.count, last.count + SURGE * usual)))
      return bad('and no later row shows a reset');
    const findings: Finding[] = [{ kind: 'reset', before: last, after: next, isMeasured }];
    if (isMeasured) findings.push({ kind: 'counted', stretch: [last.toMs, next.fromMs, next.count] });
    return this.#moveTo(next, findings, isMeasured);
  }

  /** A count may also pass its old value after a reset. The reading that is nearer to the beam's rate wins. */
  #comesBack(last: Level, next: Level, later: Level[]): boolean {
    const index = later.findIndex(({ count }) => count >= last.count);
    if (index < 0) return false;
    const usual = this.#usualRate(later.slice(index));
    const ifBad = rateBetween(last, later[index]);
    const ifReset = Math.max(next.count / msBetween(last, next), ...ratesAmong([next, ...later.slice(0, index + 1)]));
    return Math.abs(ifBad - usual) <= Math.abs(ifReset - usual);
  }

  /** `usual` is what the beam would have added since the row before. */
  #isFromZero(last: Level, next: Level, usual: number): boolean {
    const isNearerZero = next.count < last.count / 2;
    return next.count <= (isNearerZero ? SURGE : 1) * usual;
  }

  #isSpike(last: Level, next: Level, later: Level[]): boolean {
    const [after] = later;
    if (after && (after.count >= next.count || after.count < last.count)) return false;
    const usualRate = this.#usualRate(later);
    const ifTrue = rateBetween(last, next);
    if (!after) {
      const isWild = usualRate > 0 && ifTrue > WILD * usualRate;
      return isWild && next.lastRow === next.firstRow && next.count >= EXTRA_DIGIT * last.count;
    }
    const overshoots = next.count - last.count > 2 * (after.count - last.count);
    if (!overshoots) return false;
    const couldBeReset = this.#isFromZero(next, after, usualRate * msBetween(next, after));
    const fitsWithout = usualRate > 0 && Math.abs(rateBetween(last, after) - usualRate) < Math.abs(ifTrue - usualRate);
    return fitsWithout || !couldBeReset;
  }

  /** A zero row or a cut number, where there is no row before it to drop from. */
  #isFalseStart(first: Level, next: Level, later: Level[]): boolean {
    const usual = this.#usualRate([next, ...later]) * msBetween(first, next);
    const isWild = usual > 0 && next.count - first.count > WILD * usual;
    return isWild && isCutFrom(first.count, next.count - SURGE * usual, next.count);
  }

  /** The greatest of the latest rates and the median rate among some later levels, of which one may be bad. */
  #usualRate(later: readonly Level[]): number {
    const rates = ratesAmong(later).filter((rate) => rate > 0);
    const middle = rates.sort((a, b) => a - b)[Math.floor((rates.length - 1) / 2)] ?? 0;
    return Math.max(middle, ...this.#rates);
  }

  #isGap(before: Level, after: Level): boolean {
    return after.fromMs - before.toMs > this.longestStepMs;
  }

  /** The levels in view, up to the next gap. */
  #laterThan(next: Level): Level[] {
    const waiting = this.#waiting;
    const gap = waiting.findIndex((level, index) => this.#isGap(waiting[index - 1] ?? next, level));
    return gap < 0 ? waiting : waiting.slice(0, gap);
  }

  #standstill(): Finding[] {
    const last = this.#last;
    return last && last.toMs > last.fromMs ? [{ kind: 'counted', stretch: [last.fromMs, last.toMs, 0] }] : [];
  }

  #moveTo(next: Level, findings: Finding[], isVouched = false): Finding[] {
    const all = [...this.#standstill(), ...findings];
    this.#last = next;
    this.#isVouched = isVouched;
    return all;
  }
}
