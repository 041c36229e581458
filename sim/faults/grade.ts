import type { EngineSpec } from '../../firmware-models/engine/spec.js';
import type { Logic } from '../circuit/circuit.js';
import type { Stretch } from '../design/sequence.js';
import { LANES } from '../kernel/machine.js';
import { PatternSource } from '../kernel/pattern-source.js';
import { collapsedFaults, type FaultModel } from './fault-list.js';
import { FaultSimulator } from './fault-simulator.js';
import { LaunchFrame } from './launch.js';

/** Fault simulation with dropping, over patterns that are numbered in the order in which they are applied. */
export class Grader {
  /** For each fault, the first pattern that detects it, or −1. */
  readonly first: Float64Array;
  /** Patterns applied so far. */
  patterns = 0;
  readonly #simulator: FaultSimulator;
  readonly #source: PatternSource;
  #lanes = LANES;

  constructor(
    logic: Logic,
    engine: EngineSpec,
    readonly faults: Int32Array,
    model: FaultModel = 'stuck',
    private readonly onProgress?: (patterns: number) => void,
  ) {
    this.#simulator = new FaultSimulator(logic, model === 'transition');
    this.#source = new PatternSource(this.#simulator.kernel, engine);
    this.#simulator.target(faults);
    this.first = new Float64Array(faults.length).fill(-1);
  }

  /** Returns how many of the patterns were needed for all that they detect. */
  apply({ seed, patterns }: Stretch): number {
    const launch = this.#launchFrame(this.#source);
    let needed = 0;
    for (const first of this.#source.blocks(seed, patterns)) {
      if (this.#simulator.remaining === 0) break;
      const lanes = this.#block(this.patterns + first, Math.min(LANES, patterns - first), launch);
      if (lanes > 0) needed = first + lanes;
    }
    this.patterns += patterns;
    return needed;
  }

  applyVectors(vectors: readonly Uint8Array[]): void {
    const launch = this.#launchFrame();
    for (let first = 0; first < vectors.length && this.#simulator.remaining > 0; first += LANES) {
      const block = vectors.slice(first, first + LANES);
      this.#simulator.kernel.loadVectors(block);
      this.#block(this.patterns + first, block.length, launch);
    }
    this.patterns += vectors.length;
  }

  #launchFrame(source?: PatternSource): LaunchFrame | undefined {
    const { kernel, before } = this.#simulator;
    return before ? new LaunchFrame(kernel, before, source) : undefined;
  }

  #block(origin: number, lanes: number, launch?: LaunchFrame): number {
    const simulator = this.#simulator;
    if (lanes !== this.#lanes) simulator.useLanes((lane) => lane < lanes);
    this.#lanes = lanes;
    simulator.kernel.evaluate();
    launch?.settle();
    let needed = 0;
    simulator.detect((index, lane) => {
      this.first[index] = origin + lane;
      needed = Math.max(needed, lane + 1);
      return true;
    });
    this.onProgress?.(origin + lanes);
    return needed;
  }
}

export interface GradeJob {
  logic: Logic;
  engine: EngineSpec;
  model: FaultModel;
  sequence?: Stretch[];
  vectors?: Uint8Array[];
}

export function grade(
  job: GradeJob,
  onProgress?: (patterns: number) => void,
): Pick<Grader, 'faults' | 'first' | 'patterns'> {
  const grader = new Grader(job.logic, job.engine, collapsedFaults(job.logic, job.model), job.model, onProgress);
  for (const stretch of job.sequence ?? []) grader.apply(stretch);
  grader.applyVectors(job.vectors ?? []);
  return { faults: grader.faults, first: grader.first, patterns: grader.patterns };
}

/** How many faults are detected after 1, 2, 4, … patterns, and after all. */
export function coverageCurve(first: Float64Array, patterns: number): { patterns: number; detected: number }[] {
  const sorted = first.filter((pattern) => pattern >= 0).sort();
  const curve = [];
  for (let power = 1, detected = 0; power < 2 * patterns; power *= 2) {
    while (sorted[detected] < power) detected++;
    curve.push({ patterns: Math.min(power, patterns), detected });
  }
  return curve;
}
