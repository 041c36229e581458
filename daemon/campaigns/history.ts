import { sql } from 'kysely';
import { poissonLimits, scaled } from '../analysis/poisson.js';
import { type Figures, figuresOf, type Kind, kindOf, ratesOf } from '../analysis/rates.js';
import { groupBy } from '../analysis/shmoo.js';
import type { Parts } from '../parts.js';
import { doseOf, goodErrors, type TimedExposure } from '../store/exposure-reader.js';
import { iso } from '../store/run-reader.js';
import type { Campaign } from './campaign-log.js';

/** Totals up to a time. Where there is a beam, they cover only the time in which it was measured. */
export interface Moment extends Figures {
  at: string;
  events: number;
  deviceHours: number;
  fluence: number | null;
}

export interface History extends Pick<Kind, 'simulated' | 'design'> {
  /** With too many events to read, they are spread evenly over each board's live time. */
  interpolated: boolean;
  moments: Moment[];
}

const MOMENTS = 80;
const MOST_EVENTS_READ = 200_000;

/** What each step of time adds to some runs' totals. Events that have no record are spread like those that have. */
function stepsOf(
  runs: TimedExposure[],
  fromMs: number,
  stepMs: number,
  recorded: Map<number, { step: number; count: number }[]>,
): Record<'events' | 'seconds' | 'fluence', number>[] {
  const steps = Array.from({ length: MOMENTS }, () => ({ events: 0, seconds: 0, fluence: 0 }));
  const within = (step: number): number => Math.max(0, Math.min(MOMENTS - 1, Math.floor(step)));
  for (const { run, spans, curve, factor, events, unmeasuredEvents, liveSeconds } of runs) {
    const own = recorded.get(run) ?? [];
    const [counted, known] = [events - unmeasuredEvents, own.reduce((sum, { count }) => sum + count, 0)];
    for (const { step, count } of own) steps[within(step)].events += (counted * count) / known;
    for (const span of spans) {
      let [share, fluence] = [0, 0];
      for (let step = within((span.from - fromMs) / stepMs); share < 1; step++) {
        const untilMs = step === MOMENTS - 1 ? Infinity : fromMs + (step + 1) * stepMs;
        const reached = Math.min(1, (untilMs - span.from) / Math.max(1, span.to - span.from));
        const dose = curve ? factor * doseOf(span, curve, untilMs).fluence : 0;
        steps[step].seconds += (reached - share) * span.liveSeconds;
        steps[step].fluence += dose - fluence;
        if (known === 0) steps[step].events += (counted * (reached - share) * span.liveSeconds) / liveSeconds;
        [share, fluence] = [reached, dose];
      }
    }
  }
  return steps;
}

/** One history for each kind of board, in the order of the campaign's totals. */
export async function historyOf(
  { exposures, store, clock }: Parts,
  { id, settings, startedAt, endedAt }: Campaign,
): Promise<{ histories: History[] }> {
  const runs = await exposures.read({ campaign: id }, clock.date());
  const fromMs = Date.parse(startedAt);
  const stepMs = Math.max(1, Math.ceil(((endedAt ? Date.parse(endedAt) : clock.date()) - fromMs) / MOMENTS));
  const interpolated = runs.reduce((sum, { events }) => sum + events, 0) > MOST_EVENTS_READ;
  const { db } = store.journal;
  const step = sql<number>`(at - ${sql.lit(fromMs)}) / ${sql.lit(stepMs)}`;
  const counts = goodErrors(db)
    .where('sessions.run_id', 'in', db.selectFrom('runs').select('id').where('campaign_id', '=', id))
    .select(({ fn }) => ['sessions.run_id', step.as('step'), fn.countAll<number>().as('count')])
    .groupBy(['sessions.run_id', 'step']);
  const recorded = new Map(
    groupBy(interpolated ? [] : await counts.execute(), ({ run_id }) => String(run_id)).map((rows) => [
      rows[0].run_id,
      rows,
    ]),
  );
  const histories = ratesOf(runs, () => '', settings).map((rate) => {
    const total = { events: 0, seconds: 0, fluence: 0 };
    const alike = runs.filter((run) => kindOf(run) === kindOf(rate));
    const moments = stepsOf(alike, fromMs, stepMs, recorded).map((added, index): Moment => {
      for (const name of ['events', 'seconds', 'fluence'] as const) total[name] += added[name];
      const [events, deviceHours, fluence] = [
        Math.round(total.events),
        total.seconds / 3600,
        rate.inBeam ? total.fluence : undefined,
      ];
      const figures = figuresOf(
        scaled(poissonLimits(events, settings.confidence), rate.pileUp),
        { fluence, deviceHours },
        settings.referenceFlux,
      );
      return { at: iso(fromMs + (index + 1) * stepMs), events, deviceHours, fluence: fluence ?? null, ...figures };
    });
    return { simulated: rate.simulated, design: rate.design, interpolated, moments };
  });
  return { histories };
}
