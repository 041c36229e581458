/** What one run tells of upsets of its board's configuration. */
import type { ConfigurationWitness } from '../model/run.js';
import type { ConfigurationExposure } from './configuration-rate.js';
import { doseOf, type Span } from './dose.js';
import { backgroundSecondsOf } from './excluded-totals.js';
import type { CountedSession, TimedExposure } from './exposure.js';
import { partsOutside, secondsOf, spansOutside } from './intervals.js';

export interface StoredEvent {
  kind: string;
  at: number;
  open: unknown;
}

/** The live time that a failed check has taken out of the other rates. */
export function spoiltSpans({ stretches, good, clockKhz }: CountedSession): Span[] {
  const spans: Span[] = [];
  let before = 0;
  for (const { from, to, liveClocks } of stretches) {
    const spoiltClocks = liveClocks - Math.max(before, good.liveClocks);
    const spoiltMs = ((to - from) * spoiltClocks) / (liveClocks - before);
    if (spoiltClocks > 0) spans.push({ from: to - spoiltMs, to, liveSeconds: spoiltClocks / (1000 * clockKhz) });
    before = Math.max(before, liveClocks);
  }
  return spans;
}

/** From each session's first live moment to its last, with the checks and the waits in between. */
function extentsOf(sessions: readonly CountedSession[]): { from: number; to: number }[] {
  return sessions.flatMap(({ stretches }) => {
    const live = stretches.filter(({ liveClocks }) => liveClocks > 0);
    return live.length > 0 ? [{ from: live[0].from, to: live[live.length - 1].to }] : [];
  });
}

/** The run must have been joined with its beam. */
export function configurationExposureOf(
  run: TimedExposure,
  witness: ConfigurationWitness,
  events: readonly StoredEvent[],
): ConfigurationExposure {
  const { curve, factor, sessions } = run;
  const bySem = witness === 'sem';
  const open = events.filter((event) => event.kind === 'persistent' && event.open);
  const upsets = [...events.filter(({ kind }) => kind === 'configuration'), ...(bySem ? open : [])];
  const extents = extentsOf(sessions);
  // What a run's first check finds may have come at any time before it.
  const firstLiveMs = extents.reduce((first, { from }) => Math.min(first, from), Infinity);
  const isUnmeasured = ({ at }: StoredEvent): boolean => at < firstLiveMs || curve?.isMeasured(at) === false;
  const spoilt = spansOutside(sessions.flatMap(spoiltSpans), run.cut?.times);
  const spoiltSeconds = spoilt.reduce((sum, { liveSeconds }) => sum + liveSeconds, 0);
  const spoiltFluence = curve ? spoilt.reduce((sum, span) => sum + factor * doseOf(span, curve).fluence, 0) : 0;
  // Each interval is followed by its background, in which the configuration is upset just as often.
  const backgroundShare = run.liveSeconds > 0 ? backgroundSecondsOf(run) / run.liveSeconds : 0;
  const withBackground = 1 + backgroundShare;
  const extentSeconds = secondsOf(extents.flatMap(({ from, to }) => partsOutside([from, to], run.cut?.times ?? [])));
  return {
    witness,
    events: upsets.length + (bySem ? run.events : 0),
    unmeasuredEvents: upsets.filter(isUnmeasured).length + (bySem ? Math.min(run.events, run.unmeasuredEvents) : 0),
    undecidedEvents: bySem ? 0 : open.filter((event) => !isUnmeasured(event)).length,
    endedEpisodes: (run.classes.persistent ?? 0) - open.length,
    good: { seconds: withBackground * run.liveSeconds, fluence: withBackground * run.fluence },
    spoilt: { seconds: withBackground * spoiltSeconds, fluence: withBackground * spoiltFluence },
    // A spoilt interval is the last of its session, so its background lies beyond that one's extent.
    watchedSeconds: extentSeconds + backgroundShare * spoiltSeconds,
  };
}
