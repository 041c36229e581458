import type { Report } from '../../../protocol/messages.js';
import type { Design } from '../../../sim/design/design.js';
import { joinSignatures, partOf, type Range, type Stretch } from '../../../sim/design/sequence.js';
import { goldenSignature } from '../../designs/workers/golden.js';
import type { WorkerPool } from '../../designs/workers/pool.js';
import type { Session } from '../../fleet/device/session.js';
import type { PatternRunner } from './pattern-runner.js';

/** A test's pattern sequence on one board. Any part of it can be run alone, from the PRPG state at which it starts. */
export class SequenceRunner implements PatternRunner {
  #lastGolden: (Range & { value: bigint }) | undefined;

  constructor(
    private readonly design: Design,
    private readonly sequence: readonly Stretch[],
    private readonly session: Pick<Session, 'run'>,
    private readonly pool: WorkerPool,
  ) {}

  async signature(range: Range, signal: AbortSignal, mode: 'bist' | 'flush' = 'bist'): Promise<bigint> {
    let signature = 0n;
    let origin = range.first;
    for (const { seed, patterns: count } of this.#part(range)) {
      const report = await this.session.run({ mode, seed, count, units: this.design.mask, origin }, signal);
      signature = joinSignatures(this.design.engine, signature, report.signature, count);
      origin += count;
    }
    return signature;
  }

  pairs(range: Range, signal: AbortSignal): Promise<Report> {
    return this.session.run(
      {
        mode: 'twin',
        seed: this.#part(range)[0].seed,
        count: range.count,
        units: this.design.mask,
        origin: range.first,
      },
      signal,
    );
  }

  async golden(range: Range, signal: AbortSignal): Promise<bigint> {
    const last = this.#lastGolden;
    if (last?.first === range.first && last.count === range.count) return last.value;
    const value = await goldenSignature(this.pool, this.design, this.#part(range), signal);
    this.#lastGolden = { ...range, value };
    return value;
  }

  #part(range: Range): Stretch[] {
    return partOf(this.design.engine, this.sequence, range);
  }
}
