/** An upset of the PRPG or of HOLD changes one of the twins. The PRPG is linear, so the change is the same for any seed. */
import { clocksPerPattern, type EngineSpec } from '../../firmware-models/engine/spec.js';
import { cellCount, type Logic, sourceCount } from '../circuit/circuit.js';
import { patternOf } from '../design/sequence.js';
import { LogicKernel } from '../kernel/logic-kernel.js';
import { LANES, PLANE_WORDS } from '../kernel/machine.js';

interface Change {
  /** The cells that the upset would invert if it came before the load. */
  reach: Int32Array;
  /** It comes so many shifts later, so it stops that many positions short, and inverts only the last `size` of them. */
  late: number;
  size: number;
  /** The clocks of a pair in which an upset makes this change. */
  clocks: number;
}

/** The changes that are simulated, times the circuit's nets, stay below this. */
const MOST_WORK = 1e6;
const FEWEST_CHANGES = 64;
const MOST_CHANGES = 2048;

function changesOf(engine: EngineSpec): Change[] {
  const { prpg, chains, chainLength } = engine;
  const changes: Change[] = [];
  for (let bit = 0; bit < prpg.bits; bit++) {
    const pattern = patternOf(engine, 1n << BigInt(bit));
    const reach = Int32Array.from(pattern.keys()).filter((cell) => pattern[cell]);
    let passed = 0;
    for (let late = 0; late < chainLength; late++) {
      while (reach[passed] < late * chains) passed++;
      // Either twin may be loading. An upset of HOLD, during the first load or its capture, changes all of the second.
      const clocks = late === 0 ? clocksPerPattern(engine) + 2 : 2;
      if (passed < reach.length) changes.push({ reach, late, size: reach.length - passed, clocks });
    }
  }
  return changes;
}

/** A change of a few cells looks like other upsets, so the smallest are all kept. Of the rest, each stands for several. */
function sampleOf(changes: Change[], most: number): Change[] {
  if (changes.length <= most) return changes;
  const bySize = changes.toSorted((a, b) => a.size - b.size);
  const half = Math.floor(most / 2);
  const large = bySize.slice(half);
  const clocks = large.reduce((sum, change) => sum + change.clocks, 0) / half;
  const sample = bySize.slice(0, half);
  let due = clocks / 2;
  for (const change of large) {
    for (due -= change.clocks; due < 0; due += clocks) sample.push({ ...change, clocks });
  }
  return sample;
}

export class PrpgUpsets {
  readonly #kernel: LogicKernel;
  readonly #changes: Change[];

  /** `logic` has all the engine's time frames. */
  constructor(
    private readonly logic: Logic,
    private readonly engine: EngineSpec,
    private readonly tagOfCell: Int32Array,
  ) {
    this.#kernel = new LogicKernel(logic);
    const affordable = Math.max(FEWEST_CHANGES, Math.floor(MOST_WORK / logic.ops.length));
    this.#changes = sampleOf(changesOf(engine), Math.min(affordable, MOST_CHANGES));
  }

  /** For each change, the tag of its syndrome under each pattern. */
  *under(patterns: readonly Uint8Array[]): Generator<{ tags: Int32Array; weight: number }> {
    const kernel = this.#kernel;
    kernel.loadVectors(patterns);
    kernel.evaluate();
    const good = Array.from(kernel.graph.captured, (literal) => this.#plane(literal).slice());
    for (const { reach, late, size, clocks } of this.#changes) {
      const cells = reach.subarray(-size).map((cell) => cell - late * this.engine.chains);
      this.#invert(cells);
      kernel.evaluate();
      yield { tags: this.#tagsAgainst(good, cells), weight: clocks };
      this.#invert(cells);
    }
  }

  #plane(literal: number): Int32Array {
    return this.#kernel.machine.view(this.#kernel.planeOf(literal & ~1));
  }

  #invert(cells: Int32Array): void {
    for (const cell of cells) {
      if (cell >= sourceCount(this.logic)) return;
      const plane = this.#kernel.machine.view(this.#kernel.sourcePlane(cell));
      for (let word = 0; word < PLANE_WORDS; word++) plane[word] = ~plane[word];
    }
  }

  #tagsAgainst(good: Int32Array[], inverted: Int32Array): Int32Array {
    const { logic, tagOfCell } = this;
    const kept = inverted.filter((cell) => cell < logic.inputs || cell >= cellCount(logic));
    const tags = new Int32Array(LANES).fill(kept.reduce((tag, cell) => tag ^ tagOfCell[cell], 0));
    for (const [index, literal] of this.#kernel.graph.captured.entries()) {
      const plane = this.#plane(literal);
      const tag = tagOfCell[logic.inputs + index];
      for (let word = 0; word < PLANE_WORDS; word++) {
        for (let wrong = plane[word] ^ good[index][word]; wrong !== 0; wrong &= wrong - 1)
          tags[32 * word + 31 - Math.clz32(wrong & -wrong)] ^= tag;
      }
    }
    return tags;
  }
}
