import { captureClocks, clocksPerPattern, type EngineSpec } from '../../firmware-models/engine/spec.js';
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
  /** For each of the two patterns, the planes of its cells as they are loaded, and then after each capture clock. */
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
    this.#stored = [0, 1].map(() => machine.planes((1 + captureClocks(engine)) * this.#cells));
    this.#nets = new Float32Array(graph.nodes);
    for (const literal of graph.literalOfNet.subarray(sourceCount(logic))) this.#nets[literal >> 1]++;
  }

  /** For the first two patterns from each lane's PRPG state: the share of cells and nets that switch in a mean clock. */
  measure(): Float32Array {
    const { chains, chainLength, launch } = this.engine;
    const cells = this.#cells;
    const captures = captureClocks(this.engine);
    const logicFollows = launch !== 'hold';
    for (const stored of this.#stored) this.#applyNext(stored);
    const share = 1 / (2 * clocksPerPattern(this.engine) * (cells + this.logic.ops.length - sourceCount(this.logic)));
    const shifts = Math.min(chainLength, SHIFTS_SAMPLED);
    this.#tally.clear();
    for (const [pattern, other] of [this.#stored, this.#stored.toReversed()]) {
      // After s shifts, the chains hold the end of the new pattern, and behind it the start of the old response.
      const after = (s: number) => (cell: number) =>
        cell < s * chains
          ? pattern + (cell + cells - s * chains) * PLANE
          : other + (captures * cells + cell - s * chains) * PLANE;
      const moves = Array.from({ length: shifts }, (_, i) => Math.floor(((i + 0.5) * chainLength) / shifts));
      for (const s of moves) this.#clock(after(s), after(s + 1), (share * chainLength) / shifts, logicFollows);
      const captured = (times: number) => (cell: number) => pattern + (times * cells + cell) * PLANE;
      for (let times = 0; times < captures; times++)
        this.#clock(captured(times), captured(times + 1), share, logicFollows);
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

  /** Loads each lane's next pattern and captures, and keeps the cells' planes of each stage. */
  #applyNext(stored: number): void {
    const { source } = this;
    const kernel = this.#kernel;
    const { machine } = kernel;
    const cells = this.#cells;
    source.load();
    for (let cell = 0; cell < cells; cell++) machine.copy(stored + cell * PLANE, source.cellPlane(cell));
    for (let times = 1; times <= captureClocks(this.engine); times++) {
      const response = stored + times * cells * PLANE;
      kernel.evaluate();
      for (let cell = 0; cell < cells; cell++) machine.copyOperand(response + cell * PLANE, source.responsePlane(cell));
      machine.copy(kernel.sourcePlane(0), response, sourceCount(this.logic));
    }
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
