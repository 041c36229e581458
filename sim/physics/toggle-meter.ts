import type { EngineSpec } from '../../firmware-models/engine/spec.js';
import { type Logic, sourceCount } from '../circuit/circuit.js';
import { LogicKernel } from '../kernel/logic-kernel.js';
import { LANES, PLANE } from '../kernel/machine.js';
import { PatternSource } from '../kernel/pattern-source.js';
import { Tally } from '../kernel/tally.js';

/** Of a long chain's shifts, this many stand for all. */
const SHIFTS_SAMPLED = 16;

/** Measures switching while two patterns are loaded and captured in turn. Glitches are not counted. */
export class ToggleMeter {
  readonly source: PatternSource;
  readonly #kernel: LogicKernel;
  readonly #tally: Tally;
  readonly #earlier: number;
  /** For each of the two patterns, the planes of its cells and then of its response. */
  readonly #stored: number[];
  /** Nets that each node stands for. */
  readonly #nets: Float32Array;
  readonly #cells: number;

  constructor(
    private readonly logic: Logic,
    private readonly engine: EngineSpec,
  ) {
    this.#kernel = new LogicKernel(logic);
    const { machine, graph } = this.#kernel;
    this.source = new PatternSource(this.#kernel, engine);
    this.#tally = new Tally(machine);
    this.#earlier = this.#kernel.addFrame();
    this.#cells = engine.chains * engine.chainLength;
    this.#stored = [0, 1].map(() => machine.planes(2 * this.#cells));
    this.#nets = new Float32Array(graph.nodes);
    for (const literal of graph.literalOfNet.subarray(sourceCount(logic))) this.#nets[literal >> 1]++;
  }

  /** For the first two patterns from each lane's PRPG state: the share of cells and nets that switch in a mean clock. */
  measure(): Float32Array {
    const { machine } = this.#kernel;
    const { chains, chainLength, launch } = this.engine;
    const cells = this.#cells;
    for (const stored of this.#stored) {
      this.source.load();
      this.#kernel.evaluate();
      for (let cell = 0; cell < cells; cell++) {
        machine.copy(stored + cell * PLANE, this.source.cellPlane(cell));
        const response = this.source.responsePlane(cell);
        machine
          .view(stored + (cells + cell) * PLANE)
          .set(machine.view(response & ~1).map((word) => word ^ -(response & 1)));
      }
    }
    const share = 1 / (2 * (chainLength + 1) * (cells + this.logic.ops.length - sourceCount(this.logic)));
    const shifts = Math.min(chainLength, SHIFTS_SAMPLED);
    this.#tally.clear();
    for (const [pattern, other] of [this.#stored, this.#stored.toReversed()]) {
      // After s shifts, the chains hold the end of the new pattern, and behind it the start of the old response.
      const after = (s: number) => (cell: number) =>
        cell < s * chains ? pattern + (cell + cells - s * chains) * PLANE : other + (cells + cell - s * chains) * PLANE;
      const moves = Array.from({ length: shifts }, (_, i) => Math.floor(((i + 0.5) * chainLength) / shifts));
      for (const s of moves) this.#clock(after(s), after(s + 1), (share * chainLength) / shifts, launch === 'shift');
      this.#clock(after(chainLength), (cell) => pattern + (cells + cell) * PLANE, share, launch === 'shift');
      if (launch === 'hold') this.#logicSwitches((cell) => other + cell * PLANE, after(chainLength), share);
    }
    return this.#tally.totals.slice();
  }

  /** The mean over a seed's first patterns. */
  ofRun(seed: bigint): number {
    this.source.seed(seed, 2);
    return this.measure().reduce((sum, each) => sum + each) / LANES;
  }

  /** Of a seed's first two patterns, as a heating step repeats them. */
  ofLoop(seed: bigint): number {
    this.source.prpg.fill(seed);
    return this.measure()[0];
  }

  #clock(from: (cell: number) => number, to: (cell: number) => number, weight: number, logicFollows: boolean): void {
    for (let cell = 0; cell < this.#cells; cell++) this.#tally.add(from(cell), weight, to(cell));
    if (logicFollows) this.#logicSwitches(from, to, weight);
  }

  #logicSwitches(from: (cell: number) => number, to: (cell: number) => number, weight: number): void {
    const kernel = this.#kernel;
    for (let cell = 0; cell < sourceCount(this.logic); cell++) {
      kernel.machine.copy(kernel.sourcePlane(cell) + this.#earlier, from(cell));
      kernel.machine.copy(kernel.sourcePlane(cell), to(cell));
    }
    kernel.evaluate(this.#earlier);
    kernel.evaluate();
    for (const [node, nets] of this.#nets.entries()) {
      if (nets > 0) this.#tally.add(kernel.planeOf(2 * node), weight * nets, kernel.planeOf(2 * node) + this.#earlier);
    }
  }
}
