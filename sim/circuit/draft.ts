import { type Instance, Op } from './circuit.js';
import { NetTable } from './net-table.js';

/** All of these are nets. `clear` and `preset` are asynchronous, active high, and never active together. */
export interface FlipFlop {
  q: number;
  d: number;
  clock?: number;
  clear?: number;
  preset?: number;
}

/** A netlist as a reader collects it, in any order. `buildCircuit` checks and sorts it. */
export class Draft extends NetTable {
  readonly inputs: number[] = [];
  readonly outputs: { name: string; net: number }[] = [];
  readonly flipFlops: FlipFlop[] = [];
  /** Flip-flops' outputs that start at 1. */
  readonly startHigh = new Set<number>();
  /** By the net of the gated clock. */
  readonly clockGates = new Map<number, { clock: number; enable: number }>();
  /** Nets on pins that take no part in a test: power, and the scan pins of flip-flops. */
  readonly sidelined: number[] = [];
  readonly otherNames = new Map<string, number>();
  readonly instances: Instance[] = [];
  readonly warnings: string[] = [];

  input(net: number): void {
    this.drive(net, Op.SOURCE);
    this.inputs.push(net);
  }

  output(net: number, name: string = this.names[net]): void {
    this.outputs.push({ name, net });
  }

  flipFlop(flipFlop: FlipFlop): void {
    this.drive(flipFlop.q, Op.SOURCE);
    this.flipFlops.push(flipFlop);
  }
}
