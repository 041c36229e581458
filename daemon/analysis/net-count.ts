import type { Estimate } from '../model/estimate.js';

/**
 * A chance deficit of events may take an upper limit down only to this share of its usual distance above the value, or luck
 * would exclude a rate that the test could not have seen. Ref: Cowan and others, "Power-constrained limits", 2011.
 */
const LEAST_REACH = 0.5;

/**
 * A count less the part of it that a baseline explains. Their errors add in quadrature, each side apart (Zou and Donner,
 * Statistics in Medicine 27, 2008). A baseline that exceeds the count gives 0.
 */
export function netCount(gross: Estimate, baseline: Estimate): Estimate {
  const difference = gross.value - baseline.value;
  const below = Math.hypot(gross.value - gross.low, baseline.high - baseline.value);
  const above = Math.hypot(gross.high - gross.value, baseline.value - baseline.low);
  return {
    value: Math.max(0, difference),
    low: Math.max(0, difference - below),
    high: Math.max(LEAST_REACH * above, difference + above),
  };
}

export function baselineWarnings(gross: Estimate, baseline: Estimate): string[] {
  if (baseline.low <= gross.high) return [];
  return ['the baseline accounts for far more events than were counted, so it cannot be the baseline of this test'];
}
