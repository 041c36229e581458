/** The rate of upsets of an SRAM FPGA's configuration. */
import type { Estimate } from '../model/estimate.js';
import type { ConfigurationWitness } from '../model/run.js';
import { type Figures, figuresOf } from './figures.js';
import { SECONDS_IN_HOUR } from './poisson.js';

export interface ConfigurationExposure {
  witness: ConfigurationWitness;
  events: number;
  unmeasuredEvents: number;
  undecidedEvents: number;
  /** Episodes of the class `persistent` that have ended, by whatever means. */
  endedEpisodes: number;
  /** Of the intervals whose check passed, and of those whose check failed, each with its background. */
  good: { seconds: number; fluence: number };
  spoilt: { seconds: number; fluence: number };
  /** All the time in which an upset would have been counted, live or not. */
  watchedSeconds: number;
}

/** As much of a run's exposure as matters here. */
interface Run {
  device: string;
  inBeam: boolean;
  configuration?: ConfigurationExposure | null;
}

type WatchedRun = Run & { configuration: ConfigurationExposure };

/** Each of these events is also in a class, or on a SEM board among the soft errors. */
export interface ConfigurationRate extends Figures {
  events: number;
  /** Those of them that came in time with no beam data, or before their run's first interval. They are in no figure. */
  unmeasuredEvents: number;
  /** Wrong results that no reload has been tried on yet. They are in the upper limits alone. */
  undecidedEvents: number;
  /** Whether a SEM controller reported them. Otherwise they are those that a check exposed. */
  bySem: boolean;
  /** The boards that can tell such an upset, and their exposure to it. */
  boards: number;
  deviceHours: number;
  fluence: number | null;
}

/** Poisson limits are about 1 + μ²/24 times too narrow at μ upsets an interval, which is 2 % at this share. */
const NOTABLY_SPOILT = 0.5;
const NOTABLY_IDLE = 0.05;

const isWatched = (run: Run): run is WatchedRun => Boolean(run.configuration);

function sumOf(runs: readonly WatchedRun[], of: (run: WatchedRun) => number): number {
  return runs.reduce((sum, run) => sum + of(run), 0);
}

/**
 * A failed check shows one or more upsets, at some time in its interval. If N intervals of length T fail and G pass, the
 * likeliest rate is ln(1 + N/G) / T. This is the exposure over which N events give that rate: about `good + spoilt / 2`.
 */
export function exposureAtRisk(good: number, spoilt: number): number {
  return spoilt > 0 ? spoilt / Math.log1p(spoilt / good) : good;
}

/** Undefined if none of the boards can tell such an upset. */
export function configurationRateOf(
  all: readonly Run[],
  limitsOf: (count: number) => Estimate,
  referenceFlux: number | null,
): ConfigurationRate | undefined {
  const runs = all.filter(isWatched);
  if (runs.length === 0) return undefined;
  const events = sumOf(runs, (run) => run.configuration.events);
  const unmeasuredEvents = sumOf(runs, (run) => run.configuration.unmeasuredEvents);
  const undecidedEvents = sumOf(runs, (run) => run.configuration.undecidedEvents);
  const counted = events - unmeasuredEvents;
  const count = { ...limitsOf(counted), high: limitsOf(counted + undecidedEvents).high };
  const atRisk = (measure: 'seconds' | 'fluence'): number =>
    exposureAtRisk(
      sumOf(runs, (run) => run.configuration.good[measure]),
      sumOf(runs, (run) => run.configuration.spoilt[measure]),
    );
  const fluence = atRisk('fluence');
  const deviceHours = atRisk('seconds') / SECONDS_IN_HOUR;
  return {
    events,
    unmeasuredEvents,
    undecidedEvents,
    bySem: runs.every((run) => run.configuration.witness === 'sem'),
    boards: new Set(runs.map(({ device }) => device)).size,
    deviceHours,
    fluence: fluence || null,
    ...figuresOf(count, { fluence: runs[0].inBeam ? fluence : undefined, deviceHours }, referenceFlux),
  };
}

export function configurationWarnings(all: readonly Run[]): string[] {
  const runs = all.filter(isWatched).filter((run) => run.configuration.witness !== 'sem');
  const events = sumOf(runs, (run) => run.configuration.events);
  const spoiltSeconds = sumOf(runs, (run) => run.configuration.spoilt.seconds);
  const countingSeconds = spoiltSeconds + sumOf(runs, (run) => run.configuration.good.seconds);
  const spoilt = spoiltSeconds / countingSeconds;
  const idle = 1 - countingSeconds / sumOf(runs, (run) => run.configuration.watchedSeconds);
  const withPlainReset = runs.filter((run) => run.configuration.witness !== 'reset');
  const ended = sumOf(withPlainReset, (run) => run.configuration.endedEpisodes);
  const reloaded = sumOf(withPlainReset, (run) => run.configuration.events);

  const warnings: string[] = [];
  if (events > 0 && spoilt > NOTABLY_SPOILT)
    warnings.push(
      `${Math.round(100 * spoilt)} % of the intervals failed their check, so many configuration upsets hid others and their limits are too narrow; shorten the interval, or lower the flux`,
    );
  if (events > 0 && idle > NOTABLY_IDLE)
    warnings.push(
      `checks and waits took ${Math.round(100 * idle)} % of the time; configuration upsets in it are counted but its exposure is not, so that share of their figure may be too much; lengthen the interval`,
    );
  if (ended > 2 * reloaded)
    warnings.push(
      "most persistent upsets ended with no reload, and do not count as the configuration's; if a board's Reset reloads it, set `reloadedBy: reset`",
    );
  return warnings;
}
