import { clocksPerPair } from '../../firmware-models/engine/spec.js';
import type { Estimate } from '../model/estimate.js';
import type { OriginRecord, Origins } from '../model/origins.js';
import { DEFAULT_CONFIDENCE } from '../model/rate-options.js';
import type { Counts } from '../model/run.js';
import { pileUp, poissonLimits } from './poisson.js';
import { Separation } from './separation.js';

type Counted = Pick<Counts, 'softErrors' | 'pairs' | 'liveClocks' | 'liveSeconds'> & {
  /** As the syndromes give them. */
  origins?: Origins;
};

/** The pairs that would fail, of so many, with these upsets among them. */
function mismatches({ value, low, high }: Estimate, pairs: number): Estimate {
  const failing = (upsets: number): number => -pairs * Math.expm1(-upsets / pairs);
  return { value: failing(value), low: failing(low), high: failing(high) };
}

/** With no background, the limits reach from every error being the logic's to none being so. */
export function unseparatedNominal(count: Estimate, lambda: number, ofLogic = count.value): Estimate {
  return {
    value: lambda * ofLogic + (count.value - ofLogic),
    low: Math.min(1, lambda) * count.low,
    high: Math.max(1, lambda) * count.high,
  };
}

/** One run's soft errors by origin and, with the λ of its plan, scaled to random twins. */
export function originsOfRun(counted: Counted, record?: OriginRecord, lambda?: number): Partial<Counts> {
  const { softErrors, pairs, liveClocks, liveSeconds } = counted;
  const sample = { events: softErrors, comparisons: pairs, liveSeconds, flux: 1, backgroundFlux: 1, record };
  const separation = Separation.of([sample], DEFAULT_CONFIDENCE);
  const found: Partial<Counts> = {};
  if (record) {
    found.engineUpsets = record.engine.counting.upsets;
    found.background = record.background;
  }
  if (record && separation) {
    const asCounted = 1 / pileUp(softErrors, pairs);
    found.origins = {
      logic: separation.combined({ logic: asCounted, flipFlops: 0 }),
      flipFlops: separation.combined({ logic: 0, flipFlops: asCounted }),
      engine: poissonLimits(record.engine.counting.upsets, DEFAULT_CONFIDENCE),
    };
  }
  if (lambda === undefined) return found;
  const nominal =
    record && separation
      ? mismatches(separation.nominal(lambda), liveClocks / clocksPerPair(record.basis))
      : unseparatedNominal(poissonLimits(softErrors, DEFAULT_CONFIDENCE), lambda, counted.origins?.logic.value);
  return { ...found, lambda, nominalSoftErrors: nominal.value, nominal };
}
