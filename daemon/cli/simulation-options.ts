import { InputError } from '../../sim/input/input-error.js';
import { validate } from '../../sim/input/schema.js';
import { type Simulation, simulationSchema } from '../sessions/simulation.js';

export interface SimulationOptions {
  inject?: string[];
  beam?: number;
  beamTargets?: string[];
  randomSeed?: number;
}

/** Undefined when the options ask for nothing. */
export function simulationOf({ inject, beam, beamTargets, randomSeed }: SimulationOptions): Simulation | undefined {
  if (beamTargets && !beam) throw new InputError('--beam-targets needs --beam');
  if (!inject && !beam && randomSeed === undefined) return undefined;
  return validate(simulationSchema, {
    inject,
    beam: beam && { strikesPerSecond: beam, targets: beamTargets },
    randomSeed,
  });
}
