import { termsOf } from '../../firmware-models/engine/polynomial.js';
import { LANES, PLANE } from '../../sim/kernel/machine.js';
import type { Random } from '../../sim/random.js';
import type { Candidate, Exposure } from './exposure.js';
import type { SeedSpace } from './seed-equations.js';

/** The thesis's step size: filling ends after this many fills in a row that gain nothing. */
const STEP_SIZE = 100;

/** Spends a space's free seed bits on weight, by trying random values. */
export function fillAtRandom(exposure: Exposure, space: SeedSpace, random: Random): Candidate {
  const { machine } = exposure.kernel;
  const { prpg } = exposure.source;
  const planes = Array.from({ length: exposure.engine.prpg.bits }, (_, bit) => prpg.state + bit * PLANE);
  let [best, bestWeight, fruitless] = [space.seed(0n), -1, 0];
  for (const _ of exposure.randomise(planes, random, Infinity)) {
    for (const { bit, sum } of space.solved()) {
      const solved = machine.view(planes[bit]).fill(-Number(sum & 1n));
      for (const term of termsOf(sum >> 1n))
        for (const [i, word] of machine.view(planes[term]).entries()) solved[i] ^= word;
    }
    const seeds = machine.view(prpg.state, planes.length).slice();
    exposure.source.load();
    machine.view(prpg.state, planes.length).set(seeds);
    const weights = exposure.weigh();
    for (let lane = 0; lane < LANES; lane++) {
      const seed = weights[lane] > bestWeight ? prpg.lane(lane) : 0n;
      if (seed !== 0n) [best, bestWeight, fruitless] = [seed, weights[lane], 0];
      else if (++fruitless >= STEP_SIZE) return exposure.examine(best);
    }
  }
  return exposure.examine(best);
}
