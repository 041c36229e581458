import { STRIKE_TARGETS } from '../../sim/board/beam.js';
import { parseInjections } from '../../sim/board/injection.js';
import type { BoardSpec } from '../../sim/board/virtual-board.js';
import { logicOf } from '../../sim/circuit/circuit.js';
import type { Design } from '../../sim/design/design.js';
import type { Simulation } from '../sessions/request.js';

export const DEFAULT_RANDOM_SEED = 1;

export function boardSpec(id: string, design: Design, simulation: Simulation = {}, realTime = false): BoardSpec {
  const { inject = [], beam, randomSeed = DEFAULT_RANDOM_SEED } = simulation;
  return {
    id,
    logic: logicOf(design.circuit),
    engine: design.engine,
    designHash: design.hash,
    clockMHz: design.clockMHz,
    injections: parseInjections(inject, design.circuit),
    beam: beam && { strikesPerSecond: beam.strikesPerSecond, targets: beam.targets ?? STRIKE_TARGETS },
    randomSeed,
    realTime,
  };
}
