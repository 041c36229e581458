/** Joins a board's live time with its beam. */
import type { FluenceCurve, Interval } from './beam-curve.js';

/** A stretch of time, and the seconds of it that were live. */
export interface Span {
  from: number;
  to: number;
  liveSeconds: number;
  /** Set where the beam was measured, but the errors cannot be told from those of a time when it was not. */
  unmeasured?: boolean;
}

/** The fluence and the unmeasured live time of a span up to a time. Its dead time is taken to be spread evenly. */
export function doseOf(
  { from, to, liveSeconds, unmeasured }: Span,
  curve: FluenceCurve,
  until: number = Infinity,
): { fluence: number; unmeasuredSeconds: number } {
  const lengthMs = Math.max(1, to - from);
  const end = Math.max(from, Math.min(from + lengthMs, until));
  const { fluence, measuredMs } = unmeasured ? { fluence: 0, measuredMs: 0 } : curve.between(from, end);
  return {
    fluence: (fluence * 1000 * liveSeconds) / lengthMs,
    unmeasuredSeconds: (liveSeconds * (end - from - measuredMs)) / lengthMs,
  };
}

/** The spans, cut so that their parts within an interval count as unmeasured. */
export function withUnmeasured(spans: readonly Span[], [start, end]: Interval): Span[] {
  return spans.flatMap((span) => {
    const { from, to, liveSeconds } = span;
    if (to <= start || from >= end || to === from) return [span];
    const edges = [from, Math.max(from, start), Math.min(to, end), to];
    const parts = edges.slice(1).map((edge, index) => ({
      from: edges[index],
      to: edge,
      liveSeconds: (liveSeconds * (edge - edges[index])) / (to - from),
      unmeasured: span.unmeasured || index === 1,
    }));
    return parts.filter((part) => part.to > part.from);
  });
}
