import type { InputOf } from '../api/routes.js';

export type RateFlags = InputOf<'rates'> & { oneSided?: boolean };

/** The options that say how rates are worked out, as a route takes them. */
export function rateRequest(flags: RateFlags): InputOf<'rates'> {
  const { by, confidence, referenceFlux, derating, serviceClock, bits, fluxFactor, baseline, oneSided } = flags;
  const sides = oneSided ? 1 : undefined;
  return { by, confidence, referenceFlux, derating, serviceClock, bits, fluxFactor, baseline, sides };
}
