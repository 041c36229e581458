import { didYouMean, InputError, quote } from '../input/input-error.js';

/** What drives a net. An odd code is the even code before it, inverted. The codes are part of the design hash. */
export const Op = {
  AND: 0,
  NAND: 1,
  OR: 2,
  NOR: 3,
  XOR: 4,
  XNOR: 5,
  BUF: 6,
  NOT: 7,
  ZERO: 8,
  ONE: 9,
  /** An input or a flip-flop: a scan cell drives it. */
  SOURCE: 10,
} as const;
export type Op = (typeof Op)[keyof typeof Op];

/**
 * The combinational logic between scan cells, as flat arrays. Nets are numbered from 0: the inputs, the flip-flops'
 * outputs, then the gates, each after all that it reads. So net k is scan cell k for every source.
 */
export interface Logic {
  readonly inputs: number;
  readonly flipFlops: number;
  readonly ops: Uint8Array;
  /** Net n reads `fanin[faninStart[n]]` up to, not including, `fanin[faninStart[n + 1]]`. */
  readonly faninStart: Uint32Array;
  readonly fanin: Uint32Array;
  /** The flip-flops' D nets, then the output nets. Entry i is captured by scan cell `inputs + i`. */
  readonly captured: Uint32Array;
}

export interface Circuit extends Logic {
  readonly names: readonly string[];
  readonly outputNames: readonly string[];
}

export function sourceCount(logic: Logic): number {
  return logic.inputs + logic.flipFlops;
}

export function gateCount(logic: Logic): number {
  return logic.ops.length - sourceCount(logic);
}

/** Scan cells, without padding. */
export function cellCount(logic: Logic): number {
  return logic.inputs + logic.captured.length;
}

export function faninOf(logic: Logic, net: number): Uint32Array {
  return logic.fanin.subarray(logic.faninStart[net], logic.faninStart[net + 1]);
}

/** The logic without its names, which are costly to send to a worker. */
export function logicOf({ inputs, flipFlops, ops, faninStart, fanin, captured }: Logic): Logic {
  return { inputs, flipFlops, ops, faninStart, fanin, captured };
}

export function netNamed(circuit: Circuit, name: string): number {
  const net = circuit.names.indexOf(name);
  if (net < 0) throw new InputError(`the design has no net ${quote(name)}${didYouMean(name, circuit.names)}`);
  return net;
}
