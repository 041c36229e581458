import type { ChainFault } from '../../sim/faults/defect.js';
import type { Ranking } from '../../sim/faults/diagnosis/subject.js';
import type { FaultName } from '../../sim/faults/fault-list.js';

/** The kind of fault that explains a failure, or `none` if no single fault of any kind does. */
export type DiagnosisModel = Ranking['model'];

export interface BridgeName {
  net: string;
  /** With `dominated`, this net overrides the other. */
  with: string;
  fault: 'wired-and' | 'wired-or' | 'dominated';
}

export interface ChainFaultName {
  /** The input, flip-flop or output that the cell serves. Padding has none, and is called `cell N`. */
  net: string;
  /** Both are counted from 0, and position 0 is next to the PRPG. */
  chain: number;
  position: number;
  fault: ChainFault;
}

export type SuspectName = FaultName | BridgeName | ChainFaultName;

export interface Suspects {
  /** Faults that nothing asked of the board tells apart. A very large class is cut short. */
  faults: SuspectName[];
  /** How many nets, pairs of nets or scan cells the whole class has. Records of release 0.1.0 lack it. */
  size?: number;
  /** Failing patterns whose signature they predict exactly, or that a small delay could give. */
  explained: number;
  /** Passing patterns that they would fail. */
  contradicted: number;
}

/** Records of release 0.1.0 have no `model` or `warnings`. */
export interface Diagnosis {
  model?: DiagnosisModel;
  /** Why the first class may not be the whole truth. */
  warnings?: string[];
  /** How the scan chains did in flush mode, if the board has it. */
  flush?: 'pass' | 'fail';
  /** Patterns that the board ran alone, and how many of them failed. */
  observed: number;
  failing: number;
  /** The likeliest first. With the model `none`, these are stuck-at faults that explain some of the failures. */
  suspects: Suspects[];
}
