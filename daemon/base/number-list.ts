const BLOCK = 4096;

/** A list that may grow to millions of numbers. It is never copied, and the collector need not walk it. */
export class NumberList {
  length = 0;
  readonly #blocks: Float64Array[] = [];

  push(value: number): void {
    if (this.length === BLOCK * this.#blocks.length) this.#blocks.push(new Float64Array(BLOCK));
    this.set(this.length++, value);
  }

  get(index: number): number {
    return this.#blocks[Math.floor(index / BLOCK)][index % BLOCK];
  }

  set(index: number, value: number): void {
    this.#blocks[Math.floor(index / BLOCK)][index % BLOCK] = value;
  }
}
