/** What a run of patterns came to, once fresh runs had told a failure from upsets. */
export type Result = 'pass' | 'fail' | 'inconclusive';

export interface Point {
  unit: string;
  mhz: number;
  volts?: number;
  /** The chamber's set point, if the sweep gave one. */
  celsius?: number;
  /** What the chamber read afterwards. */
  airC?: number;
  direction?: 'up' | 'down';
  /** If one step of a plan was run alone. */
  step?: number;
  /** The units that were heated before it, in a neighbourhood test. */
  heated?: string[];
  /** Whether every try passed, or fresh runs cleared those that did not. */
  pass: boolean;
  /** Of the tries as they came, upsets and all. */
  failures: number;
  tries: number;
  /** Its failure was neither repeated nor cleared. */
  inconclusive?: boolean;
  /** Of a point that failed: the same patterns through the engine and the chains alone. */
  control?: Result;
  /** The board had to be recovered. */
  hung?: boolean;
  temperaturesC?: Record<string, number>;
}

/** What hid the circuit's own edge: a failed control, a hang or a dead link, or upsets that spoilt every rerun. */
export type Limit = 'engine-limited' | 'hang-limited' | 'upset-limited';

/** A sweep is `unfinished` while it runs, and if it ends with any verdict but `pass`. */
export type EdgeStatus = 'measured' | Limit | 'above-sweep' | 'below-sweep' | 'unfinished';

export interface Fmax {
  /** The highest clock that passed with no failure below it; null unless the circuit itself failed at the next, or all passed. */
  fmaxMHz: number | null;
  /** That clock, where it is only a bound. */
  atLeastMHz: number | null;
  fmaxStatus: EdgeStatus;
}

/** One row of a shmoo. */
export interface Edge extends Fmax, Pick<Point, 'unit' | 'celsius' | 'volts' | 'direction' | 'step' | 'heated'> {
  /** Nothing failed, so the true edge is higher. */
  open: boolean;
  /** Clocks that failed below one that passed. */
  holes: number[];
}

export interface UnitFmax extends Fmax {
  unit: string;
  /** Null if it is nominal, and the board does not say what that is. */
  volts: number | null;
  /** Of its chamber, if it has one. */
  celsius?: number;
  /** With the guard band taken off. */
  safeMHz: number | null;
  /** Fmax going up less Fmax going down. */
  hysteresisMHz?: number;
}

export interface Vmin {
  unit: string;
  mhz: number;
  celsius?: number;
  /** The lowest supply that passed with no failure above it; null unless the circuit itself failed at the next. */
  vminVolts: number | null;
  /** That supply, where it is only a bound. */
  atMostVolts: number | null;
  vminStatus: EdgeStatus;
}

/** Its own Fmax is that of the slowest unit, at the temperature and the supply nearest to nominal. */
export interface ShmooFindings extends Omit<Fmax, 'fmaxStatus'> {
  /** Undefined with no points, and in a search for Vmin. */
  fmaxStatus?: EdgeStatus;
  fmaxVolts: number | null;
  fmaxCelsius?: number;
  /** For each unit there. */
  fmaxByUnit: UnitFmax[];
  /** For each unit at each temperature and supply. */
  fmaxBySupply: UnitFmax[];
  edges: Edge[];
  /** Of a sweep of the supply at one clock. */
  vmin?: Vmin[];
}

export interface NeighbourhoodFindings {
  /** For each tested unit: the Fmax that it loses with each unit heated alone, and with all the others heated. */
  neighbourhood: {
    unit: string;
    coldMHz: number | null;
    lostMHz: Record<string, number | null>;
    lostToOthersMHz: number | null;
  }[];
}

export interface PairedVictim {
  victim: string;
  /** The value that it switches to. */
  holds: number;
  switchingMHz: number;
  quietMHz: number;
  /** What the aggressors add to the period, once the two seeds' difference without them is taken out. */
  slowdownPs: number;
  /** By the couplings that the plan was solved for. */
  expectedPs: number;
  /** What was measured beyond that, at the model's speed. */
  excessPs: number;
  /** What one step of the sweep is worth. */
  resolutionPs: number;
  /** Of the victim, from all the pairs. It is `unresolvable` if more coupling would not show, or looks like another's. */
  finding: 'excess' | 'as-expected' | 'unresolvable';
}

export interface CouplingFindings {
  /** The net that has more coupling than was extracted, if the measurements single one out. It may have no pair. */
  named: string | null;
  /** The nets whose coupling, at this multiple, would explain the measurements about equally well. */
  suspects: { victim: string; factor: number }[];
  /** As a multiple of the model's. */
  boardSpeed: number;
}
