/**
 * Which defect of the logic explains what a board returned. The simplest model that explains everything is taken: a
 * stuck-at fault, a transition fault, then a bridge. One that explains nearly everything is named with a doubt.
 */
import { sourceCount } from '../../circuit/circuit.js';
import { lengthOf } from '../../design/sequence.js';
import type { LogicDefect } from '../defect.js';
import { bridgeCandidates, stuckCandidates, transitionCandidates } from './candidates.js';
import { Evidence } from './evidence.js';
import { Launches } from './launches.js';
import { smallDelayClasses } from './small-delays.js';
import {
  type DefectClass,
  type Doubt,
  MOST_MISSED,
  missesOf,
  type Observation,
  type Ranking,
  type Subject,
  sampleOf,
} from './subject.js';
import { ENOUGH_FAILURES, RIVALS_COMPARED, TellingPatterns } from './telling.js';

export interface LogicCase extends Subject {
  /** At most 1,024. */
  observations: Observation[];
  /** How many of the first observations no suspect has asked for. Only the later ones put a suspect to the test. */
  unprompted: number;
  /** The board's syndrome for the first so many patterns in one run, if it gave the same one twice. */
  opening?: { patterns: number; syndrome: bigint };
  /** Leaves out the other models, which take longer and need more failures. */
  stuckOnly?: boolean;
  /** Whether the board will be asked nothing more. */
  isLast?: boolean;
}

const CLASSES_KEPT = 10;
const PATTERNS_SEARCHED = 1 << 16;
/** Of a class that no pattern splits, so many are tried against the signature of the whole test. */
const MEMBERS_SIGNED = 4;

function membersOf({ defects }: DefectClass, most: number): LogicDefect[] {
  return sampleOf(defects as LogicDefect[], most);
}

class LogicRanker {
  /** One keeps the observed patterns, while the other goes through the sequence. */
  readonly #evidence: Evidence;
  readonly #search: Launches;

  constructor(private readonly given: LogicCase) {
    this.#evidence = new Evidence(new Launches(given), given.observations);
    this.#search = new Launches(given);
  }

  rank(): Ranking {
    const evidence = this.#evidence;
    const stuck = evidence.classesOf(stuckCandidates(evidence));
    const transitions = evidence.classesOf(transitionCandidates(evidence));
    const asStuck = this.#ifExact(stuck, transitions[0]);
    if (asStuck) return asStuck;
    if (this.given.stuckOnly || evidence.failing === 0) return this.#ranking('none', stuck);

    const bridges = evidence.classesOf(bridgeCandidates(evidence));
    return this.#ifExact(transitions, bridges[0]) ?? this.#ifExact(bridges) ?? this.#inexact(stuck, bridges);
  }

  #missesOf(suspects: DefectClass | undefined): number {
    return suspects ? missesOf(suspects, this.#evidence.failing) : Infinity;
  }

  /** The ranking, if its first class explains everything so far. `rival` is the best class of the next model. */
  #ifExact(classes: DefectClass[], rival?: DefectClass): Ranking | undefined {
    const [best] = classes;
    if (this.#missesOf(best) > 0) return undefined;
    const { model } = best.defects[0];
    const rivals = rival && this.#missesOf(rival) === 0 ? [rival] : [];
    const ask = this.#tellingPatterns([best, ...rivals], this.#failuresLacking(model));
    if (ask.length > 0) return this.#ranking(model, classes, [], ask);
    if (!this.#signsOpening(best)) return undefined;
    if (!rivals.some((each) => this.#signsOpening(each))) return this.#ranking(model, classes);
    return this.#ranking(model, [best, ...rivals, ...classes.slice(1)], ['other-model']);
  }

  /** The other models have so many faults that one may fit by chance, so only the failures that it foretold count. */
  #failuresLacking(model: Ranking['model']): number {
    const counted = this.#evidence.seen.slice(model === 'stuck' ? 0 : this.given.unprompted);
    return ENOUGH_FAILURES - counted.filter(Boolean).length;
  }

  #inexact(stuck: DefectClass[], bridges: DefectClass[]): Ranking {
    // A bridge has a second net to choose, so it fits by chance more easily, and has to fit better.
    const nearest = this.#missesOf(bridges[0]) + 1 < this.#missesOf(stuck[0]) ? bridges : stuck;
    const misses = this.#missesOf(nearest[0]);
    if (misses <= MOST_MISSED * this.#evidence.failing && nearest[0].contradicted === 0) {
      const ask = this.#tellingPatterns([nearest[0]], 0);
      return this.#ranking(nearest[0].defects[0].model, nearest, [misses === 0 ? 'whole-test' : 'inexact'], ask);
    }
    const delays = smallDelayClasses(this.#evidence);
    // Most patterns that a small delay might fail will pass, so there is little to be had from asking for more.
    if (delays.length > 0) return this.#ranking('transition', delays, ['small-delay']);
    return this.#ranking('none', stuck);
  }

  /** Whether the class also accounts for all the patterns that were not observed one by one. */
  #signsOpening(suspects: DefectClass): boolean {
    const { opening, engine, logic } = this.given;
    if (!opening) return true;
    // What a run launches first from the ends of its chains is left over from the run before, and so is not known.
    const endsHaveSources = sourceCount(logic) > engine.chains * (engine.chainLength - 1);
    if (suspects.defects[0].model === 'transition' && engine.launch === 'shift' && endsHaveSources) return true;
    return membersOf(suspects, MEMBERS_SIGNED).some(
      (defect) => this.#search.syndromeOf(defect, opening.patterns) === opening.syndrome,
    );
  }

  #tellingPatterns(classes: DefectClass[], confirming: number): number[] {
    const { observations, sequence, isLast } = this.given;
    if (isLast || classes.length === 0) return [];
    const rivals = classes.flatMap((each) => membersOf(each, RIVALS_COMPARED / classes.length));
    const telling = new TellingPatterns(rivals.length, new Set(observations.map(({ pattern }) => pattern)), confirming);
    // The short stretches of a plan are aimed at the hardest faults, so none is passed over.
    for (const block of this.#search.blocks(Math.max(PATTERNS_SEARCHED, lengthOf(sequence)), PATTERNS_SEARCHED)) {
      const tags = rivals.map((defect) => this.#search.tagsOf(defect));
      for (let lane = 0; lane < block.count; lane++) telling.consider(block.first + lane, (rival) => tags[rival][lane]);
      if (telling.complete) break;
    }
    return telling.ask;
  }

  #ranking(model: Ranking['model'], classes: DefectClass[], doubts: Doubt[] = [], ask: number[] = []): Ranking {
    return { model, failing: this.#evidence.failing, classes: classes.slice(0, CLASSES_KEPT), doubts, ask };
  }
}

export function rankLogic(given: LogicCase): Ranking {
  return new LogicRanker(given).rank();
}
