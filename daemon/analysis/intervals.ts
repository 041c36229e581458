/** Sets of times, as lists of intervals that are in order and do not overlap. */
import type { Interval } from './beam-curve.js';
import type { Span } from './dose.js';

export function merged(intervals: readonly Interval[]): Interval[] {
  const result: Interval[] = [];
  for (const [from, to] of intervals.toSorted((a, b) => a[0] - b[0])) {
    const last = result.at(-1);
    if (last && from <= last[1]) last[1] = Math.max(last[1], to);
    else if (from < to) result.push([from, to]);
  }
  return result;
}

export function partsWithin([from, to]: Interval, set: readonly Interval[]): Interval[] {
  const parts = set.map(([start, end]): Interval => [Math.max(from, start), Math.min(to, end)]);
  return parts.filter(([start, end]) => start < end);
}

export function partsOutside([from, to]: Interval, set: readonly Interval[]): Interval[] {
  const parts: Interval[] = [];
  let next = from;
  for (const [start, end] of partsWithin([from, to], set)) {
    if (start > next) parts.push([next, start]);
    next = end;
  }
  if (next < to) parts.push([next, to]);
  return parts;
}

export function secondsOf(set: readonly Interval[]): number {
  return set.reduce((sum, [from, to]) => sum + (to - from) / 1000, 0);
}

export function liveSecondsOf(spans: readonly Span[]): number {
  return spans.reduce((sum, { liveSeconds }) => sum + liveSeconds, 0);
}

/** A span's dead time is taken to be spread evenly, and one of no length to last a millisecond, as in its dose. */
function cut(spans: readonly Span[], partsOf: (interval: Interval) => Interval[]): Span[] {
  return spans.flatMap((span) => {
    const lengthMs = Math.max(1, span.to - span.from);
    return partsOf([span.from, span.from + lengthMs]).map(([from, to]) => ({
      ...span,
      from,
      to,
      liveSeconds: (span.liveSeconds * (to - from)) / lengthMs,
    }));
  });
}

export function spansWithin(spans: readonly Span[], set: readonly Interval[]): Span[] {
  return cut(spans, (interval) => partsWithin(interval, set));
}

export function spansOutside(spans: readonly Span[], set: readonly Interval[] = []): Span[] {
  return set.length === 0 ? [...spans] : cut(spans, (interval) => partsOutside(interval, set));
}
