import type { FluenceCurve, Interval } from './beam-curve.js';
import type { Span } from './dose.js';
import type { Tally } from './exposure.js';
import { partsWithin } from './intervals.js';

/** Of some intervals in order, the index of the first that ends after a time. */
function firstAfter(intervals: readonly Interval[], ms: number): number {
  let low = 0;
  let high = intervals.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (intervals[middle][1] > ms) high = middle;
    else low = middle + 1;
  }
  return low;
}

function liveSecondsWithin(intervals: readonly Interval[], { from, to, liveSeconds }: Span): number {
  const end = Math.max(to, from + 1);
  let withinMs = 0;
  for (let index = firstAfter(intervals, from); index < intervals.length && intervals[index][0] < end; index++)
    withinMs += Math.min(end, intervals[index][1]) - Math.max(from, intervals[index][0]);
  return (liveSeconds * withinMs) / (end - from);
}

/** The live time in which a run's `beamOffEvents` came. */
export function beamOffSecondsOf(spans: readonly Span[], off: readonly Interval[]): number {
  const measured = spans.filter(({ unmeasured }) => !unmeasured);
  return measured.reduce((sum, span) => sum + liveSecondsWithin(off, span), 0);
}

/**
 * The parts with no beam of a sum's stretch that also had beam. Nobody knows in which part its errors came, so neither they
 * nor that time say anything of the baseline.
 */
export function offWithinMixed({ from, to }: Tally, curve: FluenceCurve, off: readonly Interval[]): Interval[] {
  const first = firstAfter(off, from);
  if (first === off.length || off[first][0] > to || curve.between(from, to).fluence === 0) return [];
  // A sum's records bear the time of its reading, which may be the very moment at which the beam went off.
  return partsWithin([from, to + 1], off.slice(first, firstAfter(off, to) + 1));
}
