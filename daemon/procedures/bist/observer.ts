import { joinSignatures, type Range } from '../../../sim/design/sequence.js';
import { hasLeadIn, type Observation, type Subject } from '../../../sim/faults/diagnosis/subject.js';
import { halves, type PatternRunner } from '../patterns/pattern-runner.js';

const MAX_TRIES = 5;
/** A search for failing patterns begins with ranges of this length, and doubles it after each that passes. */
const FIRST_RANGE = 16;
const MOST_SEARCHING_RUNS = 1000;

/** A signature counts once the board has given it twice, so that no upset is blamed on a net. */
export async function repeated(run: () => Promise<bigint>): Promise<bigint | undefined> {
  const given = new Set<bigint>();
  while (given.size < MAX_TRIES) {
    const signature = await run();
    if (given.has(signature)) return signature;
    given.add(signature);
  }
  return undefined;
}

/** Leaves out the patterns that never give the same signature twice. */
export async function observeEach(
  patterns: readonly number[],
  run: (range: Range) => Promise<bigint>,
): Promise<Observation[]> {
  const observations: Observation[] = [];
  for (const pattern of patterns) {
    const signature = await repeated(() => run({ first: pattern, count: 1 }));
    if (signature !== undefined) observations.push({ pattern, signature });
  }
  return observations;
}

/** Runs parts of a test so that their first pattern is launched as it is in the whole. */
export class Observer {
  constructor(
    private readonly runner: PatternRunner,
    private readonly subject: Subject,
    private readonly signal: AbortSignal,
  ) {}

  /** The MISR is linear, so what a lead-in pattern adds is taken out again. */
  async signature({ first, count }: Range): Promise<bigint> {
    const { runner, subject, signal } = this;
    if (!hasLeadIn(subject, first)) return runner.signature({ first, count }, signal);
    const leadIn = await runner.signature({ first: first - 1, count: 1 }, signal);
    const both = await runner.signature({ first: first - 1, count: count + 1 }, signal);
    return joinSignatures(subject.engine, leadIn, both, count);
  }

  /** The first so many failing patterns of a range. No suspect has a say in their choice, so a second fault shows too. */
  async failingPatterns(within: Range, wanted: number): Promise<number[]> {
    const found: number[] = [];
    let runs = 0;
    const isOver = (): boolean => found.length >= wanted || runs >= MOST_SEARCHING_RUNS;
    const syndromeOf = async (range: Range): Promise<bigint> => {
      runs++;
      return (await this.signature(range)) ^ (await this.runner.golden(range, this.signal));
    };
    const search = async (range: Range, syndrome: bigint): Promise<void> => {
      if (syndrome === 0n || isOver()) return;
      if (range.count === 1) {
        found.push(range.first);
        return;
      }
      const [left, right] = halves(range);
      const ofLeft = await syndromeOf(left);
      await search(left, ofLeft);
      await search(right, joinSignatures(this.subject.engine, ofLeft, syndrome, right.count));
    };
    const end = within.first + within.count;
    let length = FIRST_RANGE;
    for (let first = within.first; first < end && !isOver(); ) {
      const count = Math.min(length, end - first);
      const before = found.length;
      await search({ first, count }, await syndromeOf({ first, count }));
      first += count;
      length = found.length === before ? 2 * length : Math.max(FIRST_RANGE, length / 2);
    }
    return found;
  }
}
