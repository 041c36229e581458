/**
 * The clocks that an iCE40's PLL can make, with simple feedback: reference · (DIVF + 1) / ((DIVR + 1) · 2^DIVQ).
 * Ref: Lattice, iCE40 sysCLOCK PLL Design and Usage Guide (TN1251).
 */

/** By the names of the PLL's parameters. */
export type PllDividers = Record<'DIVR' | 'DIVF' | 'DIVQ' | 'FILTER_RANGE', number>;

export interface PllSetting {
  /** To the nearest kHz. */
  mhz: number;
  dividers: PllDividers;
}

type Range = readonly [number, number];

/** Of the reference, and of what DIVR leaves of it. */
export const PLL_INPUT_MHZ: Range = [10, 133];
const OSCILLATOR_MHZ: Range = [533, 1066];
const OUTPUT_MHZ: Range = [16, 275];
const MOST = { DIVR: 15, DIVF: 127, DIVQ: 6 };
/** FILTER_RANGE is 1 below the first of these inputs, and one more from each. */
const FILTER_STEPS_MHZ = [17, 26, 44, 66, 101];

function isWithin(mhz: number, [least, most]: Range): boolean {
  return mhz >= least && mhz <= most;
}

/** In rising order. Of two ways to one clock, that with the faster input is kept, since it has less jitter. */
export function pllSettings(referenceMHz: number): PllSetting[] {
  const found = new Map<number, PllDividers>();
  for (let DIVR = 0; DIVR <= MOST.DIVR; DIVR++) {
    const inputMHz = referenceMHz / (DIVR + 1);
    if (!isWithin(inputMHz, PLL_INPUT_MHZ)) continue;
    const FILTER_RANGE = 1 + FILTER_STEPS_MHZ.filter((step) => inputMHz >= step).length;
    for (let DIVF = 0; DIVF <= MOST.DIVF; DIVF++) {
      const oscillatorMHz = inputMHz * (DIVF + 1);
      if (!isWithin(oscillatorMHz, OSCILLATOR_MHZ)) continue;
      for (let DIVQ = 1; DIVQ <= MOST.DIVQ; DIVQ++) {
        const mhz = Math.round((1000 * oscillatorMHz) / 2 ** DIVQ) / 1000;
        if (isWithin(mhz, OUTPUT_MHZ) && !found.has(mhz)) found.set(mhz, { DIVR, DIVF, DIVQ, FILTER_RANGE });
      }
    }
  }
  return [...found].map(([mhz, dividers]) => ({ mhz, dividers })).sort((a, b) => a.mhz - b.mhz);
}

export function nearestSetting(settings: readonly PllSetting[], mhz: number): PllSetting {
  return settings.reduce((best, each) => (Math.abs(each.mhz - mhz) < Math.abs(best.mhz - mhz) ? each : best));
}

export interface PllReach {
  fromMHz: number;
  toMHz: number;
  /** The least and the greatest step from one clock to the next, as shares of the lower. */
  steps: [number, number];
}

export function pllReach(settings: readonly PllSetting[]): PllReach {
  const clocks = settings.map(({ mhz }) => mhz);
  const steps = clocks.slice(1).map((mhz, index) => mhz / clocks[index] - 1);
  return { fromMHz: clocks[0], toMHz: clocks[clocks.length - 1], steps: [Math.min(...steps), Math.max(...steps)] };
}
