import { BenchError } from '../../base/bench-error.js';
import type { Point, Result } from '../../model/sweep.js';
import type { Climate } from './climate.js';
import { ProbeRunner } from './probe-runner.js';
import type { SweepRunner } from './sweep-runner.js';
import type { Probe } from './sweeps.js';

export interface MeterOptions {
  repeats: number;
  /** Whether the board has the flush mode. */
  hasControl: boolean;
  warn(text: string): Promise<void>;
}

/** A point is measured again if the chamber drifted during it, but not for ever. */
const MOST_DRIFTS = 3;

/** By what the control came to. */
const FAILING_PART: Record<Result, string> = {
  pass: ', and the control passes, so the fault is in its logic',
  fail: ', and so does the control, so the fault is in the engine or the scan chains',
  inconclusive: '',
};

function placeOf({ restMs: _, heat, units, ...probe }: Probe): Omit<Point, 'pass' | 'failures' | 'tries'> {
  // A soak, which heats the point's own units at its own clock, is not a neighbour's heat.
  const isSoak = heat?.mhz === probe.mhz && heat.units.join() === units.join();
  const heated = isSoak ? undefined : heat?.units;
  return { ...probe, unit: units.join('+'), heated };
}

export function hungPoint(probe: Probe): Point {
  return { ...placeOf(probe), pass: false, failures: 1, tries: 1, hung: true };
}

/** Measures a sweep's points, and makes sure that a failure is the circuit's, at that point's conditions. */
export class PointMeter {
  /** The last point that failed, for each set of units. */
  readonly #failed = new Map<string, Probe>();

  constructor(
    private readonly runner: SweepRunner,
    private readonly climate: Climate,
    private readonly options: MeterOptions,
  ) {}

  /** Whether the units pass at the nominal clock and supply. Only a failure is worth taking the chamber to nominal for. */
  async reference(units: string[], signal: AbortSignal): Promise<boolean> {
    if (await this.runner.reference(units, signal)) return true;
    const hasMoved = await this.climate.reach(undefined, signal);
    if (hasMoved && (await this.runner.reference(units, signal))) return true;
    await this.#explainFailure(units, signal);
    return false;
  }

  async #explainFailure(units: string[], signal: AbortSignal): Promise<void> {
    const { hasControl, warn } = this.options;
    const control = hasControl ? await new ProbeRunner(this.runner, { units }, 'flush').judge(signal) : 'inconclusive';
    await warn(`${units.join('+')} fails at the nominal clock and supply${FAILING_PART[control]}`);
  }

  async measure(probe: Probe, signal: AbortSignal): Promise<Point> {
    for (let drifts = 0; drifts < MOST_DRIFTS; drifts++) {
      await this.climate.reach(probe.celsius, signal);
      const point = await this.#test(probe, signal);
      const { airC, isSteady } = await this.climate.read();
      if (!isSteady) continue;
      if (!point.pass) this.#failed.set(point.unit, probe);
      return { ...point, airC };
    }
    const cause = `the chamber left its tolerance ${MOST_DRIFTS} times while ${probe.mhz} MHz was measured`;
    throw new BenchError('instrument', `${cause}; lengthen its soak, or widen its tolerance`);
  }

  /** Whether each unit that failed still passes at nominal. Damage or a lasting upset would have looked like an edge. */
  async vouch(signal: AbortSignal): Promise<boolean> {
    for (const { units, heat } of this.#failed.values()) {
      if (heat) await this.runner.rest(heat.ms, signal);
      if (!(await this.reference(units, signal))) return false;
    }
    return true;
  }

  async #test(probe: Probe, signal: AbortSignal): Promise<Point> {
    const { runner } = this;
    const { repeats: tries, hasControl } = this.options;
    const patterns = new ProbeRunner(runner, probe, 'compare');
    const wrong: bigint[] = [];
    for (let tried = 0; tried < tries; tried++) {
      const syndrome = await patterns.signature(patterns.whole, signal);
      if (syndrome !== 0n) wrong.push(syndrome);
    }
    const { temperaturesC } = runner;
    const result = wrong.length === 0 ? 'pass' : await patterns.judge(signal, wrong.at(-1));
    const point: Point = { ...placeOf(probe), pass: result === 'pass', failures: wrong.length, tries, temperaturesC };
    if (result === 'inconclusive') point.inconclusive = true;
    // A pass is its own control: an engine that fails gives no golden signature.
    if (result !== 'pass' && hasControl) point.control = await new ProbeRunner(runner, probe, 'flush').judge(signal);
    return point;
  }
}
