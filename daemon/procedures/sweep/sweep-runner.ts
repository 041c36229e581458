import { clocksPerPattern } from '../../../firmware-models/engine/spec.js';
import { MAX_STEP_COUNT, type Report } from '../../../protocol/messages.js';
import { type Design, selectUnits } from '../../../sim/design/design.js';
import { lengthOf, type Stretch } from '../../../sim/design/sequence.js';
import { BenchError } from '../../base/bench-error.js';
import type { Conditions } from '../../bench/instruments/board-instruments.js';
import { goldenSignature } from '../../designs/workers/golden.js';
import type { WorkerPool } from '../../designs/workers/pool.js';
import { type Dut, isRecoverable } from '../../fleet/device/dut.js';
import { runAt } from '../../fleet/device/run-at.js';
import type { Step } from '../../fleet/device/session.js';
import { confirm, inconclusive } from '../patterns/confirm.js';
import { SequenceRunner } from '../patterns/sequence-runner.js';

export interface Heating extends Conditions {
  units: string[];
  seed: bigint;
  mhz: number;
  ms: number;
}

/** Heating stops at the limit on temperature, which is looked at this many times, and at least every 100 ms. */
const HEAT_SLICES = 16;

/** A test's patterns on one board, at any clock and supply, on any of its units. */
export class SweepRunner {
  /** What the board's thermometers last read, by the unit's name. */
  temperaturesC: Record<string, number> = {};
  /** The units whose reference is in MISR 1. */
  #referenced: string | undefined;
  #lastHottestC = Infinity;
  readonly #goldens = new Map<string, bigint>();

  constructor(
    private readonly chip: Design,
    private readonly sequence: readonly Stretch[],
    private readonly dut: Dut,
    private readonly pool: WorkerPool,
  ) {}

  isReferenced(units: string[]): boolean {
    return this.#referenced === String(units);
  }

  /** Runs the patterns at nominal, into MISR 1. False if they fail there, again and again. */
  async reference(units: string[], signal: AbortSignal): Promise<boolean> {
    const { dut, sequence } = this;
    await dut.options.instruments.apply({}, dut.boot.identity, signal);
    const runner = new SequenceRunner(selectUnits(this.chip, units), sequence, dut, this.pool);
    const { failing, settled } = await confirm(runner, [{ first: 0, count: lengthOf(sequence) }], signal);
    if (!failing && !settled) throw inconclusive();
    this.#referenced = failing ? undefined : String(units);
    return !failing;
  }

  /** Whether the patterns pass, into MISR 2. With `only`, just that stretch of them. */
  async passes(units: string[], conditions: Conditions, signal: AbortSignal, only?: number): Promise<boolean> {
    const design = selectUnits(this.chip, units);
    for (const [index, stretch] of this.sequence.entries()) {
      if (only !== undefined && index !== only) continue;
      const key = `${units} ${index}`;
      if (!this.#goldens.has(key)) this.#goldens.set(key, await goldenSignature(this.pool, design, [stretch], signal));
      const report = await this.#run(
        { mode: 'compare', seed: stretch.seed, count: stretch.patterns, units: design.mask },
        conditions,
        signal,
      );
      this.#checkTemperature();
      const right = report.signature === this.#goldens.get(key);
      // If the board's own comparison disagrees, its reference has been upset, and is taken again.
      if (this.sequence.length === 1 && report.differs === right) this.#referenced = undefined;
      if (!right) return false;
    }
    return true;
  }

  async heat({ units, seed, ms, ...conditions }: Heating, signal: AbortSignal): Promise<void> {
    const { mask, engine } = selectUnits(this.chip, units);
    const slices =
      this.dut.options.instruments.limits.maxCelsius === undefined ? 1 : Math.max(HEAT_SLICES, Math.ceil(ms / 100));
    const count = Math.min(MAX_STEP_COUNT, Math.ceil((ms * conditions.mhz * 1000) / clocksPerPattern(engine) / slices));
    for (let slice = 0; slice < slices && !this.#tooHot(); slice++)
      await this.#run({ mode: 'heat', seed, count, units: mask }, conditions, signal);
  }

  async rest(ms: number, signal: AbortSignal): Promise<void> {
    for (let left = Math.ceil(ms * this.dut.boot.identity.clockKhz); left > 0; left -= MAX_STEP_COUNT) {
      await this.#run({ mode: 'rest', seed: 1n, count: Math.min(left, MAX_STEP_COUNT) }, {}, signal);
    }
  }

  /** Climbs the recovery ladder, at nominal, until the board gives its reference again. */
  async recover(units: string[], cause: unknown, signal: AbortSignal): Promise<void> {
    const { dut } = this;
    this.#referenced = undefined;
    await dut.options.instruments.restore();
    await dut.detach();
    for (let rung = dut.nextRung(); rung !== 'rest'; rung = dut.nextRung()) {
      await dut.take(rung, signal);
      try {
        await dut.attach(signal);
        if (await this.reference(units, signal)) return dut.ladder.clear();
      } catch (error) {
        if (!isRecoverable(error)) throw error;
      }
    }
    throw cause;
  }

  async #run(step: Omit<Step, 'origin'>, conditions: Conditions, signal: AbortSignal): Promise<Report> {
    const { dut } = this;
    const report = await runAt(dut, { ...step, origin: 0 }, conditions, signal);
    this.temperaturesC = Object.fromEntries(
      report.temperatures.map((reading, unit) => [this.chip.units[unit]?.name, reading / 100]),
    );
    await dut.options.instruments.guard.check();
    return report;
  }

  #tooHot(): boolean {
    return (
      Math.max(...Object.values(this.temperaturesC)) >= (this.dut.options.instruments.limits.maxCelsius ?? Infinity)
    );
  }

  /** Heating may end at the limit, but a test that goes on adding heat there may not. */
  #checkTemperature(): void {
    const hottest = Math.max(...Object.values(this.temperaturesC));
    const rising = hottest > this.#lastHottestC;
    this.#lastHottestC = this.#tooHot() ? hottest : Infinity;
    if (rising) throw new BenchError('limit', `the chip is at ${hottest} °C and rising, which is above its limit`);
  }
}
