import { DURATION, parseQuantity } from '../../sim/input/quantity.js';
import type { CampaignSettings } from '../model/campaign-settings.js';
import { eventsForWidth, FIT_HOURS, SECONDS_IN_HOUR } from './poisson.js';

type Criterion = keyof CampaignSettings['stop'];

/** How far a campaign has come, or how much further it comes in each second. */
export interface Advance {
  seconds: number;
  events: number;
  fluence: number;
  /** Those of the events that a width goes by, if not all are under like conditions. */
  likeEvents?: number;
}

export type Pace = Omit<Advance, 'seconds'>;

export interface Forecast {
  /** Until the first criterion is reached; null if none is set, or none can be foreseen. */
  seconds: number | null;
  criterion: Criterion | 'steps' | null;
  /** The count that the criteria on events and width ask for. */
  eventsNeeded: number | null;
}

export function forecast(
  { stop, confidence }: Pick<CampaignSettings, 'stop' | 'confidence'>,
  sofar: Advance,
  perSecond: Pace,
): Forecast {
  const counts = {
    events: stop.events ?? Infinity,
    width: stop.width ? eventsForWidth(stop.width, confidence) : Infinity,
  };
  const until = (left: number, rate: number): number => (left <= 0 ? 0 : left / rate);
  const seconds: Record<Criterion, number> = {
    time: until(stop.time ? parseQuantity(stop.time, DURATION) / 1000 - sofar.seconds : Infinity, 1),
    events: until(counts.events - sofar.events, perSecond.events),
    width: until(counts.width - (sofar.likeEvents ?? sofar.events), perSecond.likeEvents ?? perSecond.events),
    fluence: until((stop.fluence ?? Infinity) - sofar.fluence, perSecond.fluence),
  };
  const [criterion] = (Object.keys(seconds) as Criterion[])
    .filter((each) => seconds[each] < Infinity)
    .sort((a, b) => seconds[a] - seconds[b]);
  const needed = Math.min(counts.events, counts.width);
  return {
    seconds: criterion ? seconds[criterion] : null,
    criterion: criterion ?? null,
    eventsNeeded: needed < Infinity ? needed : null,
  };
}

/** A campaign also ends with its last step. After the `present` one, so many `more` take as long as `each`. */
export function withSteps(own: Forecast, present: Forecast, each: Forecast, more: number): Forecast {
  const laterSeconds = more === 0 ? 0 : more * (each.seconds ?? Infinity);
  const seconds = (present.seconds ?? Infinity) + laterSeconds;
  return seconds < (own.seconds ?? Infinity) ? { ...own, seconds, criterion: 'steps' } : own;
}

/** From what the user expects of a board. `flux` is in each cm² and second, and `boards` is weighted by their factors. */
export function expectedPerSecond(
  { expect = {}, referenceFlux, plan, beam }: CampaignSettings,
  boards: number,
  flux = 0,
): Pace {
  const fit = expect.fit ?? (expect.crossSection ?? 0) * referenceFlux * FIT_HOURS;
  const fluence = boards * (expect.flux ?? flux);
  const nominal =
    beam || expect.flux
      ? (fluence * fit) / (referenceFlux * FIT_HOURS)
      : (boards * fit) / (FIT_HOURS * SECONDS_IN_HOUR);
  return { events: nominal / (plan?.lambda || 1), fluence };
}
