import { termsOf } from '../../../firmware-models/engine/polynomial.js';
import { type Fanout, faninOf, type Logic, Op } from '../../../sim/circuit/circuit.js';
import { captureLine, gateOfLine, netOfLine, pinLine } from '../../../sim/circuit/lines.js';
import { FALSE, type Problem, TRUE } from './problem.js';

/** `plain` is a gate's operation without its inversion. A buffer or a constant is an XOR of one input, or of none. */
function combinerOf(plain: number): 'and' | 'or' | 'xor' {
  if (plain === Op.AND) return 'and';
  return plain === Op.OR ? 'or' : 'xor';
}

/** One settled copy of the logic inside a SAT problem. A net is built when it is first asked for. */
export class Frame {
  readonly #literals = new Map<number, number>();

  constructor(
    private readonly problem: Problem,
    private readonly logic: Logic,
    private readonly fanout: Fanout,
    /** The literal of each source. */
    private readonly source: (cell: number) => number = (cell) => problem.cell(cell),
  ) {}

  net(root: number): number {
    const literals = this.#literals;
    for (const pending = [root]; pending.length > 0; ) {
      const net = pending[pending.length - 1];
      const depth = pending.length;
      if (!literals.has(net)) {
        const fanin = faninOf(this.logic, net);
        for (const each of fanin) if (!literals.has(each)) pending.push(each);
        if (pending.length > depth) continue;
        literals.set(
          net,
          this.#gate(net, (pin) => literals.get(this.logic.fanin[pin]) as number),
        );
      }
      pending.pop();
    }
    return literals.get(root) as number;
  }

  /**
   * True when the line has the other value than the fault's, and the fault changes what some scan cell captures. Several
   * are one fault's copies in its time frames, which are all there at once.
   */
  detects(...copies: number[]): number {
    return this.#inject(copies).detected;
  }

  /** True when, besides, its errors do not cancel. `syndromes` has what an error of each cell adds to the signature. */
  changesSignature(copies: readonly number[], syndromes: readonly bigint[]): number {
    const { problem, logic } = this;
    const { detected, faulty } = this.#inject(copies);
    // A fault on a capture makes one cell wrong, which cannot cancel.
    if (faulty.size === 0) return detected;
    const bits = new Map<number, number>();
    for (const [index, net] of logic.captured.entries()) {
      const literal = faulty.get(net);
      if (literal === undefined) continue;
      const wrong = problem.xor(this.net(net), literal);
      for (const bit of termsOf(syndromes[logic.inputs + index]))
        bits.set(bit, problem.xor(bits.get(bit) ?? FALSE, wrong));
    }
    const anyBit = [...bits.values()].reduce((any, bit) => problem.or(any, bit), FALSE);
    return problem.and(detected, anyBit);
  }

  /** `faulty` has the literal of each net that the fault can change. */
  #inject(copies: readonly number[]): { detected: number; faulty: Map<number, number> } {
    const { problem, logic, fanout } = this;
    const lines = copies.map((fault) => fault >> 1);
    const value = copies[0] & 1;
    const excited = lines.map((line) => this.net(netOfLine(logic, line)) ^ value);
    // Where there are two frames, their captures are gates, so this fault has no other copy.
    if (lines[0] >= captureLine(logic, 0)) return { detected: excited[0], faulty: new Map() };
    const roots = lines.map((line) => (line < logic.ops.length ? line : gateOfLine(logic, line)));
    const cone = new Set(roots);
    for (const net of cone) for (const reader of fanout.readersOf(net)) cone.add(reader);
    const nets = [...cone].sort((a, b) => a - b);
    const faulty = new Map<number, number>();
    const operand = (pin: number): number =>
      lines.includes(pinLine(logic, pin)) ? value : (faulty.get(logic.fanin[pin]) ?? this.net(logic.fanin[pin]));
    for (const net of nets) faulty.set(net, lines.includes(net) ? value : this.#gate(net, operand));
    // Asking for an unbroken path of differences says no more than comparing the cells, but proofs are far shorter.
    const onPath = new Map<number, number>();
    for (const net of nets.reverse()) {
      let onward = fanout.isCaptured[net] ? TRUE : FALSE;
      for (const reader of fanout.readersOf(net)) onward = problem.or(onward, onPath.get(reader) as number);
      onPath.set(net, problem.and(problem.xor(this.net(net), faulty.get(net) as number), onward));
    }
    const starts = roots.map((root, copy) => problem.and(excited[copy], onPath.get(root) as number));
    return { detected: starts.reduce((any, start) => problem.or(any, start)), faulty };
  }

  #gate(net: number, operand: (pin: number) => number): number {
    const { problem } = this;
    const { ops, faninStart } = this.logic;
    if (ops[net] === Op.SOURCE) return this.source(net);
    const plain = ops[net] & ~1;
    const combine = combinerOf(plain);
    let literal = plain === Op.AND ? TRUE : FALSE;
    for (let pin = faninStart[net]; pin < faninStart[net + 1]; pin++) literal = problem[combine](literal, operand(pin));
    return literal ^ (ops[net] & 1);
  }
}
