/** Rates by origin, and what they come to in a circuit that is in service. */

import type { Origin } from '../../sim/faults/origin.js';
import { FREQUENCY, parseQuantity } from '../../sim/input/quantity.js';
import type { Estimate } from '../model/estimate.js';
import type { OriginRecord } from '../model/origins.js';
import type { RateOptions } from '../model/rate-options.js';
import type { Figures } from './figures.js';
import { poissonLimits, scaled } from './poisson.js';
import { unseparatedNominal } from './run-origins.js';
import { type Sample, Separation } from './separation.js';

/** An estimate for the circuit alone, with no scan cells or engine, that captures at every clock. */
export interface InService extends Figures {
  flipFlops: number;
  clockMHz: number;
  testClockMHz: number;
  /** L + 1: a twin test captures once in so many clocks. */
  clocksPerCapture: number;
  derating: number;
  /** False if the logic may have given no error, and yet could be most of the figure. Then only the limits mean anything. */
  resolved: boolean;
}

export interface OriginRates {
  /** The figures are for the patterns of the test, and include pile-up. The events do not. */
  origins: Record<Origin, Figures & { events: Estimate }>;
  /** Of one flip-flop. */
  perBit: Figures;
  /** Absent with launch on capture. */
  inService?: InService;
}

/** As much of a run's exposure as matters here. */
interface CountedRun {
  lambda: number | null;
  events: number;
  comparisons: number;
  liveSeconds: number;
  unmeasuredSeconds: number;
  fluence: number;
  originRecord?: OriginRecord;
  backgroundFlux?: number;
}

/** What is known of the runs together. */
interface Pooled {
  options: RateOptions;
  pileUp: number;
  /** The upsets in the time that has beam data, and their share of all. */
  measured: Estimate;
  measuredShare: number;
  /** Of a count in that time. */
  figuresOf(count: Estimate): Figures;
}

interface OriginContext {
  samples: readonly Sample[];
  lambda: number;
  pileUp: number;
  options: RateOptions;
  /** Of a count over all the live time. */
  figuresOf(count: Estimate): Figures;
}

const UNRESOLVED_RANGE = 3;

const NO_RATE_IN_SERVICE =
  'with launch on capture, a strike in the first clock must pass through the logic again before it is counted, so the count does not scale to a rate in service, and none is given';

function capturesTwice({ record }: Sample): boolean {
  return record?.basis.launch === 'capture';
}

function engineRates({ samples, options, figuresOf }: OriginContext): OriginRates['origins']['engine'] {
  let upsets = 0;
  let watchedDose = 0;
  let liveDose = 0;
  for (const { record, flux, liveSeconds } of samples) {
    upsets += record?.engine.counting.upsets ?? 0;
    watchedDose += flux * (record?.engine.counting.seconds ?? 0);
    liveDose += flux * liveSeconds;
  }
  const events = poissonLimits(upsets, options.confidence);
  return { events, ...figuresOf(scaled(events, liveDose / watchedDose)) };
}

function inServiceOf(separation: Separation, { lambda, options, figuresOf }: OriginContext): InService {
  const { derating = 1, serviceClock } = options;
  const testClockMHz = separation.mean((record) => record.clockMHz);
  const clockMHz = serviceClock === undefined ? testClockMHz : parseQuantity(serviceClock, FREQUENCY);
  const flipFlops = separation.mean(({ basis }) => basis.flipFlops);
  const clocksPerCapture = separation.mean(({ basis }) => basis.chainLength + 1);
  const upsets = separation.combined({
    // The chance that a pulse meets a clock's edge grows with the clock.
    logic: (derating * lambda * clocksPerCapture * clockMHz) / testClockMHz,
    flipFlops: (derating * flipFlops) / separation.mean(({ basis }) => basis.visibleCells),
  });
  const hasLogic = separation.combined({ logic: 1, flipFlops: 0 }).low > 0;
  const resolved = hasLogic || upsets.high < UNRESOLVED_RANGE * upsets.low;
  return { ...figuresOf(upsets), resolved, flipFlops, clockMHz, testClockMHz, clocksPerCapture, derating };
}

function originRatesOf(separation: Separation, context: OriginContext): OriginRates {
  const { pileUp, figuresOf } = context;
  const logic = separation.combined({ logic: 1, flipFlops: 0 });
  const flipFlops = separation.combined({ logic: 0, flipFlops: 1 });
  const visibleCells = separation.mean(({ basis }) => basis.visibleCells);
  return {
    origins: {
      logic: { events: scaled(logic, 1 / pileUp), ...figuresOf(logic) },
      flipFlops: { events: scaled(flipFlops, 1 / pileUp), ...figuresOf(flipFlops) },
      engine: engineRates(context),
    },
    perBit: figuresOf(scaled(flipFlops, 1 / visibleCells)),
    inService: context.samples.some(capturesTwice) ? undefined : inServiceOf(separation, context),
  };
}

/** Time with no beam data is taken to have had the flux of the rest. If a run has none at all, only times are known. */
function samplesOf(runs: readonly CountedRun[]): Sample[] {
  const measuredSeconds = (run: CountedRun): number => run.liveSeconds - run.unmeasuredSeconds;
  const knowsFlux =
    runs.some(({ fluence }) => fluence > 0) && runs.every((run) => !run.liveSeconds || measuredSeconds(run) > 0);
  return runs.map((run) => {
    const flux = knowsFlux ? run.fluence / measuredSeconds(run) || 0 : 1;
    const backgroundFlux = knowsFlux ? (run.backgroundFlux ?? flux) : 1;
    const { events, comparisons, liveSeconds, originRecord: record } = run;
    return { events, comparisons, liveSeconds, flux, backgroundFlux, record };
  });
}

function warningsOnOrigins(runs: readonly CountedRun[], separation: Separation | undefined): string[] {
  const { lambda } = runs[0];
  const ratio = separation?.fluxRatio;
  if (ratio !== undefined)
    return [
      `the engine's own upsets show that the background had ${(1 / ratio).toPrecision(3)} times the flux that was assumed, and the origins go by that; a shorter interval would even it out`,
    ];
  if (separation || lambda === null || runs.every(({ events }) => events === 0)) return [];
  return [
    'with no background, λ is applied to every error, though it holds for the logic alone; go by the nominal limits, not by the value',
  ];
}

/** The runs are all of one kind. With no background, a targeted test has only its nominal figures. */
export function ratesByOrigin(
  runs: readonly CountedRun[],
  { options, pileUp, measured, measuredShare, figuresOf }: Pooled,
): Partial<OriginRates> & { nominal?: Figures; warnings: string[] } {
  const { lambda } = runs[0];
  const samples = samplesOf(runs);
  const separation = Separation.of(samples, options.confidence);
  const warnings = warningsOnOrigins(runs, separation);
  if (!separation)
    return { nominal: lambda === null ? undefined : figuresOf(unseparatedNominal(measured, lambda)), warnings };
  const overAll = (count: Estimate): Figures => figuresOf(scaled(count, measuredShare));
  const rates = originRatesOf(separation, { samples, lambda: lambda ?? 1, pileUp, options, figuresOf: overAll });
  if (!rates.inService) warnings.push(NO_RATE_IN_SERVICE);
  return { nominal: lambda === null ? undefined : overAll(separation.nominal(lambda)), warnings, ...rates };
}
