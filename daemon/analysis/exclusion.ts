/** Takes a stretch out of a run: its live time, its fluence and its events of every class, all together. */
import type { EventClass, Excluded } from '../model/run.js';
import { type Interval, isWithin } from './beam-curve.js';
import { type StoredEvent, spoiltSpans } from './configuration-exposure.js';
import { doseOf, type Span } from './dose.js';
import { addEvent, type Cut, type Tally, type TimedExposure } from './exposure.js';
import { liveSecondsOf, merged, partsWithin, secondsOf, spansOutside, spansWithin } from './intervals.js';

/** Errors that are known only as a sum cannot be split, so a tally that a stretch reaches into goes whole. */
export function cutFor(stretches: readonly Interval[], tallies: readonly Tally[]): Cut {
  const asked = merged(stretches);
  const long = tallies.filter(({ from, to }) => from < to);
  const reachedBy = (set: Interval[]): Tally[] =>
    long.filter(({ from, to }) => partsWithin([from, to], set).length > 0);
  const timesWith = (some: Tally[]): Interval[] =>
    merged([...asked, ...some.map(({ from, to }): Interval => [from, to])]);
  let reached: Tally[] = [];
  let further = reachedBy(asked);
  while (further.length > reached.length) {
    reached = further;
    further = reachedBy(timesWith(reached));
  }
  const times = timesWith(reached);
  const tallyEnds = new Set(long.map(({ to }) => to));
  const tallyStarts = new Set(reached.map(({ from }) => from));
  const records = times.map(([from, to]): Interval => {
    const startsAtTally = tallyEnds.has(from) || (tallyStarts.has(from) && !isWithin(asked, from));
    return [startsAtTally ? from + 1 : from, tallyEnds.has(to) ? to + 1 : to];
  });
  return { times, records: merged(records), widened: secondsOf(times) > secondsOf(asked) };
}

/** A warning is about a run's set-up, and not about the moment at which it was written. */
export function isCutOut({ kind, at }: Pick<StoredEvent, 'kind' | 'at'>, times: readonly Interval[]): boolean {
  return kind !== 'warning' && isWithin(times, at);
}

/** Counts a run's episodes again, from those that stand. Returns the classes of the rest. */
function keepEvents(run: TimedExposure, kept: readonly StoredEvent[]): Excluded['classes'] {
  const before = run.classes;
  run.classes = {};
  run.episodes = [];
  run.openEpisodes = 0;
  run.instrumentUpsets = 0;
  run.stuckCells = 0;
  run.runWarnings = 0;
  for (const { kind, at, open } of kept) addEvent(run, { kind, at, open: Boolean(open) });
  const taken = Object.entries(before).map(([name, count]) => [name, count - (run.classes[name as EventClass] ?? 0)]);
  return Object.fromEntries(taken.filter(([, count]) => count !== 0));
}

/** Where its steps have no times, the background goes with the live time that it followed. */
function backgroundSecondsIn({ originRecord }: TimedExposure, times: readonly Interval[], liveShare: number): number {
  if (!originRecord) return 0;
  const { background, backgroundTimes } = originRecord;
  if (!backgroundTimes?.length) return liveShare * background.liveSeconds;
  const steps = backgroundTimes.map(({ from, to }): Interval => [from, to]);
  return (background.liveSeconds * secondsOf(steps.flatMap((step) => partsWithin(step, times)))) / secondsOf(steps);
}

export interface Stretches {
  corrections: number[];
  cut: Cut;
  /** The soft errors in the cut, with a record or not. */
  errors: number;
  /** The other events that stand, if this is the counter that has its board's. */
  keptEvents: readonly StoredEvent[];
  /** From the run's start to its end. */
  during: Interval;
}

/** It must come before the run is joined with its beam. */
export function excludeStretches(
  run: TimedExposure,
  { corrections, cut, errors, keptEvents, during }: Stretches,
): void {
  const { times, widened } = cut;
  const spans = spansWithin(run.spans, times);
  const liveSeconds = liveSecondsOf(spans);
  const liveShare = run.liveSeconds > 0 ? liveSeconds / run.liveSeconds : 0;
  const backgroundSeconds = backgroundSecondsIn(run, times, liveShare);
  const deadSeconds = Math.max(0, secondsOf(partsWithin(during, times)) - liveSeconds - backgroundSeconds);
  const events = Math.min(run.events, errors);
  run.cut = { spans, ...cut };
  run.excluded = { corrections, events, classes: keepEvents(run, keptEvents), liveSeconds, fluence: 0, widened };
  run.events -= events;
  run.spans = spansOutside(run.spans, times);
  run.liveSeconds = liveSecondsOf(run.spans);
  run.comparisons = Math.round(run.comparisons * (1 - Math.min(1, liveShare)));
  run.deadSeconds = Math.max(0, run.deadSeconds - deadSeconds);
  run.spoiltSeconds = liveSecondsOf(spansOutside(run.sessions.flatMap(spoiltSpans), times));
  if (!run.originRecord || liveSeconds + backgroundSeconds === 0) return;
  // The errors of the background, and the engine's own upsets, are sums over the whole run.
  run.excluded.keptBackgroundSeconds = run.originRecord.background.liveSeconds - backgroundSeconds;
  run.originRecord = undefined;
}

/** What a run's board got in some spans. */
export function fluenceIn({ curve, factor }: TimedExposure, spans: readonly Span[]): number {
  return curve ? spans.reduce((sum, span) => sum + factor * doseOf(span, curve).fluence, 0) : 0;
}

/** It must come after the run is joined with its beam. The run stays, with nothing in it, so that its rate can say so. */
export function excludeWhole(run: TimedExposure, corrections: number[], widened: boolean): void {
  const { events, liveSeconds, fluence, spans } = run;
  const always: Interval[] = [[0, Infinity]];
  run.cut = { spans, times: always, records: always, widened };
  run.excluded = { corrections, events, classes: keepEvents(run, []), liveSeconds, fluence, widened };
  const nothing: Partial<TimedExposure> = {
    events: 0,
    comparisons: 0,
    liveSeconds: 0,
    deadSeconds: 0,
    spoiltSeconds: 0,
    fluence: 0,
    unmeasuredSeconds: 0,
    unmeasuredEvents: 0,
    beamOffEvents: 0,
    unmeasuredClasses: {},
    configuration: null,
    statedFluence: undefined,
    originRecord: undefined,
    spans: [],
    sessions: [],
  };
  Object.assign(run, nothing);
}
