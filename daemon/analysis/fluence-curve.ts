import type { Factor } from '../model/beam.js';

export type Interval = [from: number, to: number];

/** The fluence at some place: a beam's monitor, or a board. */
export interface FluenceCurve {
  /** The fluence in an interval, and how much of that interval was measured. */
  between(from: number, to: number): { fluence: number; measuredMs: number };
  isMeasured(ms: number): boolean;
}

/** The fluence that reaches one board: the beam's, times the factor that the board had at each time. Without one, that is 1. */
export class BoardCurve implements FluenceCurve {
  /** The factors are the board's own, in order of time, and do not overlap. */
  constructor(
    private readonly beam: FluenceCurve,
    private readonly factors: readonly Factor[],
  ) {}

  factorAt(ms: number): number {
    return this.factors.find(({ fromMs, toMs }) => fromMs <= ms && ms < toMs)?.factor ?? 1;
  }

  between(from: number, to: number): { fluence: number; measuredMs: number } {
    if (this.factors.length === 0) return this.beam.between(from, to);
    const edges = this.factors.flatMap(({ fromMs, toMs }) => [fromMs, toMs]).filter((ms) => ms > from && ms < to);
    let fluence = 0;
    let start = from;
    for (const end of [...edges, to]) {
      fluence += this.factorAt(start) * this.beam.between(start, end).fluence;
      start = end;
    }
    return { fluence, measuredMs: this.beam.between(from, to).measuredMs };
  }

  isMeasured(ms: number): boolean {
    return this.beam.isMeasured(ms);
  }

  /** When its factor was 0. */
  get outOfBeam(): Interval[] {
    return this.factors.filter(({ factor }) => factor === 0).map(({ fromMs, toMs }) => [fromMs, toMs]);
  }
}
