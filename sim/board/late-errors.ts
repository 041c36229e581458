import { Engine } from '../../firmware-models/engine/engine.js';
import { termsOf } from '../../firmware-models/engine/polynomial.js';
import { degreesOfCells } from '../design/cell-syndromes.js';
import type { Arrivals } from '../timing/timed-logic.js';
import type { Silicon } from './silicon.js';

/** Edges that are kept for the next point of a shmoo. */
const KEPT_EDGES = 8e6;

/**
 * What late edges add to the signature of a run of patterns. Waveforms do not depend on the clock, so they are simulated
 * once. Each launch is taken to follow a correct capture, which matters only after an error.
 */
export class LateErrors {
  readonly #known = new Map<string, Arrivals[][]>();
  #edges = 0;
  #degreesOf?: (cell: number) => number[];
  /** Launches simulated so far. */
  launches = 0;

  constructor(private readonly silicon: Silicon) {}

  forget(): void {
    this.#known.clear();
    this.#edges = 0;
  }

  /** For so many patterns, from the one that the engine is about to capture. */
  syndrome(engine: Engine, count: number): bigint {
    const { spec, chains } = engine;
    const terms = new Uint8Array(count * chains.length + spec.misr.bits);
    this.#degreesOf ??= degreesOfCells(spec);
    const degreesOf = this.#degreesOf;
    let late = false;
    for (const [pattern, arrivals] of this.#arrivals(engine, count).entries()) {
      const lowest = (count - 1 - pattern) * chains.length;
      this.silicon.eachLateCell(arrivals, (cell) => {
        for (const degree of degreesOf(cell)) terms[lowest + degree] ^= 1;
        late = true;
      });
    }
    if (!late) return 0n;
    const taps = termsOf(spec.misr.polynomial);
    for (let excess = terms.length - 1 - spec.misr.bits; excess >= 0; excess--) {
      if (terms[excess + spec.misr.bits]) for (const tap of taps) terms[excess + tap] ^= 1;
    }
    return BigInt(`0b${terms.subarray(0, spec.misr.bits).reverse().join('')}`);
  }

  #arrivals({ spec, chains, prpg }: Engine, count: number): Arrivals[][] {
    const key = `${chains.units} ${count} ${prpg.value} ${Buffer.from(chains.before).toString('latin1')}`;
    const known = this.#known.get(key);
    if (known) return known;
    const all: Arrivals[][] = [];
    const capture = (cells: Uint8Array, seen: Uint8Array, before: Uint8Array): void => {
      all.push(this.silicon.launch(before, seen));
      this.silicon.settle(cells, seen);
    };
    const replay = new Engine(spec, { capture });
    replay.chains.units = chains.units;
    for (const part of ['cells', 'seen', 'before'] as const) replay.chains[part].set(chains[part]);
    replay.prpg.value = prpg.value;
    while (all.length < count) {
      replay.chains.respond({ capture, launch: (cells, seen) => this.silicon.settle(cells, seen) });
      replay.load();
    }
    this.launches += count;
    this.#edges += all.flat().reduce((sum, { indexes }) => sum + indexes.length + 20, 0);
    if (this.#edges <= KEPT_EDGES) this.#known.set(key, all);
    else if (this.#edges > 8 * KEPT_EDGES) this.forget();
    return all;
  }
}
