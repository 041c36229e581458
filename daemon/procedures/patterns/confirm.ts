import type { Range } from '../../../sim/design/sequence.js';
import { BenchError } from '../../base/bench-error.js';
import { halves, type PatternRunner } from './pattern-runner.js';

export interface Confirmation {
  /** Patterns on which the board failed again and again. */
  failing?: Range;
  /** Patterns that gave their golden signature. */
  cleared: number;
  /** False when the reruns ran out before every pattern was cleared or found failing. */
  settled: boolean;
  /** The signatures of the first range that was tried whole. */
  signatures: bigint[];
}

const MAX_RERUNS = 256;
/** A single pattern cannot be split, so one that is wrong this often fails, even if never twice alike. */
const TRIES_FOR_ONE_PATTERN = 8;

/**
 * Tells a hard fault from upsets. A hard fault gives the same wrong signature twice; one golden signature clears a range.
 * Two different wrong ones mean that upsets are frequent, so the range is split until a run can get through clean.
 * `seen` is a signature that the board has given already for the first range.
 */
export async function confirm(
  runner: Pick<PatternRunner, 'signature' | 'golden'>,
  ranges: Range[],
  signal: AbortSignal,
  seen?: bigint,
): Promise<Confirmation> {
  const result: Confirmation = { cleared: 0, settled: true, signatures: seen === undefined ? [] : [seen] };
  const pending = ranges.toReversed();
  let reruns = 0;
  for (let range = pending.pop(); range; range = pending.pop()) {
    const signatures = range === ranges[0] ? result.signatures : [];
    const golden = await runner.golden(range, signal);
    const tries = range.count === 1 ? TRIES_FOR_ONE_PATTERN : 2;
    const repeated = (): boolean => new Set(signatures).size < signatures.length;
    while (signatures.at(-1) !== golden && !repeated() && signatures.length < tries) {
      if (++reruns > MAX_RERUNS) return { ...result, settled: false };
      signatures.push(await runner.signature(range, signal));
    }
    if (signatures.at(-1) === golden) result.cleared += range.count;
    else if (repeated() || range.count === 1) return { ...result, failing: range };
    else pending.push(...halves(range).reverse());
  }
  return result;
}

export function inconclusive(): BenchError {
  const cause = `a wrong signature was neither repeated nor cleared in ${MAX_RERUNS} reruns`;
  return new BenchError('inconclusive', `${cause}; test with the beam off, or with fewer patterns`);
}

/** Bisects a failing range down to its first failing pattern. Undefined if no pattern fails by itself. */
export async function firstFailingPattern(
  runner: PatternRunner,
  failing: Range,
  signal: AbortSignal,
): Promise<number | undefined> {
  let suspect = failing;
  let proven = true;
  while (suspect.count > 1 || !proven) {
    const [left, right] = halves(suspect);
    const result = await confirm(runner, [left], signal);
    if (!result.failing && (!result.settled || right.count === 0)) return undefined;
    suspect = result.failing ?? right;
    proven = result.failing !== undefined;
  }
  return suspect.first;
}
