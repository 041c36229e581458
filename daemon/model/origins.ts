/** What it takes to share soft errors among the logic, the flip-flops and the engine. */
import type { Origin } from '../../sim/faults/origin.js';
import { real } from '../../sim/input/schema.js';
import type { Estimate } from './estimate.js';

/** In events. */
export type Origins = Record<Origin, Estimate>;

/** The time spent on the background, for each second of counting. */
export const backgroundSchema = real(0, 10).optional();

/** What is known of a run's scan cells from its design and its patterns. */
export interface ScanBasis {
  cells: number;
  /** An upset of a cell may be masked or overwritten. These are the cells' worth that show under the run's patterns. */
  visibleCells: number;
  /** Likewise, under random twins. */
  nominalVisibleCells: number;
  /** The circuit's own, without the cells of its inputs, outputs and padding. */
  flipFlops: number;
  chainLength: number;
  /** Only if a pattern is captured twice. */
  launch?: 'capture';
}

/** A hardened engine's count of its own upsets, and the time for which it ran. It goes by the flux alone. */
export interface EngineWatch {
  upsets: number;
  seconds: number;
}

/** Pairs that were shifted, and never captured. */
export interface Background {
  pairs: number;
  softErrors: number;
  liveSeconds: number;
}

export interface OriginRecord {
  basis: ScanBasis;
  clockMHz: number;
  background: Background;
  /** When each background step ran, in milliseconds since 1970. Null once they are so many that the flux evens out. */
  backgroundTimes: { from: number; to: number }[] | null;
  engine: Record<'counting' | 'background', EngineWatch>;
}
