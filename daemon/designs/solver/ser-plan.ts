import { toHex } from '../../../firmware-models/engine/polynomial.js';
import { captureClocks, clocksPerPattern, type EngineSpec } from '../../../firmware-models/engine/spec.js';
import type { Design } from '../../../sim/design/design.js';
import type { Site } from '../../../sim/physics/sites.js';
import { type PlanSubject, subjectOf } from '../../model/plan.js';
import type { PrpgAdvice } from './longer-prpg.js';
import type { Method, Solution } from './solve.js';

/** The logic's count under some seeds, times `value`, is the count that random twin patterns would give in the same live time. */
export interface Lambda {
  value: number;
  /** For a run in per-clock mode, which cannot go with launch on capture. */
  perClock?: number;
  /** Of `value`, from sampling random vectors. */
  standardError: number;
  /** If each weight is wrong by 10 % on its own, `value` is wrong by this many times 10 %. */
  weightSensitivity: number;
}

export interface SerPlan extends PlanSubject {
  method: Method;
  best: { seed: string; weight: number; acceleration: number | null; lambda: Lambda | null };
  seeds: { seed: string; weight: number; dwell: number }[];
  within90: { seed: string; weight: number }[];
  randomWeight: number;
  totalWeight: number;
  upperBound: number;
  optimal: boolean;
  /** These are null where random vectors, or the seeds, were seen to expose nothing. */
  acceleration: number | null;
  ceiling: number | null;
  lambda: Lambda | null;
  assumptions: string[];
  untestable: string[];
  untestableSites: Site<string>[];
  unloadable: Site<string>[];
  undecided: Site<string>[];
  longerPrpg?: PrpgAdvice;
  sites: Site<string>[];
}

function assumptionsOf(engine: EngineSpec): string[] {
  const captures = engine.launch === 'capture' ? 'four times in 2(L + 2)' : 'twice in 2(L + 1)';
  return [
    'Every error of the logic comes from a strike on a listed site, and strikes fall on the sites in proportion to their weights.',
    'Upsets of flip-flops and of the engine are not accelerated, so λ applies to the errors of the logic alone.',
    `Nominal means uniformly random vectors, captured as often as in a twin test: ${captures} clocks.`,
    'A run is long enough for each seed to get its dwell.',
  ];
}

/** Sums of weights, without the dust of binary fractions. */
const tidy = (value: number): number => Number(value.toPrecision(12));

function lambdaOf(
  { random }: Solution,
  sites: readonly Site[],
  mix: (Solution['seeds'][number] & { dwell: number })[],
  engine: EngineSpec,
): Lambda | null {
  const shares = new Float64Array(sites.length);
  for (const { counted, dwell } of mix) for (const site of counted) shares[site] += dwell / captureClocks(engine);
  const counted = shares.reduce((sum, share, site) => sum + share * sites[site].weight, 0);
  if (!(counted > 0 && random.weight > 0)) return null;
  const exposed = mix.reduce((sum, { weight, dwell }) => sum + weight * dwell, 0);
  const variance = sites.reduce(
    (sum, { weight }, site) => sum + (weight * (random.shares[site] / random.weight - shares[site] / counted)) ** 2,
    0,
  );
  return {
    value: random.weight / counted,
    perClock: engine.launch === 'capture' ? undefined : random.weight / exposed / clocksPerPattern(engine),
    standardError: random.standardError / counted,
    weightSensitivity: Math.sqrt(variance),
  };
}

export function serPlanOf(design: Design, sites: readonly Site[], method: Method, solution: Solution): SerPlan {
  const { seeds, random, upperBound } = solution;
  const [best] = seeds;
  const named = sites.map((site) => ({ ...site, net: design.circuit.names[site.net] }));
  const sum = seeds.reduce((total, { weight }) => total + weight, 0);
  const mix = seeds.map((each) => ({ ...each, dwell: sum > 0 ? each.weight / sum : 1 / seeds.length }));
  const { engine } = design;
  const lambda = lambdaOf(solution, sites, mix, engine);
  const bestLambda = lambdaOf(solution, sites, [{ ...best, dwell: 1 }], engine);
  const totalWeight = tidy(sites.reduce((total, { weight }) => total + weight, 0));
  const shown = ({ seed, weight }: { seed: bigint; weight: number }): { seed: string; weight: number } => ({
    seed: toHex(seed),
    weight: tidy(weight),
  });
  return {
    ...subjectOf(design),
    method,
    best: { ...shown(best), acceleration: bestLambda && 1 / bestLambda.value, lambda: bestLambda },
    seeds: mix.map((each) => ({ ...shown(each), dwell: each.dwell })),
    within90: solution.within90.map(shown),
    randomWeight: tidy(random.weight),
    totalWeight,
    upperBound: tidy(upperBound),
    optimal: upperBound === best.weight,
    acceleration: lambda && 1 / lambda.value,
    ceiling: random.weight > 0 ? totalWeight / random.weight : null,
    lambda,
    assumptions: assumptionsOf(engine),
    untestable: [...new Set(solution.untestable.map((site) => named[site].net))],
    untestableSites: solution.untestable.map((site) => named[site]),
    unloadable: solution.unloadable.map((site) => named[site]),
    undecided: solution.undecided.map((site) => named[site]),
    longerPrpg: solution.advice,
    sites: named,
  };
}
