import { availableParallelism } from 'node:os';
import { logicOf } from '../../sim/circuit/circuit.js';
import type { Design } from '../../sim/design/design.js';
import { joinSignatures, lengthOf, partOf, type Stretch } from '../../sim/design/sequence.js';
import { LANES } from '../../sim/kernel/machine.js';
import type { WorkerPool } from './pool.js';

/** Gate evaluations that are worth a thread of their own. */
const GATES_PER_THREAD = 2e10;

/** The golden signature of a sequence. A long one is shared among the pool's threads. */
export async function goldenSignature(
  pool: WorkerPool,
  { circuit, engine, hash, mask }: Design,
  sequence: readonly Stretch[],
  signal?: AbortSignal,
  onProgress?: (patterns: number) => void,
): Promise<bigint> {
  const total = lengthOf(sequence);
  const threads = Math.min(availableParallelism(), Math.ceil((total * circuit.ops.length) / GATES_PER_THREAD));
  const share = LANES * Math.ceil(total / threads / LANES);
  const ranges = Array.from({ length: Math.ceil(total / share) }, (_, i) => ({
    first: i * share,
    count: Math.min(share, total - i * share),
  }));
  const done = ranges.map(() => 0);
  const parts = ranges.map((range, i) => {
    const report = (patterns: number): void => {
      done[i] = patterns;
      onProgress?.(done.reduce((sum, each) => sum + each));
    };
    const job = { logic: logicOf(circuit), engine, key: `${hash} ${mask} `, sequence: partOf(engine, sequence, range) };
    return pool.run('signature', job, signal, onProgress && report);
  });
  return (await Promise.all(parts)).reduce((sum, part, i) => joinSignatures(engine, sum, part, ranges[i].count), 0n);
}
