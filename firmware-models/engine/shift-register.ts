import { termsOf } from './polynomial.js';

/** A linear feedback shift register, one byte to a stage: `stages[i]` is bit i of its value. */
export class ShiftRegister {
  readonly stages: Uint8Array;
  readonly #terms: number[];

  constructor(polynomial: bigint) {
    this.#terms = termsOf(polynomial);
    this.stages = new Uint8Array(this.#terms[this.#terms.length - 1]);
  }

  get value(): bigint {
    return BigInt(`0b${this.stages.toReversed().join('')}`);
  }

  set value(value: bigint) {
    this.stages.fill(0);
    for (const bit of termsOf(value)) this.stages[bit] = 1;
  }

  /** Shifts up by one, and returns the bit that falls off the top. */
  shiftIn(bit: number): number {
    const top = this.stages[this.stages.length - 1];
    this.stages.copyWithin(1, 0);
    this.stages[0] = bit;
    return top;
  }

  /** Bit 0 takes the XOR of stage e for every term x^e with e ≥ 1. */
  stepExternal(): void {
    let feedback = 0;
    for (let t = 1; t < this.#terms.length; t++) feedback ^= this.stages[this.#terms[t] - 1];
    this.shiftIn(feedback);
  }

  /** The value times x, modulo the polynomial. */
  stepInternal(): void {
    if (this.shiftIn(0)) for (let t = 0; t < this.#terms.length - 1; t++) this.stages[this.#terms[t]] ^= 1;
  }
}
