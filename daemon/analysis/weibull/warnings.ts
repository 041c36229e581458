/** What the reader of a fit must know. */
import { AXES, type Axis, crossSectionAt, PARAMETERS, type Parameter } from './curve.js';
import type { Fitted, Profiled } from './profile.js';

export interface Goodness {
  deviance: number;
  degreesOfFreedom: number;
  /** The chance that counts drawn from the curve lie as far from it. */
  pValue: number;
}

/** A curve has levelled off once it has this share of its saturation. */
const PLATEAU = 0.8;
/** Limits that are further apart than this factor fix nothing. */
const LOOSE = 10;
const MISFIT_CHANCE = 0.01;

const short = (value: number): number => Number(value.toPrecision(3));

export function levelsOff({ curve, saturation }: Profiled, greatestX: number): boolean {
  return saturation.high !== null && crossSectionAt(curve, greatestX) >= PLATEAU * curve.saturation;
}

function plateauWarning(fit: Profiled, greatestX: number, over: Axis): string | undefined {
  if (levelsOff(fit, greatestX)) return undefined;
  const last = `${short(greatestX)} ${AXES[over].unit}`;
  const remedy = `measure at a higher ${AXES[over].name}`;
  if (fit.saturation.value !== null && crossSectionAt(fit.curve, greatestX) >= PLATEAU * fit.curve.saturation)
    return `the data also allow a curve that does not level off by ${last}; count more events, or ${remedy}`;
  return `the curve does not level off by ${last}, so its saturation is not measured; ${remedy}`;
}

function looseness({ low, high }: Fitted): string | undefined {
  if (low === null) return high === null ? 'it has no limits' : 'it has no lower limit';
  if (high === null) return 'it has no upper limit';
  return high > LOOSE * low ? `its limits are a factor of ${short(high / low)} apart` : undefined;
}

function thresholdLooseness({ threshold, onset }: Profiled, over: Axis): string | undefined {
  const bounds = [
    threshold.low === 0 && 'its lower limit is only the bound of 0',
    threshold.high === onset && `its upper limit is only the least ${AXES[over].name} that gave an event`,
  ];
  return bounds.filter(Boolean).join(', and ') || undefined;
}

function parameterWarning(fit: Profiled, name: Parameter, over: Axis): string | undefined {
  const why = name === 'threshold' ? thresholdLooseness(fit, over) : looseness(fit[name]);
  return why && `the data do not fix the ${name}: ${why}`;
}

function misfitWarning({ deviance, degreesOfFreedom, pValue }: Goodness): string | undefined {
  if (pValue < MISFIT_CHANCE)
    return `the curve does not fit the counts (a deviance of ${short(deviance)}, p = ${pValue.toPrecision(2)}), so its limits are too narrow; check the dosimetry, the tilted runs, and that the parts are alike`;
  return degreesOfFreedom === 0 ? 'there are too few points to check that a Weibull curve fits them' : undefined;
}

export function fitWarnings(fit: Profiled, goodness: Goodness, greatestX: number, over: Axis): string[] {
  return [
    plateauWarning(fit, greatestX, over),
    ...PARAMETERS.map((name) => parameterWarning(fit, name, over)),
    misfitWarning(goodness),
  ].filter((warning) => warning !== undefined);
}
