import { createHash } from 'node:crypto';
import type { Engine } from '../../firmware-models/engine/engine.js';
import { ENGINE_MODE } from '../../firmware-models/engine/register-map.js';
import type { Logic } from '../circuit/circuit.js';
import { joinSignatures, repeatSignature, seedAfter } from '../design/sequence.js';
import { LANES } from '../kernel/machine.js';
import { SignatureKernel, sharedKernel } from '../kernel/signature-kernel.js';

/** Work is in about nanoseconds. */
export interface Span {
  clocks: number;
  captures: number;
  work: number;
}

/** Takes an engine through undisturbed patterns with the kernel, to the very state that clocking it would give. */
export class FastForward {
  readonly workPerClock: number;
  readonly #workPerBlock: number;
  readonly #workPerSkip: number;
  readonly #key: string;

  constructor(
    private readonly engine: Engine,
    private readonly logic: Logic,
    designHash: string,
    private readonly stuck: ReadonlyMap<number, number>,
  ) {
    const { chains, chainLength, prpg, misr } = engine.spec;
    this.workPerClock = 200 + 10 * chains + (5 * logic.fanin.length) / (chainLength + 1);
    this.#workPerBlock = 5 * (logic.fanin.length + 4 * engine.cells.length);
    this.#workPerSkip = 2e5 + 40 * (prpg.bits ** 2 + misr.bits ** 2) + this.#workPerBlock;
    // Designs of one hash may number their nets differently, which matters once nets are stuck.
    this.#key =
      stuck.size === 0
        ? designHash
        : `${designHash} ${[...stuck]} ${createHash('sha256').update(logic.fanin).update(logic.captured).update(logic.ops).digest('hex')}`;
  }

  /** Goes as far as `room` allows, if the engine is about to load a new pattern and that is quicker. Returns how far. */
  skip(room: Span): Span | undefined {
    const { engine } = this;
    const { spec, misr1, misr2, prpg, hold, mode } = engine;
    const captures = mode === ENGINE_MODE.BIST ? 1 : 2;
    if (engine.phase !== 'shift' || engine.unloading !== captures) return undefined;
    const clocks = captures * (spec.chainLength + 1);
    const targeted = mode === ENGINE_MODE.TARGETED;
    const count = Math.min(
      Math.floor((room.clocks - spec.chainLength) / clocks),
      Math.floor(room.captures / captures),
      engine.count - engine.completed - 2,
      targeted ? Infinity : LANES * Math.ceil(room.work / this.#workPerBlock),
    );
    if (count * clocks * this.workPerClock < this.#workPerSkip) return undefined;
    const seed = prpg.value;
    if (captures === 2 && hold.value !== seed) return undefined;

    // The response that is in the chains may have been upset, so it is unloaded clock by clock.
    for (let shift = 0; shift < spec.chainLength; shift++) engine.tick();
    const loaded = { clocks: spec.chainLength, captures: 0, work: spec.chainLength * this.workPerClock };
    if (captures === 2 && misr1.value !== misr2.value) return loaded;
    const kernel = sharedKernel(this.#key, () => new SignatureKernel(this.logic, spec, this.stuck));
    const skipped = targeted ? repeatSignature(spec, kernel.signature(seed, 1), count) : kernel.signature(seed, count);
    const next = targeted ? seed : seedAfter(spec, seed, count);
    misr1.value = joinSignatures(spec, misr1.value, skipped, count);
    if (captures === 2) [misr2.value, hold.value] = [misr1.value, next];
    engine.load(next);
    engine.completed += count;
    const work = this.#workPerSkip + (targeted ? 0 : (count / LANES) * this.#workPerBlock);
    return { clocks: loaded.clocks + count * clocks, captures: count * captures, work: loaded.work + work };
  }
}
