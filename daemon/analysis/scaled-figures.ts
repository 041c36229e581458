/** A rate for each bit, and at another place. */
import { parseNumber } from '../../sim/input/table.js';
import type { Estimate } from '../model/estimate.js';
import { BITS_IN_MB } from '../model/rate-options.js';
import type { Figures } from './figures.js';
import { scaled } from './poisson.js';
import type { RunCount } from './run-count.js';

export interface ScaledFigures extends Figures {
  /** These two are there if the bits are known. In cm². */
  crossSectionPerBit?: Estimate | null;
  fitPerMb?: Estimate | null;
  /** These two are there with a flux factor. `fit` is the second in a beam, and otherwise the first. */
  siteFit?: Estimate | null;
  referenceFit?: Estimate | null;
}

export interface Scales {
  inBeam: boolean;
  bits?: number;
  fluxFactor?: number;
}

const times = (estimate: Estimate | null, factor: number): Estimate | null => estimate && scaled(estimate, factor);

export function scaledFigures({ crossSection, fit }: Figures, { inBeam, bits, fluxFactor }: Scales): ScaledFigures {
  const figures: ScaledFigures = { crossSection, fit };
  if (bits !== undefined) {
    figures.crossSectionPerBit = times(crossSection, 1 / bits);
    figures.fitPerMb = times(fit, BITS_IN_MB / bits);
  }
  if (fluxFactor !== undefined) {
    figures.siteFit = inBeam ? times(fit, fluxFactor) : fit;
    figures.referenceFit = inBeam ? fit : times(fit, 1 / fluxFactor);
  }
  return figures;
}

/** NaN if its label is no count. `4.096` may mean 4,096, and is refused with the rest. */
function bitsOfRun({ bits, labels }: RunCount): number | undefined {
  if (bits !== undefined || !Object.hasOwn(labels, 'bits')) return bits;
  const count = parseNumber(labels.bits, false);
  return Number.isInteger(count) && count > 0 ? count : Number.NaN;
}

/** The bits of some runs. Where they differ it is their mean over the exposure, so that σ per bit is ΣN / Σ(Φ · bits). */
export function bitsOf(
  runs: readonly RunCount[],
  exposureOf: (run: RunCount) => number,
): { bits?: number; warnings: string[] } {
  const exposed = runs.filter((run) => exposureOf(run) > 0);
  const each = exposed.map(bitsOfRun);
  if (each.every((bits) => bits === undefined)) return { warnings: [] };
  const lacking = exposed.find((run) => !bitsOfRun(run));
  if (lacking) {
    const fault =
      bitsOfRun(lacking) === undefined ? 'no label bits' : `bits=${lacking.labels.bits}, not a whole number`;
    return {
      warnings: [`there is no rate per bit, since run ${lacking.run} has ${fault}; correct it, or give --bits`],
    };
  }
  if (new Set(each).size === 1) return { bits: each[0], warnings: [] };
  const bitExposure = exposed.reduce((sum, run) => sum + exposureOf(run) * (bitsOfRun(run) as number), 0);
  return {
    bits: bitExposure / exposed.reduce((sum, run) => sum + exposureOf(run), 0),
    warnings: ['the runs differ in their bits, so go by the figures per bit, or give --by bits'],
  };
}
