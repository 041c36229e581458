import { toHex } from '../../../firmware-models/engine/polynomial.js';
import { findingOf, HOT_RATIO, type UnitResponse } from '../../analysis/heat-ratio.js';
import { NO_CONTROL } from '../../analysis/sweep-warnings.js';
import type { Hotspot } from '../../model/hotspot.js';
import type { Verdict } from '../../model/run.js';
import type { Thermostat } from '../sweep/thermostat.js';
import type { HeatJudge } from './heat-judge.js';
import type { UnitTester } from './unit-tester.js';

export interface SurveyClocks {
  ratedMHz: number;
  /** Slow enough for a delay defect to pass. */
  slowMHz: number;
}

interface Subject {
  tester: UnitTester;
  /** Otherwise it is only there as a peer. */
  isTested: boolean;
  /** Whether it passes when cold. */
  works: boolean;
  /** The rounds that found it hot, and those that found it sound. */
  hot: number;
  sound: number;
  record: Hotspot;
}

/** A unit is failed once so many rounds have found it hot, so that no false reading decides anything. */
const CONFIRMING_ROUNDS = 3;
const MOST_ROUNDS = 5;
/** If no round has found it hot by then, more of them would tell nothing new. */
const ROUNDS_IN_DOUBT = 2;

/** The steps of a hot-spot test, and what they have found of each unit. */
export class HotspotSurvey {
  readonly #subjects: Subject[];
  #rounds = 0;

  constructor(
    testers: UnitTester[],
    tested: string[],
    private readonly clocks: SurveyClocks,
    private readonly judge: HeatJudge,
    private readonly thermostat: Thermostat,
  ) {
    this.#subjects = testers.map((tester) => ({
      tester,
      isTested: tested.includes(tester.name),
      works: false,
      hot: 0,
      sound: 0,
      record: { unit: tester.name, verdict: 'error', heatSeed: toHex(tester.heating.seed) },
    }));
  }

  get hotspots(): Hotspot[] {
    return this.#subjects
      .filter(({ isTested }) => isTested)
      .map(({ record, tester }) => ({ ...record, peakC: tester.peakC }));
  }

  get needsRound(): boolean {
    return this.#open.some(({ hot }) => this.#rounds < (hot > 0 ? MOST_ROUNDS : ROUNDS_IN_DOUBT));
  }

  get #open(): Subject[] {
    return this.#subjects.filter(({ isTested, works, record }) => isTested && works && record.verdict === 'error');
  }

  async testCold(signal: AbortSignal): Promise<void> {
    for (const subject of this.#subjects) await this.#testCold(subject, signal);
  }

  /** Heats each unit that works, and compares those that are still in question. */
  async compare(signal: AbortSignal): Promise<void> {
    const responses = await this.#measure(signal);
    this.#rounds++;
    for (const subject of this.#open) {
      const own = responses.find(({ index }) => index === subject.tester.index) as UnitResponse;
      const comparison = this.judge.compare(own, responses);
      const finding = findingOf(comparison);
      if (finding !== 'unresolved') subject[finding]++;
      const verdict = verdictOf(subject);
      const { index: _, ...response } = own;
      const { unit, heatSeed } = subject.record;
      const doubt = subject.hot > 0 ? 'it was hot in some rounds only' : this.judge.whyUnjudged(own, comparison);
      const unjudged = verdict === 'error' ? doubt : undefined;
      const fmaxLossRatio = comparison.fmaxLossRatio ?? subject.record.fmaxLossRatio;
      subject.record = { unit, verdict, unjudged, heatSeed, ...comparison, fmaxLossRatio, response };
    }
  }

  /** A unit of ordinary heat that fails when hot is short of margin. That is told, but makes it no hot spot. */
  async testHot(signal: AbortSignal): Promise<void> {
    const { ratedMHz } = this.clocks;
    for (const subject of this.#subjects.filter(({ isTested, works }) => isTested && works)) {
      const { tester, record } = subject;
      await this.#warnOfCoolness(subject);
      record.failsHot = !(await tester.passesHot(ratedMHz, signal)) && (await this.#testCold(subject, signal));
      if (!record.failsHot || record.verdict === 'thermal-fail') continue;
      const heat = tester.peakC === undefined ? 'hot' : `heated to ${Math.round(tester.peakC)} °C`;
      await this.thermostat.warn(`${tester.name} is too slow for ${ratedMHz} MHz when it is ${heat}`);
    }
  }

  async #testCold(subject: Subject, signal: AbortSignal): Promise<boolean> {
    const { tester, record } = subject;
    subject.works = await tester.passesCold(this.clocks.ratedMHz, signal);
    if (subject.works) return true;
    record.verdict = (await tester.passesCold(this.clocks.slowMHz, signal)) ? 'delay-fail' : 'hard-fail';
    record.unjudged = undefined;
    if (record.verdict === 'delay-fail') await this.#checkEngine(subject, signal);
    return false;
  }

  /** An engine that is too slow for the rated clock looks like a slow unit. */
  async #checkEngine({ tester, record }: Subject, signal: AbortSignal): Promise<void> {
    const { ratedMHz } = this.clocks;
    const engineFails = await tester.engineFails(ratedMHz, signal);
    if (engineFails === undefined) await this.thermostat.warn(NO_CONTROL);
    if (!engineFails) return;
    record.verdict = 'error';
    record.unjudged = `the test is engine-limited, since the engine or the scan chains fail at ${ratedMHz} MHz`;
  }

  async #warnOfCoolness({ record: { unit, against, riseRatio } }: Subject): Promise<void> {
    if (against === 'model' && riseRatio?.high === 0)
      await this.thermostat.warn('the simulated board makes no heat, so it has no hot spot; --heating gives it some');
    if (against === 'peers' && riseRatio && riseRatio.high < 1 / HOT_RATIO)
      await this.thermostat.warn(
        `${unit} makes far less heat than its peers, which may all be hot spots; compare them with a --reference`,
      );
  }

  async #measure(signal: AbortSignal): Promise<UnitResponse[]> {
    const testers = this.#subjects.filter(({ works }) => works).map(({ tester }) => tester);
    const responses: UnitResponse[] = [];
    // Losses of Fmax are compared after the same time, which the hottest unit sets.
    let commonMs = Infinity;
    for (const tester of testers) {
      const { rise, safeMs } = await tester.measureRise(signal);
      commonMs = Math.min(commonMs, safeMs);
      responses.push({ index: tester.index, drive: tester.heating.activity * tester.heating.mhz, rise });
    }
    // What the thermometers have found hot, they alone can confirm.
    const isHotByRise = ({ record }: Subject): boolean => findingOf({ riseRatio: record.riseRatio }) === 'hot';
    if (this.#open.every(isHotByRise)) return responses;
    for (const [at, tester] of testers.entries())
      responses[at].slowing = await tester.measureSlowing(commonMs, this.clocks.ratedMHz, this.#rounds, signal);
    return responses;
  }
}

function verdictOf({ hot, sound }: Subject): Verdict {
  if (hot >= CONFIRMING_ROUNDS) return 'thermal-fail';
  return sound > hot ? 'pass' : 'error';
}
