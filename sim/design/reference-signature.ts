import { Engine } from '../../firmware-models/engine/engine.js';
import type { EngineSpec } from '../../firmware-models/engine/spec.js';
import type { Logic } from '../circuit/circuit.js';
import { PlainLogic } from '../circuit/plain-logic.js';

/** The golden signature, clock by clock. */
export function referenceSignature(logic: Logic, spec: EngineSpec, seed: bigint, patterns: number): bigint {
  const engine = new Engine(spec, new PlainLogic(logic));
  engine.hold.value = seed;
  engine.count = patterns;
  engine.start();
  while (engine.busy) engine.tick();
  return engine.misr1.value;
}
