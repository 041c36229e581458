import { parity } from '../../../firmware-models/engine/polynomial.js';
import type { EngineSpec } from '../../../firmware-models/engine/spec.js';
import type { Logic } from '../../../sim/circuit/circuit.js';
import { ToggleMeter } from '../../../sim/physics/toggle-meter.js';
import { Random } from '../../../sim/random.js';
import { loadRandomSeeds } from './random-fill.js';
import { SeedSpace } from './seed-equations.js';

/** The search ends after about this many evaluations of a gate in a block. */
const EFFORT = 2e7;
const MAX_ROUNDS = 60;
/** Seed bits that each round sets free. */
const FREED_BITS = 12;

/**
 * The seed whose first two patterns, repeated, make the most nets switch. Each round keeps a random part of the best
 * pair so far, and tries 1,024 seeds that load that part. It starts from chains of alternating bits.
 */
export function hottestSeed({ logic, engine }: { logic: Logic; engine: EngineSpec }): {
  seed: bigint;
  activity: number;
  randomActivity: number;
} {
  const meter = new ToggleMeter(logic, engine);
  const random = new Random(0, 'heat');
  const all = SeedSpace.of(engine, 2);
  let best = { seed: 1n, activity: 0 };
  let valueIn = (cell: number): number => Math.floor(cell / engine.chains) & 1;
  const rounds = Math.max(2, Math.min(MAX_ROUNDS, Math.floor(EFFORT / (32 * logic.ops.length))));
  const mostTries = 2 * Math.min(all.masks.length, engine.prpg.bits);
  for (let round = 0; round < rounds; round++) {
    let space = all;
    for (let tries = 0; tries < mostTries && space.freedom > FREED_BITS; tries++) {
      const cell = random.below(all.masks.length);
      space = space.with([[cell, valueIn(cell)]]) ?? space;
    }
    const seedIn = loadRandomSeeds(meter.source, space, random);
    for (const [lane, activity] of meter.measure().entries()) {
      if (activity > best.activity && seedIn(lane) !== 0n) best = { seed: seedIn(lane), activity };
    }
    valueIn = (cell) => parity(all.masks[cell] & best.seed);
  }
  return { ...best, randomActivity: meter.ofRun(random.bits(engine.prpg.bits) | 1n) };
}

/** The seed that is given, or else the hottest, with the share of nets that it switches. */
export function heatSeed({ logic, engine, given }: { logic: Logic; engine: EngineSpec; given?: bigint }): {
  seed: bigint;
  activity: number;
} {
  if (given === undefined) return hottestSeed({ logic, engine });
  return { seed: given, activity: new ToggleMeter(logic, engine).ofLoop(given) };
}
