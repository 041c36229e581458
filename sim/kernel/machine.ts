import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { InputError } from '../input/input-error.js';

/** Patterns that are simulated at once. */
export const LANES = 1024;
/** The bytes of a plane, which has one bit of each lane. */
export const PLANE = LANES / 8;
export const PLANE_WORDS = LANES / 32;

const PAGE = 1 << 16;

/** The functions of assembly/index.ts. Their arguments are addresses and counts. */
interface Exports {
  memory: { buffer: ArrayBuffer; grow(pages: number): number };
  run(program: number, end: number, offset: number): void;
  multiply(...args: number[]): void;
  tally(plane: number, other: number, weight: number, totals: number): void;
  detect(workspace: number, faults: number, end: number, masks: number): number;
  detectInBothFrames(workspace: number, faults: number, end: number, masks: number): number;
  spread(workspace: number, fault: number): number;
}

declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object) => { exports: Exports };
};

let compiled: object | undefined;

/** An instance of the kernel, and its memory. What is allocated starts as zeros, and lasts as long as the machine. */
export class Machine {
  readonly call: Exports;
  /** The whole memory. An allocation may replace it. */
  words: Int32Array;
  /** A plane of zeros. */
  readonly zeros: number;
  #top = PLANE;

  constructor() {
    compiled ??= new WebAssembly.Module(readFileSync(createRequire(import.meta.url).resolve('#kernel')));
    this.call = new WebAssembly.Instance(compiled).exports;
    this.words = new Int32Array(this.call.memory.buffer);
    this.zeros = this.planes(1);
  }

  /** Addresses stay below 2^31, so that they are exact as signed words. */
  allocate(bytes: number): number {
    const address = this.#top;
    this.#top += Math.ceil(bytes / PLANE) * PLANE;
    if (this.#top >= 2 ** 31)
      throw new InputError('the circuit needs more than the 2 GiB that the simulator can address');
    if (this.#top > this.words.byteLength) {
      this.call.memory.grow(Math.ceil((this.#top - this.words.byteLength) / PAGE));
      this.words = new Int32Array(this.call.memory.buffer);
    }
    return address;
  }

  planes(count: number): number {
    return this.allocate(count * PLANE);
  }

  store(words: ArrayLike<number>): number {
    const address = this.allocate(4 * words.length);
    this.words.set(words, address >> 2);
    return address;
  }

  /** Planes as words, until the next allocation. Lane j is bit j mod 32 of word j div 32. */
  view(address: number, planes = 1): Int32Array {
    return this.words.subarray(address >> 2, (address >> 2) + planes * PLANE_WORDS);
  }

  copy(to: number, from: number, planes = 1): void {
    this.words.copyWithin(to >> 2, from >> 2, (from >> 2) + planes * PLANE_WORDS);
  }

  /** Copies one plane, which the lowest bit of its address may invert. */
  copyOperand(to: number, from: number): void {
    const { words } = this;
    for (let i = 0; i < PLANE_WORDS; i++) words[(to >> 2) + i] = words[(from >> 2) + i] ^ -(from & 1);
  }

  bit(plane: number, lane: number): number {
    return (this.words[(plane >> 2) + (lane >> 5)] >> lane) & 1;
  }

  setLanes(plane: number, isSet: (lane: number) => unknown): void {
    const words = this.view(plane).fill(0);
    for (let lane = 0; lane < LANES; lane++) if (isSet(lane)) words[lane >> 5] |= 1 << lane;
  }
}

/** Collects operations on planes. An operand's lowest bit inverts it. */
export class Program {
  readonly #words: number[] = [];

  and(result: number, left: number, right: number): void {
    this.#words.push(result, left, right);
  }

  xor(result: number, left: number, right: number): void {
    this.#words.push(result | 1, left, right);
  }

  /** Returns the function that runs it, with an offset added to every address. */
  load(machine: Machine): (offset?: number) => void {
    const start = machine.store(this.#words);
    const end = start + 4 * this.#words.length;
    return (offset = 0) => machine.call.run(start, end, offset);
  }
}
