import { type Conditions, isOfNeutrons } from '../model/conditions.js';
import type { Estimate } from '../model/estimate.js';
import type { RateOptions } from '../model/rate-options.js';
import { FIT_HOURS, scaled } from './poisson.js';

export interface Figures {
  /** In cm². Null with no fluence. */
  crossSection: Estimate | null;
  /** At the reference flux if there is a beam; otherwise, as observed. Null with no exposure, or in a beam that has no reference. */
  fit: Estimate | null;
}

/** The reference flux is of neutrons, so a cross-section for other particles has none. */
export function referenceFor(conditions: Conditions | undefined, { referenceFlux }: RateOptions): number | null {
  return isOfNeutrons(conditions) ? referenceFlux : null;
}

export function figuresOf(
  count: Estimate,
  exposure: { fluence?: number; deviceHours?: number },
  referenceFlux: number | null,
): Figures {
  const { fluence, deviceHours } = exposure;
  if (fluence === undefined)
    return { crossSection: null, fit: deviceHours ? scaled(count, FIT_HOURS / deviceHours) : null };
  if (!(fluence > 0)) return { crossSection: null, fit: null };
  const fit = referenceFlux === null ? null : scaled(count, (referenceFlux * FIT_HOURS) / fluence);
  return { crossSection: scaled(count, 1 / fluence), fit };
}
