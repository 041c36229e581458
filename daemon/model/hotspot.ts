import type { Verdict } from './verdict.js';

/** What heating one unit from cold did. */
export interface HeatResponse {
  /** The share of its nets that switch in a clock, times the clock in MHz. A sound unit's heat goes as this. */
  drive: number;
  /** The rises of all the chip's thermometers together, as the heating went on. Absent if its own did not move. */
  rise?: { curve: { ms: number; kelvin: number }[]; errorK: number };
  /** The share by which its least period grew in so long. Absent if that was too little to measure. */
  slowing?: { ms: number; share: number; error: number };
}

/** A unit's figure over a sound unit's, with the bounds that the errors of measurement leave. */
export interface HeatRatio {
  value: number;
  low: number;
  high: number;
}

export interface HeatComparison {
  /** `model` is the package that the run's own simulated board was given. */
  against: 'peers' | 'reference' | 'model';
  riseRatio?: HeatRatio;
  fmaxLossRatio?: HeatRatio;
}

export interface Hotspot extends Partial<HeatComparison> {
  unit: string;
  /** `error` if it could not be judged, and `unjudged` then says why. */
  verdict: Verdict;
  unjudged?: string;
  heatSeed: string;
  /** The most that its thermometer read. */
  peakC?: number;
  /** Whether it failed at the rated clock when hot, and passed again when cool. */
  failsHot?: boolean;
  response?: HeatResponse;
}

export interface HotspotFindings {
  ratedMHz: number;
  heatMHz: number;
  /** The rated junction temperature. */
  maxCelsius: number;
  hotspots: Hotspot[];
}
