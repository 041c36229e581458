/** A campaign's totals over time. */
import { iso } from '../base/iso-time.js';
import type { RateOptions } from '../model/rate-options.js';
import { doseOf } from './dose.js';
import type { TimedExposure } from './exposure.js';
import { type Figures, figuresOf, referenceFor } from './figures.js';
import { poissonLimits, SECONDS_IN_HOUR, scaled } from './poisson.js';
import type { Kind, Rate } from './rates.js';

/** Totals up to a time. The last moment's are the campaign's. */
export interface Moment extends Figures {
  at: string;
  events: number;
  /** Those of the events that have no beam data, and so are in no figure. */
  unmeasuredEvents: number;
  deviceHours: number;
  fluence: number | null;
}

export interface History extends Pick<Kind, 'simulated' | 'design' | 'counter' | 'conditions'> {
  /** With too many events to read, they are spread evenly over each board's live time. */
  interpolated: boolean;
  moments: Moment[];
}

/** What one step of time adds. */
interface Gain {
  events: number;
  unmeasuredEvents: number;
  seconds: number;
  unmeasuredSeconds: number;
  fluence: number;
}

/** The steps of time that a history has a moment for. */
export interface Grid {
  fromMs: number;
  stepMs: number;
}

/** By the session, its records in each step. */
export type Recorded = Map<number, { step: number; count: number }[]>;

const MOMENTS = 80;

const noGain = (): Gain => ({ events: 0, unmeasuredEvents: 0, seconds: 0, unmeasuredSeconds: 0, fluence: 0 });
const onGrid = (step: number): number => Math.max(0, Math.min(MOMENTS - 1, Math.floor(step)));

function addGain(total: Gain, added: Gain): void {
  for (const name of Object.keys(total) as (keyof Gain)[]) total[name] += added[name];
}

/** Shares a total out by the first list of weights that are not all zero. */
function shareOut(total: number, ...choices: number[][]): number[] {
  for (const weights of choices) {
    const sum = weights.reduce((a, b) => a + b, 0);
    if (sum > 0) return weights.map((weight) => (total * weight) / sum);
  }
  return Array.from({ length: MOMENTS }, (_, step) => (step === MOMENTS - 1 ? total : 0));
}

function exposureSteps({ spans, curve, factor }: TimedExposure, { fromMs, stepMs }: Grid): Gain[] {
  const steps = Array.from({ length: MOMENTS }, noGain);
  for (const span of spans) {
    let before = { share: 0, fluence: 0, unmeasuredSeconds: 0 };
    for (let step = onGrid((span.from - fromMs) / stepMs); before.share < 1; step++) {
      const untilMs = step === MOMENTS - 1 ? Infinity : fromMs + (step + 1) * stepMs;
      const share = Math.min(1, (untilMs - span.from) / Math.max(1, span.to - span.from));
      const dose = curve ? doseOf(span, curve, untilMs) : { fluence: 0, unmeasuredSeconds: 0 };
      steps[step].seconds += (share - before.share) * span.liveSeconds;
      steps[step].fluence += factor * (dose.fluence - before.fluence);
      steps[step].unmeasuredSeconds += dose.unmeasuredSeconds - before.unmeasuredSeconds;
      before = { share, ...dose };
    }
  }
  return steps;
}

/** A run's events are its totals, shared out like its records, or failing those like its live time. */
function stepsOf(run: TimedExposure, grid: Grid, recorded: Recorded): Gain[] {
  const steps = exposureSteps(run, grid);
  const records = steps.map(() => 0);
  for (const { id } of run.sessions)
    for (const { step, count } of recorded.get(id) ?? []) records[onGrid(step)] += count;
  const blind = steps.map(({ seconds, unmeasuredSeconds }) => (seconds > 0 ? unmeasuredSeconds / seconds : 0));
  const unmeasuredEvents = Math.min(run.events, run.unmeasuredEvents);
  const measured = shareOut(
    run.events - unmeasuredEvents,
    records.map((count, step) => count * Math.max(0, 1 - blind[step])),
    steps.map(({ seconds, unmeasuredSeconds }) => Math.max(0, seconds - unmeasuredSeconds)),
  );
  const unmeasured = shareOut(
    unmeasuredEvents,
    records.map((count, step) => count * Math.max(0, blind[step])),
    steps.map(({ unmeasuredSeconds }) => Math.max(0, unmeasuredSeconds)),
    records,
  );
  return steps.map((gain, step) => ({
    ...gain,
    events: measured[step] + unmeasured[step],
    unmeasuredEvents: unmeasured[step],
  }));
}

export function gridOf(fromMs: number, toMs: number): Grid {
  return { fromMs, stepMs: Math.max(1, Math.ceil((toMs - fromMs) / MOMENTS)) };
}

/** Adds up runs of one kind, step by step. */
export class Timeline {
  readonly #steps = Array.from({ length: MOMENTS }, noGain);

  constructor(
    private readonly grid: Grid,
    private readonly recorded: Recorded,
  ) {}

  add(run: TimedExposure): void {
    for (const [step, gain] of stepsOf(run, this.grid, this.recorded).entries()) addGain(this.#steps[step], gain);
  }

  /** `rate` is that of all the runs that were added. */
  moments(rate: Rate, options: RateOptions): Moment[] {
    const { confidence } = options;
    const referenceFlux = referenceFor(rate.conditions, options);
    const { fromMs, stepMs } = this.grid;
    const total = noGain();
    return this.#steps.map((gain, step): Moment => {
      addGain(total, gain);
      const events = Math.round(total.events);
      const unmeasuredEvents = Math.round(total.unmeasuredEvents);
      const deviceHours = total.seconds / SECONDS_IN_HOUR;
      const fluence = rate.inBeam ? total.fluence : undefined;
      const count = scaled(poissonLimits(events - unmeasuredEvents, confidence), rate.pileUp);
      return {
        at: iso(fromMs + (step + 1) * stepMs),
        events,
        unmeasuredEvents,
        deviceHours,
        fluence: fluence ?? null,
        ...figuresOf(count, { fluence, deviceHours }, referenceFlux),
      };
    });
  }
}
