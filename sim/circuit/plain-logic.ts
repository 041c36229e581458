import type { CircuitUnderTest } from '../../firmware-models/engine/scan-chains.js';
import { type Logic, Op, sourceCount } from './circuit.js';

/** What is done to a net's value on its way to the gates that read it. */
export const Override = { NONE: 0, STUCK_0: 1, STUCK_1: 2, INVERT: 4 } as const;

/** One pattern at a time, one gate at a time: the slow reference that the fast paths are tested against. */
export class PlainLogic implements CircuitUnderTest {
  readonly values: Uint8Array;
  /** For each net, a sum of Override flags. */
  readonly overrides: Uint8Array;

  constructor(private readonly logic: Logic) {
    this.values = new Uint8Array(logic.ops.length);
    this.overrides = new Uint8Array(logic.ops.length);
  }

  /** Settles every net. `vector` holds the inputs, then the flip-flops. */
  evaluate(vector: ArrayLike<number>): Uint8Array {
    const { values, overrides } = this;
    const sources = sourceCount(this.logic);
    for (let net = 0; net < values.length; net++) {
      let value = net < sources ? vector[net] : this.#gate(net);
      const override = overrides[net];
      if (override & Override.INVERT) value ^= 1;
      if (override & Override.STUCK_0) value = 0;
      if (override & Override.STUCK_1) value = 1;
      values[net] = value;
    }
    return values;
  }

  capture(cells: Uint8Array, seen: Uint8Array = cells): void {
    const { captured, inputs } = this.logic;
    const values = this.evaluate(seen);
    for (let i = 0; i < captured.length; i++) cells[inputs + i] = values[captured[i]];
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
