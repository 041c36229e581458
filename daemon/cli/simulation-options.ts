import { InputError } from '../../sim/input/input-error.js';
import { FREQUENCY, parseQuantity } from '../../sim/input/quantity.js';
import { validate } from '../../sim/input/schema.js';
import { type Simulation, simulationSchema } from '../model/simulation.js';

export interface SimulationOptions {
  inject?: string[];
  beam?: number;
  beamTargets?: string[];
  configurationUpsets?: number;
  resetReloads?: boolean;
  lean?: boolean;
  spread?: number;
  droop?: number;
  heating?: number;
  ambient?: number;
  engineLimit?: string;
  linkTolerance?: number;
  randomSeed?: number;
}

/** Undefined when the options ask for nothing. */
export function simulationOf(options: SimulationOptions): Simulation | undefined {
  const { inject, beam, beamTargets, lean, spread, droop, heating, ambient, randomSeed } = options;
  if (beamTargets && !beam) throw new InputError('--beam-targets needs --beam');
  const { configurationUpsets, resetReloads, engineLimit, linkTolerance } = options;
  const asked = {
    inject,
    beam: beam && { strikesPerSecond: beam, targets: beamTargets },
    fpga: configurationUpsets || resetReloads ? { upsetsPerSecond: configurationUpsets, resetReloads } : undefined,
    lean,
    spread,
    droop,
    heatingK: heating,
    ambientC: ambient,
    engineMHz: engineLimit === undefined ? undefined : parseQuantity(engineLimit, FREQUENCY),
    linkTolerance,
    randomSeed,
  };
  return Object.values(asked).some((value) => value !== undefined) ? validate(simulationSchema, asked) : undefined;
}
