/** The permanent faults that diagnosis looks for, and that a simulated board can be given. */

export type Edge = 'rise' | 'fall';

/** Both nets take the AND, or the OR, of what drives them. With `dominant`, the first net overrides the second. */
export const BRIDGE_KINDS = ['and', 'or', 'dominant'] as const;
export type BridgeKind = (typeof BRIDGE_KINDS)[number];

/** A slow cell passes that edge to the next cell one shift late. Its capture is sound. */
export const CHAIN_FAULTS = ['stuck-at-0', 'stuck-at-1', 'slow-to-rise', 'slow-to-fall'] as const;
export type ChainFault = (typeof CHAIN_FAULTS)[number];

/** `fault` stands for its class of equivalents. */
export interface StuckDefect {
  model: 'stuck';
  fault: number;
}

export interface TransitionDefect {
  model: 'transition';
  line: number;
  edge: Edge | 'both';
}

export interface BridgeDefect {
  model: 'bridge';
  kind: BridgeKind;
  nets: readonly [number, number];
}

export interface ChainDefect {
  model: 'chain';
  cell: number;
  fault: ChainFault;
}

export type LogicDefect = StuckDefect | TransitionDefect | BridgeDefect;
export type Defect = LogicDefect | ChainDefect;
