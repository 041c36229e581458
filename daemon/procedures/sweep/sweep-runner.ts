import { clocksPerPattern } from '../../../firmware-models/engine/spec.js';
import { MAX_STEP_COUNT, type Report } from '../../../protocol/messages.js';
import { type Design, selectUnits } from '../../../sim/design/design.js';
import { lengthOf, type Stretch } from '../../../sim/design/sequence.js';
import { BenchError } from '../../base/bench-error.js';
import type { Conditions } from '../../bench/instruments/board-instruments.js';
import { flushSignature, goldenSignature } from '../../designs/workers/golden.js';
import type { WorkerPool } from '../../designs/workers/pool.js';
import { awaitReturn } from '../../fleet/device/await-boot.js';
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
  /** The units that last passed at nominal. */
  #referenced: string | undefined;
  #lastHottestC = Infinity;
  readonly #goldens = new Map<string, bigint>();

  constructor(
    private readonly chip: Design,
    readonly sequence: readonly Stretch[],
    private readonly dut: Dut,
    private readonly pool: WorkerPool,
  ) {}

  designOf(units: string[]): Design {
    return selectUnits(this.chip, units);
  }

  isReferenced(units: string[]): boolean {
    return this.#referenced === String(units);
  }

  /** Runs the patterns at nominal. False if they fail there, again and again. */
  async reference(units: string[], signal: AbortSignal): Promise<boolean> {
    const { dut, sequence } = this;
    await dut.options.instruments.apply({}, dut.boot.identity, signal);
    const runner = new SequenceRunner(selectUnits(this.chip, units), sequence, dut, this.pool);
    const { failing, settled } = await confirm(runner, [{ first: 0, count: lengthOf(sequence) }], signal);
    if (!failing && !settled) throw inconclusive();
    this.#referenced = failing ? undefined : String(units);
    return !failing;
  }

  /** Whether one run of the patterns passes. */
  async passes(units: string[], conditions: Conditions, signal: AbortSignal): Promise<boolean> {
    return (await this.syndrome('compare', units, this.sequence, conditions, signal)) === 0n;
  }

  /** 0 if each stretch gives its golden signature. Otherwise it stands for the first that does not, and for how it differs. */
  async syndrome(
    mode: 'compare' | 'flush',
    units: string[],
    stretches: readonly Stretch[],
    conditions: Conditions,
    signal: AbortSignal,
  ): Promise<bigint> {
    const design = this.designOf(units);
    const signatureOf = mode === 'flush' ? flushSignature : goldenSignature;
    for (const [index, stretch] of stretches.entries()) {
      const { seed, patterns: count } = stretch;
      const key = `${mode} ${units} ${seed} ${count}`;
      const golden = this.#goldens.get(key) ?? (await signatureOf(this.pool, design, [stretch], signal));
      this.#goldens.set(key, golden);
      const { signature } = await this.#run({ mode, seed, count, units: design.mask }, conditions, signal);
      this.#checkTemperature();
      if (signature !== golden) return (BigInt(index) << BigInt(design.engine.misr.bits)) | (signature ^ golden);
    }
    return 0n;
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
    // A link that shares the swept clock needs no more than that.
    await awaitReturn(dut.options.device, signal);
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
