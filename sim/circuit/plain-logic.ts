import type { CircuitUnderTest } from '../../firmware-models/engine/scan-chains.js';
import { faninOf, type Logic, Op, sourceCount } from './circuit.js';

/** What is done to a net's value on its way to the gates that read it. */
export const Override = { NONE: 0, STUCK_0: 1, STUCK_1: 2, INVERT: 4 } as const;

/** One pattern at a time, one gate at a time: the slow reference that the fast paths are tested against. */
export class PlainLogic implements CircuitUnderTest {
  readonly values: Uint8Array;
  /** For each net, a sum of Override flags. */
  readonly overrides: Uint8Array;
  readonly #sources: number;
  readonly #cones = new Map<number, Uint32Array>();

  constructor(private readonly logic: Logic) {
    this.#sources = sourceCount(logic);
    this.values = new Uint8Array(logic.ops.length);
    this.overrides = new Uint8Array(logic.ops.length);
  }

  /** Settles every net. `vector` holds the inputs, then the flip-flops. */
  evaluate(vector: ArrayLike<number>): Uint8Array {
    const { values } = this;
    for (let net = 0; net < values.length; net++) this.#settle(net, vector);
    return values;
  }

  /** Settles one net, and only the others that it depends on. */
  evaluateNet(net: number, vector: ArrayLike<number>): number {
    for (const each of this.#coneOf(net)) this.#settle(each, vector);
    return this.values[net];
  }

  capture(cells: Uint8Array, seen: Uint8Array = cells): void {
    const { captured, inputs } = this.logic;
    const values = this.evaluate(seen);
    for (let i = 0; i < captured.length; i++) cells[inputs + i] = values[captured[i]];
  }

  #coneOf(net: number): Uint32Array {
    let cone = this.#cones.get(net);
    if (!cone) {
      const nets = new Set([net]);
      for (const each of nets) for (const input of faninOf(this.logic, each)) nets.add(input);
      cone = Uint32Array.from(nets).sort();
      this.#cones.set(net, cone);
    }
    return cone;
  }

  #settle(net: number, vector: ArrayLike<number>): void {
    let value = net < this.#sources ? vector[net] : this.#gate(net);
    const override = this.overrides[net];
    if (override & Override.INVERT) value ^= 1;
    if (override & Override.STUCK_0) value = 0;
    if (override & Override.STUCK_1) value = 1;
    this.values[net] = value;
  }

  #gate(net: number): number {
    const { ops, faninStart, fanin } = this.logic;
    const pins = faninStart[net + 1] - faninStart[net];
    let ones = 0;
    for (let pin = faninStart[net]; pin < faninStart[net + 1]; pin++) ones += this.values[fanin[pin]];
    const inverted = ops[net] & 1;
    const plain = ops[net] - inverted;
    if (plain === Op.AND) return Number(ones === pins) ^ inverted;
    if (plain === Op.OR) return Number(ones > 0) ^ inverted;
    // A buffer is the parity of one pin, and a constant 0 the parity of none.
    return (ones & 1) ^ inverted;
  }
}
