import type { Exposure } from '../analysis/rates.js';
import { groupBy } from '../analysis/shmoo.js';
import type { BeamCurve, Interval } from '../beams/beam-curve.js';
import type { Beams } from '../beams/beams.js';
import { hasLabels, type Labels } from '../fleet/labels.js';
import type { EventClass } from '../sessions/run.js';
import type { Database } from './journal.js';
import { goodCounts } from './run-reader.js';

export interface ExposureFilter {
  campaign?: number;
  run?: number;
  device?: string;
  select?: Labels;
  /** In place of each run's campaign's. */
  beam?: string;
}

/** A stretch of time, and the seconds of it that were live. */
export interface Span {
  from: number;
  to: number;
  liveSeconds: number;
}

export interface TimedExposure extends Exposure {
  spans: Span[];
  /** Its beam, and the share of that which reaches the board. */
  curve?: BeamCurve;
  factor: number;
}

/** The fluence and the unmeasured live time of a span up to a time. Its dead time is taken to be spread evenly. */
export function doseOf(
  { from, to, liveSeconds }: Span,
  curve: BeamCurve,
  until: number = Infinity,
): { fluence: number; unmeasuredSeconds: number } {
  const lengthMs = Math.max(1, to - from);
  const end = Math.max(from, Math.min(from + lengthMs, until));
  const { fluence, measuredMs } = curve.between(from, end);
  return {
    fluence: (fluence * 1000 * liveSeconds) / lengthMs,
    unmeasuredSeconds: (liveSeconds * (end - from - measuredMs)) / lengthMs,
  };
}

/** Joins soft-error runs with their beams. It reads sums that sessions keep, and single events only where the beam was not on. */
export class ExposureReader {
  constructor(
    private readonly db: Database,
    private readonly beams: Beams,
  ) {}

  async read({ campaign, run, device, select, beam }: ExposureFilter, nowMs: number): Promise<TimedExposure[]> {
    const { db } = this;
    let chosen = db.selectFrom('runs').where('runs.kind', '=', 'ser');
    if (campaign !== undefined) chosen = chosen.where('runs.campaign_id', '=', campaign);
    if (run !== undefined) chosen = chosen.where('runs.id', '=', run);
    if (device !== undefined) chosen = chosen.where('runs.device', '=', device);
    const columns = [
      'runs.id',
      'device',
      'simulated',
      'lambda',
      'campaign_id',
      'labels',
      'started_at',
      'ended_at',
      'name',
      'hash',
    ] as const;
    const runs = await chosen.leftJoin('designs', 'designs.id', 'runs.design_id').select(columns).execute();
    const ofRuns = chosen.innerJoin('sessions', 'sessions.run_id', 'runs.id');
    const sessions = await ofRuns.selectAll('sessions').where('sessions.sequence', '>', 0).execute();
    const spans = await ofRuns
      .innerJoin('spans', 'spans.session_id', 'sessions.session_id')
      .selectAll('spans')
      .orderBy('spans.live_clocks')
      .execute();
    const events = await chosen
      .innerJoin('events', 'events.run_id', 'runs.id')
      .select(({ fn }) => ['run_id', 'events.kind', fn.countAll<number>().as('count')])
      .groupBy(['run_id', 'events.kind'])
      .execute();
    const campaigns = await db.selectFrom('campaigns').select(['id', 'beam']).execute();
    const beamOf = new Map(campaigns.map((each) => [each.id, each.beam]));

    const byRun = new Map<number, TimedExposure & { beam?: string }>();
    for (const { id, device, simulated, lambda, campaign_id, labels, started_at, ended_at, name, hash } of runs) {
      const own = beam ?? beamOf.get(campaign_id ?? 0) ?? undefined;
      const kind = {
        simulated: simulated === 1,
        design: name,
        designHash: hash,
        lambda,
        inBeam: own !== undefined,
        thresholdMeV: null,
        dosimetryUncertainty: null,
      };
      const counts = {
        events: 0,
        comparisons: 0,
        liveSeconds: 0,
        fluence: 0,
        unmeasuredSeconds: 0,
        unmeasuredEvents: 0,
        beamOffEvents: 0,
        classes: {},
      };
      const exposure = {
        run: id,
        device,
        campaign: campaign_id,
        labels: JSON.parse(labels),
        beam: own,
        deadSeconds: ((ended_at ?? nowMs) - started_at) / 1000,
        spans: [],
        factor: 1,
        ...kind,
        ...counts,
      };
      if (hasLabels(exposure.labels, select)) byRun.set(id, exposure);
    }
    const spansOf = new Map(
      groupBy(spans, ({ session_id }) => String(session_id)).map((list) => [list[0].session_id, list]),
    );
    for (const session of sessions) {
      const exposure = byRun.get(session.run_id);
      if (!exposure) continue;
      const { softErrors, comparisons, liveClocks } = goodCounts(session);
      const seconds = (clocks: number): number => clocks / (1000 * session.clock_khz);
      exposure.events += softErrors;
      exposure.comparisons += comparisons;
      exposure.liveSeconds += seconds(liveClocks);
      exposure.deadSeconds = Math.max(0, exposure.deadSeconds - seconds(liveClocks));
      let before = 0;
      for (const { live_from: from, live_to, live_clocks } of [...(spansOf.get(session.session_id) ?? []), session]) {
        const good = Math.min(live_clocks, liveClocks) - before;
        if (good > 0)
          exposure.spans.push({
            from,
            to: from + ((live_to - from) * good) / (live_clocks - before),
            liveSeconds: seconds(good),
          });
        before = Math.max(before, live_clocks);
      }
    }
    for (const { run_id, kind, count } of events) {
      const classes = byRun.get(run_id)?.classes;
      if (classes) classes[kind as EventClass] = count;
    }
    const all = [...byRun.values()];
    for (const alike of groupBy(
      all.filter(({ inBeam }) => inBeam),
      (each) => each.beam as string,
    ))
      await this.#irradiate(alike, alike[0].beam as string);
    return all;
  }

  async #irradiate(runs: TimedExposure[], beam: string): Promise<void> {
    const spans = runs.flatMap((run) => run.spans);
    if (spans.length === 0) return;
    const [from, to] = [
      spans.reduce((least, span) => Math.min(least, span.from), Infinity),
      spans.reduce((most, span) => Math.max(most, span.to), 0) + 1,
    ];
    const curve = await this.beams.curve(beam, from, to);
    const { off, unmeasured } = curve.gaps(from, to);
    const [whileOff, whileUnmeasured] = [await this.#eventsIn(off), await this.#eventsIn(unmeasured)];
    for (const run of runs) {
      Object.assign(run, {
        curve,
        factor: curve.factors.get(run.device) ?? 1,
        thresholdMeV: curve.thresholdMeV,
        dosimetryUncertainty: curve.uncertainty,
      });
      [run.beamOffEvents, run.unmeasuredEvents] = [whileOff.get(run.run) ?? 0, whileUnmeasured.get(run.run) ?? 0];
      for (const { fluence, unmeasuredSeconds } of run.spans.map((span) => doseOf(span, curve))) {
        run.fluence += fluence * run.factor;
        run.unmeasuredSeconds += unmeasuredSeconds;
      }
    }
  }

  /** By the run. It counts in the index alone, and then takes off the few errors that were spoilt. */
  async #eventsIn(intervals: Interval[]): Promise<Map<number, number>> {
    const { db } = this;
    const counts = new Map<number, number>();
    const add = (run: number, count: number): unknown => counts.set(run, count + (counts.get(run) ?? 0));
    for (const [from, to] of intervals) {
      const within = db.selectFrom('soft_errors').where('at', '>=', Math.ceil(from)).where('at', '<', Math.ceil(to));
      for (const { run_id, count } of await within
        .select(({ fn }) => ['run_id', fn.countAll<number>().as('count')])
        .groupBy('run_id')
        .execute())
        add(run_id, count);
    }
    if (counts.size === 0) return counts;
    for (const session of await db
      .selectFrom('sessions')
      .selectAll()
      .where('good_comparisons', 'is not', null)
      .execute()) {
      const spoilt = db
        .selectFrom('soft_errors')
        .select('at')
        .where('session_id', '=', session.session_id)
        .where('pair', '>=', session.first_pair + (session.good_comparisons as number));
      for (const { at } of await spoilt.execute())
        if (intervals.some(([from, to]) => from <= at && at < to)) add(session.run_id, -1);
    }
    return counts;
  }
}

/** The soft errors that no persistent upset spoilt. */
export function goodErrors(db: Database) {
  return db
    .selectFrom('soft_errors')
    .innerJoin('sessions', 'sessions.session_id', 'soft_errors.session_id')
    .where((where) =>
      where.or([
        where('good_comparisons', 'is', null),
        where('pair', '<', where('first_pair', '+', where.ref('good_comparisons').$notNull())),
      ]),
    );
}
