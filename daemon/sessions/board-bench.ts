import { jumpAhead } from '../../firmware-models/engine/prpg.js';
import type { Mode, Report } from '../../protocol/messages.js';
import { logicOf } from '../../sim/circuit/circuit.js';
import type { Design } from '../../sim/design/design.js';
import type { WorkerPool } from '../workers/pool.js';
import type { Bench, Range } from './bench.js';
import type { Lease, Step } from './lease.js';

/** A test's pattern sequence on one board. Any part of it can be run alone, from the PRPG state at which it starts. */
export class BoardBench implements Bench {
  #lastGolden: (Range & { value: bigint }) | undefined;

  constructor(
    private readonly design: Design,
    private readonly seed: bigint,
    private readonly lease: Lease,
    private readonly pool: WorkerPool,
  ) {}

  async signature(range: Range, signal: AbortSignal): Promise<bigint> {
    return (await this.lease.run(this.#step('bist', range), signal)).signature;
  }

  pairs(range: Range, signal: AbortSignal): Promise<Report> {
    return this.lease.run(this.#step('twin', range), signal);
  }

  async golden(range: Range, signal: AbortSignal): Promise<bigint> {
    const last = this.#lastGolden;
    if (last?.first === range.first && last.count === range.count) return last.value;
    const { circuit, engine } = this.design;
    const job = { logic: logicOf(circuit), engine, seed: this.#seedOf(range), patterns: range.count };
    const value = await this.pool.run('signature', job, signal);
    this.#lastGolden = { ...range, value };
    return value;
  }

  #step(mode: Mode, range: Range): Step {
    return { mode, seed: this.#seedOf(range), count: range.count, origin: range.first };
  }

  #seedOf({ first }: Range): bigint {
    const { prpg, chainLength } = this.design.engine;
    return jumpAhead(prpg, this.seed, BigInt(first) * BigInt(chainLength));
  }
}
