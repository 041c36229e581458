/** The events that would have come with no beam, as time with no beam shows them. */
import type { Estimate } from '../model/estimate.js';
import { baselineWarnings, netCount } from './net-count.js';
import { pileUp, SECONDS_IN_HOUR, scaled } from './poisson.js';
import type { RunCount } from './run-count.js';

export interface Baseline {
  /** Those counted with no beam, and the live time in which they came. */
  events: number;
  deviceHours: number;
  /** How many of the rate's events they account for. */
  expected: Estimate;
}

export interface Subtraction {
  baseline?: Baseline;
  /** The upsets that are left. */
  net?: Estimate;
  warnings: string[];
}

interface Part {
  events: number;
  /** With pile-up. */
  upsets: number;
  seconds: number;
}

function partOf(runs: readonly RunCount[], of: (run: RunCount) => Omit<Part, 'upsets'>): Part {
  const part = { events: 0, upsets: 0, seconds: 0 };
  for (const run of runs) {
    const { events, seconds } = of(run);
    part.events += events;
    part.upsets += events * pileUp(run.events, run.comparisons);
    part.seconds += seconds;
  }
  return part;
}

function withNoBeam(run: RunCount): Omit<Part, 'upsets'> {
  if (!run.inBeam) return { events: run.events, seconds: run.liveSeconds };
  return { events: run.beamOffEvents, seconds: run.beamOffSeconds ?? 0 };
}

/** Time with the beam off is left out, since it adds nothing but the baseline's noise. */
function underTest(run: RunCount): Omit<Part, 'upsets'> {
  return {
    events: Math.max(0, run.events - run.unmeasuredEvents - run.beamOffEvents),
    seconds: Math.max(0, run.liveSeconds - run.unmeasuredSeconds - (run.beamOffSeconds ?? 0)),
  };
}

const refused = (why: string): Subtraction => ({ warnings: [`no baseline is subtracted, since ${why}`] });

/** `quiet` are the runs that give the baseline, and are of a like kind. They may be the runs themselves. */
export function subtractBaseline(
  runs: readonly RunCount[],
  quiet: readonly RunCount[],
  limitsOf: (count: number) => Estimate,
): Subtraction {
  const quietRuns = new Set(quiet.map(({ run }) => run));
  const isItsOwnBaseline = ({ inBeam, run }: RunCount): boolean => !inBeam && quietRuns.has(run);
  if (runs.every(isItsOwnBaseline)) return { warnings: [] };
  if (runs.some(isItsOwnBaseline))
    return refused("this rate includes the baseline's own runs; group by campaign or run");
  if (quiet.length === 0) return refused('none of its runs has this source, design, supply, clock and temperature');
  if (runs.some((run) => run.fluence > 0 && run.liveSeconds === 0)) return refused('a run has no live time');
  const off = partOf(quiet, withNoBeam);
  if (off.seconds === 0) return refused('no live time is known to have had the beam off');
  const on = partOf(runs, underTest);
  const upsetsIn = ({ events, upsets }: Part): Estimate => scaled(limitsOf(events), events > 0 ? upsets / events : 1);
  const gross = upsetsIn(on);
  const expected = scaled(upsetsIn(off), on.seconds / off.seconds);
  return {
    baseline: { events: off.events, deviceHours: off.seconds / SECONDS_IN_HOUR, expected },
    net: netCount(gross, expected),
    warnings: baselineWarnings(gross, expected),
  };
}
