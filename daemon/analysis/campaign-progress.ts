/** How far a campaign, or one of its steps, has come. */
import { groupBy } from '../base/group-by.js';
import { conditionsKey } from '../model/conditions.js';
import type { Advance, Pace } from './forecast.js';
import type { Exposure } from './rates.js';

export interface Progress {
  sofar: Advance;
  perSecond: Pace;
  /** How many sets of unlike conditions its events and fluence are added up over. */
  unlike: number;
}

const sumOf = (values: number[]): number => values.reduce((sum, value) => sum + value, 0);
const eventsOf = (runs: readonly Exposure[]): number => sumOf(runs.map(({ events }) => events));

/** A board's named counters all see the same particles, for the same time. */
function overRuns(runs: readonly Exposure[], of: (run: Exposure) => number): number {
  return sumOf(groupBy(runs, ({ run }) => String(run)).map((counters) => Math.max(...counters.map(of))));
}

function secondsOf(runs: readonly Exposure[]): number {
  const boards = groupBy(runs, ({ device }) => device);
  const seconds = boards.map((own) => overRuns(own, (run) => run.liveSeconds + run.deadSeconds));
  return seconds.reduce((most, each) => Math.max(most, each), 0);
}

/**
 * It goes by the real boards, if there are any. A width is of one set of conditions: of those that boards which `stay`
 * are under now, the one with the fewest events.
 */
export function progressOf(
  exposures: readonly Exposure[],
  seconds: number,
  stays: (device: string) => boolean,
): Progress {
  const real = exposures.filter(({ simulated }) => !simulated);
  const runs = real.length > 0 ? real : exposures;
  const events = eventsOf(runs);
  const fluence = overRuns(runs, (run) => run.fluence);
  const sofar = { seconds, events, fluence };
  const perSecond = { events: events / seconds, fluence: fluence / seconds };
  const alike = groupBy(runs, ({ conditions }) => conditionsKey(conditions));
  if (alike.length <= 1) return { sofar, perSecond, unlike: alike.length };

  const latest = new Map<string, number>();
  for (const { device, run } of runs) latest.set(device, Math.max(run, latest.get(device) ?? 0));
  const present = alike.filter((some) => some.some(({ device, run }) => latest.get(device) === run && stays(device)));
  const [widest] = (present.length > 0 ? present : alike).sort((a, b) => eventsOf(a) - eventsOf(b));
  const likeEvents = eventsOf(widest);
  return {
    sofar: { ...sofar, likeEvents },
    perSecond: { ...perSecond, likeEvents: likeEvents / secondsOf(widest) },
    unlike: alike.length,
  };
}
