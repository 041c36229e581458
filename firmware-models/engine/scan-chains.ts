import { type EngineSpec, isEnabled, unitLengthsOf } from './spec.js';

/** The logic between the scan cells. */
export interface CircuitUnderTest {
  /** Writes its response to `seen` into those of `cells` that capture. It had settled on `before` until the launch. */
  capture(cells: Uint8Array, seen: Uint8Array, before: Uint8Array): void;
  /** The first of two captures, which has all the time that it needs. Without this, `capture` is called. */
  launch?(cells: Uint8Array, seen: Uint8Array): void;
}

/** The scan cells and their hold latches. The chains run through each enabled unit in turn, and bypass the others. */
export class ScanChains {
  /** The cells of the enabled units. Cell k is in chain k mod C at position k div C. */
  cells: Uint8Array;
  /** What the logic sees: with `hold`, the latches; otherwise the cells themselves. */
  seen: Uint8Array;
  /** What it saw before the last launch. */
  before: Uint8Array;
  #units = 0;
  /** Every unit's cells, as they were when the choice of units last changed. */
  readonly #parked: Uint8Array[];

  constructor(private readonly spec: EngineSpec) {
    this.#parked = unitLengthsOf(spec).map((length) => new Uint8Array(spec.chains * length));
    this.cells = new Uint8Array(spec.chains * spec.chainLength);
    this.seen = spec.launch === 'hold' ? this.cells.slice() : this.cells;
    this.before = this.cells.slice();
  }

  get length(): number {
    return this.cells.length / this.spec.chains;
  }

  /** A bit for each enabled unit; 0 means all. */
  get units(): number {
    return this.#units;
  }

  set units(mask: number) {
    const enabled = (): Uint8Array[] => this.#parked.filter((_, unit) => isEnabled(this.#units, unit));
    let offset = 0;
    for (const unit of enabled()) {
      unit.set(this.cells.subarray(offset, offset + unit.length));
      offset += unit.length;
    }
    this.#units = mask & ((1 << this.#parked.length) - 1);
    this.cells = Uint8Array.from(Buffer.concat(enabled()));
    this.seen = this.spec.launch === 'hold' ? this.cells.slice() : this.cells;
    this.before = this.cells.slice();
  }

  output(chain: number): number {
    return this.cells[this.cells.length - this.spec.chains + chain];
  }

  clearLatches(): void {
    if (this.seen !== this.cells) this.seen.fill(0);
  }

  /** The last shift of a pattern launches it, unless a capture does. */
  shift(last: boolean, input: (chain: number) => number): void {
    const { cells, spec } = this;
    if (last) this.before.set(this.seen);
    cells.copyWithin(spec.chains, 0);
    for (let chain = 0; chain < spec.chains; chain++) cells[chain] = input(chain);
    if (last) this.seen.set(cells);
  }

  capture(circuit: CircuitUnderTest): void {
    circuit.capture(this.cells, this.seen, this.before);
  }

  /** A capture that launches the next one. */
  launch(circuit: CircuitUnderTest): void {
    const { cells, before } = this;
    before.set(cells);
    if (circuit.launch) circuit.launch(cells, before);
    else circuit.capture(cells, before, before);
  }

  /** Replaces a pattern that has just been loaded with its response. */
  respond(circuit: CircuitUnderTest): void {
    if (this.spec.launch === 'capture') this.launch(circuit);
    this.capture(circuit);
  }

  stream(circuit: CircuitUnderTest): void {
    const response = new Uint8Array(this.cells.length);
    circuit.capture(response, this.seen, this.seen);
    this.shift(false, () => 0);
    for (let cell = 0; cell < response.length; cell++) this.cells[cell] ^= response[cell];
  }
}
