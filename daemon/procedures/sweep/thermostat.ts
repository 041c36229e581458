import { clocksPerPattern } from '../../../firmware-models/engine/spec.js';
import { MAX_STEP_COUNT, type Report } from '../../../protocol/messages.js';
import { type Design, selectUnits } from '../../../sim/design/design.js';
import { InputError } from '../../../sim/input/input-error.js';
import { BenchError } from '../../base/bench-error.js';
import type { Conditions } from '../../bench/instruments/board-instruments.js';
import type { Dut } from '../../fleet/device/dut.js';
import { runAt } from '../../fleet/device/run-at.js';
import type { Step } from '../../fleet/device/session-terms.js';
import type { TestContext } from '../procedure.js';

export interface Heating extends Conditions {
  units: string[];
  seed: bigint;
  mhz: number;
  ms: number;
}

/** What the thermometers read, in the order of the chip's units, after so much heating. */
export interface Reading {
  ms: number;
  celsius: number[];
}

/** With no rating given: that of commercial parts for real silicon, and a round figure for the simulator's. */
const USUAL_RATED_C = { real: 85, simulated: 105 };
/** Heating ends this far below the rating. */
const MARGIN_K = 2;
/** Nothing is known of how fast a unit heats until it has been tried, so the first slice is very short. */
const FIRST_SLICE_MS = 0.002;
const LONGEST_SLICE_MS = 100;
/** A slice may use this share of the room that is left, at the rate seen so far. */
const SLICE_SHARE = 0.5;
/** The next test may add this many times the heat of any before it, as its clock may be higher. */
const TEST_GROWTH = 1.5;
/** A chip that falls by less than this in one rest has cooled. */
const COOLED_K = 0.5;
const MOST_RESTS = 10;
/** The rests that make room for a test double from the first to the last. */
const FIRST_PAUSE_MS = 0.5;
const LAST_PAUSE_MS = 2000;

function greatestRiseK(before: readonly number[], after: readonly number[]): number {
  return Math.max(0, ...before.map((celsius, unit) => (after[unit] ?? celsius) - celsius));
}

/** Runs a board's steps with an eye on its thermometers, and heats it no further than its rated junction temperature. */
export class Thermostat {
  readonly ratedC: number;
  /** What the thermometers last read, in the order of the chip's units. Empty if the board has none. */
  celsius: number[] = [];
  /** What the last step added to any unit. */
  lastRiseK = 0;
  /** The usual rating binds only a run that heats, since a plain shmoo may be meant for a hot chamber. */
  #isBinding: boolean;
  #coldC: number[] = [];
  /** Since it was last cooled. */
  #hasHeated = false;
  #testRiseK = 0;
  #lastHottestC = Infinity;
  readonly #chip: Design;
  readonly #warnings = new Set<string>();

  constructor(
    private readonly test: TestContext,
    private readonly dut: Dut,
  ) {
    const { request, chip } = test;
    const asked = 'maxCelsius' in request ? request.maxCelsius : undefined;
    const configured = dut.options.instruments.limits.maxCelsius;
    if (asked !== undefined && configured !== undefined && asked > configured)
      throw new InputError(`${asked} °C is above the board's limit, maxCelsius: ${configured}`);
    const given = asked ?? configured;
    this.ratedC = given ?? USUAL_RATED_C[dut.boot.identity.simulated ? 'simulated' : 'real'];
    this.#isBinding = given !== undefined;
    this.#chip = chip;
  }

  get temperaturesC(): Record<string, number> {
    return Object.fromEntries(this.celsius.map((celsius, unit) => [this.#chip.units[unit]?.name, celsius]));
  }

  /** How far the hottest unit is below the rating. It is infinite with no thermometers. */
  get roomK(): number {
    return this.ratedC - Math.max(...this.celsius);
  }

  async run(step: Omit<Step, 'origin'>, conditions: Conditions, signal: AbortSignal): Promise<Report> {
    const { dut } = this;
    const { instruments } = dut.options;
    const report = await runAt(dut, { ...step, origin: 0 }, conditions, signal);
    const celsius = report.temperatures.map((reading) => reading / 100);
    this.lastRiseK = greatestRiseK(this.celsius, celsius);
    this.celsius = celsius;
    await instruments.guard.check();
    return report;
  }

  /** Call it after each test. One that goes on adding heat above the rating ends the run. */
  checkTest(): void {
    this.#testRiseK = Math.max(this.#testRiseK, this.lastRiseK);
    const hottest = Math.max(...this.celsius);
    const rising = hottest > this.#lastHottestC;
    this.#lastHottestC = this.#isBinding && hottest >= this.ratedC ? hottest : Infinity;
    if (rising) throw new BenchError('limit', `the chip is at ${hottest} °C and rising, which is above its limit`);
  }

  async read(signal: AbortSignal): Promise<number[]> {
    await this.run({ mode: 'rest', seed: 1n, count: 1 }, {}, signal);
    return this.celsius;
  }

  async #rest(ms: number, signal: AbortSignal): Promise<void> {
    for (let left = Math.ceil(ms * this.dut.boot.identity.clockKhz); left > 0; left -= MAX_STEP_COUNT) {
      await this.run({ mode: 'rest', seed: 1n, count: Math.min(left, MAX_STEP_COUNT) }, {}, signal);
    }
  }

  /** Rests for this long, again and again until the thermometers are back where they were, or stop falling. */
  async cool(ms: number, signal: AbortSignal): Promise<void> {
    const isBack = (): boolean => this.#coldC.length > 0 && greatestRiseK(this.#coldC, this.celsius) < COOLED_K;
    if (!this.#hasHeated && isBack()) return;
    this.#hasHeated = false;
    for (let rests = 0; rests < MOST_RESTS; rests++) {
      const before = this.celsius;
      await this.#rest(ms, signal);
      if (isBack()) return;
      if (greatestRiseK(this.celsius, before) < COOLED_K) break;
    }
    this.#coldC = this.celsius;
  }

  /**
   * Heats for the time that is asked, or until the rating is near, and returns a reading for each slice. A unit's rise
   * slows as it goes on, so a slice that is no longer than all before it adds no more than their mean rate predicts.
   * Room is left for the heat of a test of `testClocks` after it.
   */
  async heat({ units, seed, ms, ...conditions }: Heating, signal: AbortSignal, testClocks = 0): Promise<Reading[]> {
    const { mask, engine } = selectUnits(this.#chip, units);
    const clocksPerMs = 1000 * conditions.mhz;
    const patternClocks = clocksPerPattern(engine);
    this.#isBinding = true;
    this.#hasHeated = true;
    await this.#makeRoom(MARGIN_K, signal);
    const start = this.celsius;
    const isWatched = start.length > 0;
    if (!isWatched) await this.warn(`the board has no thermometers, so nothing keeps it within ${this.ratedC} °C`);
    const readings: Reading[] = [];
    let doneMs = 0;
    let sliceMs = isWatched ? FIRST_SLICE_MS : ms;
    let reserveK = 0;
    do {
      const patterns = Math.ceil((Math.min(sliceMs, ms - doneMs) * clocksPerMs) / patternClocks);
      const count = Math.min(MAX_STEP_COUNT, patterns);
      await this.run({ mode: 'heat', seed, count, units: mask }, conditions, signal);
      // The seed is shifted in first, at the same clock.
      doneMs += (engine.prpg.bits + count * patternClocks) / clocksPerMs;
      readings.push({ ms: doneMs, celsius: this.celsius });
      if (!isWatched) continue;
      const kelvinPerMs = greatestRiseK(start, this.celsius) / doneMs;
      const testMs = Math.min(testClocks / clocksPerMs, doneMs);
      reserveK = testClocks > 0 ? Math.max(TEST_GROWTH * this.#testRiseK, kelvinPerMs * testMs) : 0;
      const safeMs = (SLICE_SHARE * (this.roomK - reserveK)) / kelvinPerMs;
      sliceMs = Math.min(doneMs, LONGEST_SLICE_MS, safeMs);
    } while (doneMs < ms && this.roomK > reserveK + MARGIN_K);
    if (doneMs < ms) await this.warn(`heating was cut short to stay within ${this.ratedC} °C`);
    if (this.roomK < reserveK) await this.#makeRoom(reserveK, signal);
    return readings;
  }

  /** Each warning is recorded once. */
  async warn(text: string): Promise<void> {
    const { log, runId, clock } = this.test;
    if (this.#warnings.has(text)) return;
    this.#warnings.add(text);
    await log.addEvent(runId, 'warning', text, clock.date());
  }

  async #makeRoom(wantedK: number, signal: AbortSignal): Promise<void> {
    await this.read(signal);
    for (let ms = FIRST_PAUSE_MS; this.roomK <= wantedK && ms <= LAST_PAUSE_MS; ms *= 2) await this.#rest(ms, signal);
    if (this.roomK > MARGIN_K) return;
    throw new BenchError(
      'limit',
      `the chip is at ${Math.max(...this.celsius)} °C at rest, which leaves no room to heat it within ${this.ratedC} °C; if it is rated for more, give --max-celsius`,
    );
  }
}
