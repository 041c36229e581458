import type { Interval } from './beam-curve.js';
import type { Span } from './dose.js';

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

/** The live time in which a run's `beamOffEvents` came. Each list of intervals is in order, and no two intervals overlap. */
export function beamOffSecondsOf(spans: readonly Span[], ...lists: (readonly Interval[])[]): number {
  let seconds = 0;
  for (const span of spans.filter(({ unmeasured }) => !unmeasured))
    for (const intervals of lists) seconds += liveSecondsWithin(intervals, span);
  return seconds;
}
