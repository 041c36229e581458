/** Runs single patterns on a failed board, each round chosen to tell the best suspects of the last one apart. */
import type { Design } from '../../../sim/design/design.js';
import { lengthOf, partOf, type Range } from '../../../sim/design/sequence.js';
import type { LogicCase } from '../../../sim/faults/diagnosis/rank-logic.js';
import type { Observation, Ranking, Subject } from '../../../sim/faults/diagnosis/subject.js';
import { diagnosisOf } from '../../designs/suspects.js';
import { flushSignature } from '../../designs/workers/golden.js';
import type { WorkerPool } from '../../designs/workers/pool.js';
import type { Diagnosis } from '../../model/diagnosis.js';
import type { BistFindings } from '../../model/run.js';
import type { PatternRunner } from '../patterns/pattern-runner.js';
import { Observer, observeEach, repeated } from './observer.js';

export interface Patient {
  design: Design;
  subject: Subject;
  runner: PatternRunner;
  /** The signature of some patterns in flush mode. It is given if the board has that mode. */
  flush?(range: Range, signal: AbortSignal): Promise<bigint>;
  pool: WorkerPool;
}

/** A seed may begin with few ones, so its first patterns are a poor test of the chains. */
const FLUSHED: Range = { first: 64, count: 64 };
const FLUSHED_ALONE = 16;
const OPENING_PATTERNS = 32;
/** The rounds of a stage. With 32 patterns to a round, all stages together stay within the simulator's 1,024 lanes. */
const MAX_ROUNDS = 12;
const FAILURES_SOUGHT = 32;
/** Failures are sought past the end of a test that is shorter than this. */
const LEAST_SEARCHED = 1 << 12;
/** A suspect must give the board's signature for the whole test, or for so many patterns of a longer one. */
const MOST_SIGNED = 1 << 16;

function patternsFrom(first: number, count: number): number[] {
  return Array.from({ length: count }, (_, index) => first + index);
}

class Examination {
  readonly #firstFailing: number;

  constructor(
    private readonly patient: Patient,
    private readonly findings: BistFindings,
    private readonly signal: AbortSignal,
  ) {
    // A slow net may fail no pattern that runs alone.
    this.#firstFailing = findings.firstFailingPattern ?? 0;
  }

  /** The chains come first, since a broken one spoils all that is seen of the logic. */
  async diagnose(): Promise<Diagnosis> {
    const flushes = await this.#flushChains();
    if (flushes?.length === 0) return { flush: 'pass', ...(await this.#examineLogic()) };
    const ofChains = await this.#examineChains(flushes);
    if (flushes) return { flush: 'fail', ...ofChains };
    return ofChains.model === 'chain' ? ofChains : this.#examineLogic();
  }

  /** Some single flushes if the chains fail, and none if they pass. Undefined if the test cannot be made. */
  async #flushChains(): Promise<Observation[] | undefined> {
    const { design, subject, flush, pool } = this.patient;
    if (!flush) return undefined;
    const run = (range: Range): Promise<bigint> => flush(range, this.signal);
    const signature = await repeated(() => run(FLUSHED));
    if (signature === undefined) return undefined;
    const golden = await flushSignature(pool, design, partOf(design.engine, subject.sequence, FLUSHED), this.signal);
    if (signature === golden) return [];
    const flushes = await observeEach(patternsFrom(FLUSHED.first, FLUSHED_ALONE), run);
    return flushes.length > 0 ? flushes : undefined;
  }

  async #examineChains(flushes: Observation[] | undefined): Promise<Diagnosis> {
    const { design, subject, runner, pool } = this.patient;
    const observations: Observation[] = [];
    const ranking = await this.#inRounds(
      patternsFrom(this.#firstFailing, OPENING_PATTERNS),
      observations,
      (range) => runner.signature(range, this.signal),
      () => pool.run('rankChains', { observations, flushes, ...subject }, this.signal),
    );
    return diagnosisOf(design, ranking, observations.length);
  }

  async #examineLogic(): Promise<Diagnosis> {
    const { design, subject, runner, pool } = this.patient;
    const observer = new Observer(runner, subject, this.signal);
    const observations: Observation[] = [];
    const opening = await this.#opening();
    const examine = (patterns: number[], stuckOnly: boolean): Promise<Ranking> => {
      let unprompted: number | undefined;
      const rank = (isLast: boolean): Promise<Ranking> => {
        unprompted ??= observations.length;
        return pool.run('rankLogic', { observations, unprompted, opening, stuckOnly, isLast, ...subject }, this.signal);
      };
      return this.#inRounds(patterns, observations, (range) => observer.signature(range), rank);
    };

    let ranking = await examine(patternsFrom(this.#firstFailing, OPENING_PATTERNS), true);
    if (ranking.model === 'none') {
      const searched = { first: 0, count: Math.max(LEAST_SEARCHED, lengthOf(subject.sequence)) };
      ranking = await examine(await observer.failingPatterns(searched, FAILURES_SOUGHT), false);
    }
    return diagnosisOf(design, ranking, observations.length);
  }

  /** Adds to the observations until the ranking asks for no more. */
  async #inRounds(
    firstPatterns: number[],
    observations: Observation[],
    run: (range: Range) => Promise<bigint>,
    rank: (isLast: boolean) => Promise<Ranking>,
  ): Promise<Ranking> {
    let ask = firstPatterns;
    for (let round = 1; ; round++) {
      const unseen = ask.filter((pattern) => !observations.some((each) => each.pattern === pattern));
      observations.push(...(await observeEach(unseen, run)));
      const ranking = await rank(round === MAX_ROUNDS);
      if (round === MAX_ROUNDS || ranking.ask.length === 0) return ranking;
      ask = ranking.ask;
    }
  }

  async #opening(): Promise<LogicCase['opening']> {
    const { subject, runner } = this.patient;
    const { attempts = [] } = this.findings;
    const total = lengthOf(subject.sequence);
    const range = { first: 0, count: Math.min(total, MOST_SIGNED) };
    const confirmed = attempts.find((signature, index) => attempts.indexOf(signature) < index);
    const signature =
      confirmed !== undefined && range.count === total
        ? BigInt(confirmed)
        : await repeated(() => runner.signature(range, this.signal));
    if (signature === undefined) return undefined;
    return { patterns: range.count, syndrome: signature ^ (await runner.golden(range, this.signal)) };
  }
}

export function diagnose(patient: Patient, findings: BistFindings, signal: AbortSignal): Promise<Diagnosis> {
  return new Examination(patient, findings, signal).diagnose();
}
