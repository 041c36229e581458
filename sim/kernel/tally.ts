import { LANES, type Machine } from './machine.js';

/** A running sum for each lane. */
export class Tally {
  readonly #address: number;

  constructor(private readonly machine: Machine) {
    this.#address = machine.allocate(4 * LANES);
  }

  /** Valid until the machine's next allocation. */
  get totals(): Float32Array {
    return new Float32Array(this.machine.words.buffer, this.#address, LANES);
  }

  clear(): void {
    this.totals.fill(0);
  }

  /** Adds the weight in the lanes where a plane is 1 or, given another, differs from that. */
  add(plane: number, weight: number, other: number = this.machine.zeros): void {
    this.machine.call.tally(plane, other, weight, this.#address);
  }
}
