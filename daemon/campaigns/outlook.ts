/** What is left of a campaign, and of its present step. */
import { progressOf } from '../analysis/campaign-progress.js';
import { type Forecast, forecast, withSteps } from '../analysis/forecast.js';
import type { Exposure } from '../analysis/rates.js';
import type { Campaign } from '../model/campaign.js';
import { countOf, pointAt, type Stop } from '../model/campaign-steps.js';

export interface StepStatus {
  /** From 1. */
  number: number;
  of: number;
  /** What is left out is nominal. */
  supplyV?: number;
  clockMHz?: number;
  toGo: Forecast;
}

export interface Outlook {
  toGo: Forecast;
  step?: StepStatus;
  /** What to bear in mind about its criteria. */
  notes: string[];
}

export interface Counted {
  exposures: readonly Exposure[];
  /** The runs of its present step. */
  stepRuns: ReadonlySet<number>;
  /** Whether a board may go on counting for it. */
  stays(device: string): boolean;
}

function notesOn(stop: Stop, whose: string, unlike: number): string[] {
  if (unlike <= 1) return [];
  const summed = (['events', 'fluence'] as const).filter((criterion) => stop[criterion]);
  const notes = summed.map((name) => `${whose} stop on ${name} adds up ${unlike} sets of unlike conditions`);
  if (stop.width) notes.push(`${whose} width must be reached under each of the boards' latest conditions alone`);
  return notes;
}

export function outlookOf(
  { settings, course, elapsedSeconds }: Campaign,
  { exposures, stepRuns, stays }: Counted,
): Outlook {
  const { steps, confidence } = settings;
  const whole = progressOf(exposures, elapsedSeconds, stays);
  const own = forecast(settings, whole.sofar, whole.perSecond);
  const notes = notesOn(settings.stop, "the campaign's", whole.unlike);
  if (!steps || !course.step) return { toGo: own, notes };

  const { number, sinceSeconds } = course.step;
  const ofStep = exposures.filter(({ run }) => stepRuns.has(run));
  const { sofar, perSecond, unlike } = progressOf(ofStep, elapsedSeconds - sinceSeconds, stays);
  const criteria = { stop: steps.stop, confidence };
  const toGo = forecast(criteria, sofar, perSecond);
  const each = forecast(criteria, { seconds: 0, events: 0, fluence: 0 }, whole.perSecond);
  const { volts, mhz } = pointAt(steps, number);
  const of = countOf(steps);
  return {
    toGo: withSteps(own, toGo, each, of - number),
    step: { number, of, supplyV: volts, clockMHz: mhz, toGo },
    notes: [...notes, ...notesOn(steps.stop, "the step's", unlike)],
  };
}
