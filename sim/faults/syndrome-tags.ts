/** Syndromes are compared as 32-bit tags, by a random linear map. */
import { multiplyMod, termsOf } from '../../firmware-models/engine/polynomial.js';
import type { EngineSpec } from '../../firmware-models/engine/spec.js';
import type { Logic } from '../circuit/circuit.js';
import { degreesOfCells } from '../design/cell-syndromes.js';
import { Random } from '../random.js';
import type { FaultSimulator } from './fault-simulator.js';

export interface CellTags {
  ofSyndrome(syndrome: bigint): number;
  /** The tag of a pattern in which this cell alone is wrong. */
  ofCell(cell: number): number;
}

export function cellTags(engine: EngineSpec): CellTags {
  const random = new Random(0, 'syndromes');
  const basis = Array.from({ length: engine.misr.bits }, () => random.uint32() | 0);
  const ofSyndrome = (syndrome: bigint): number => termsOf(syndrome).reduce((tag, bit) => tag ^ basis[bit], 0);
  const ofDegree: number[] = [];
  for (let power = 1n; ofDegree.length < engine.misr.bits + engine.chainLength; ) {
    ofDegree.push(ofSyndrome(power));
    power = multiplyMod(power, 2n, engine.misr.polynomial);
  }
  const degreesOf = degreesOfCells(engine);
  const ofCell = (cell: number): number => degreesOf(cell).reduce((tag, degree) => tag ^ ofDegree[degree], 0);
  return { ofSyndrome, ofCell };
}

export function syndromeTags(
  logic: Logic,
  engine: EngineSpec,
  simulator: FaultSimulator,
): { ofSyndrome(syndrome: bigint): number; ofFault(fault: number): Int32Array } {
  const { ofSyndrome, ofCell } = cellTags(engine);
  return { ofSyndrome, ofFault: simulator.errorTags((index) => ofCell(logic.inputs + index)) };
}
