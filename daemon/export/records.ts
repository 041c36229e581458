/** Flat records, for CSV and JSON Lines. Each says whether it is simulated. */
import type { CsvValue } from '../analysis/csv.js';
import type { Estimate } from '../analysis/numbers.js';
import type { Rate, RateOptions } from '../analysis/rates.js';
import type { Run } from '../sessions/run.js';

export type Flat = Record<string, CsvValue>;

export const originOf = ({ simulated, id, device }: Run): Flat => ({ simulated, run: id, device });

export function runRecord(run: Run): Flat {
  const {
    kind,
    verdict,
    error,
    campaign,
    schedule,
    design,
    designHash,
    settings,
    startedAt,
    endedAt,
    signature,
    golden,
    firstFailingPattern,
    softErrors,
    pairs,
    liveSeconds,
    lambda,
    fmaxMHz,
    software,
    firmware,
  } = run;
  const labels = Object.entries(run.labels)
    .map((pair) => pair.join('='))
    .join(' ');
  const results = { signature, golden, firstFailingPattern, softErrors, pairs, liveSeconds, lambda, fmaxMHz };
  return {
    ...originOf(run),
    labels,
    kind,
    verdict,
    reason: error?.reason,
    message: error?.message,
    campaign,
    schedule,
    design,
    designHash,
    seed: settings.seed,
    startedAt,
    endedAt,
    ...results,
    software,
    firmware,
  };
}

export function pointRecords(run: Run): Flat[] {
  return (run.points ?? []).map(
    ({ unit, heated, step, volts, direction, mhz, pass, failures, tries, hung = false, temperaturesC }) => ({
      ...{ ...originOf(run), unit, heated: heated?.join('+'), step, volts, direction, mhz },
      ...{ pass, failureProbability: failures / tries, tries, hung, celsius: temperaturesC?.[unit] },
    }),
  );
}

export function rateRecord(rate: Rate, options: RateOptions): Flat {
  const {
    simulated,
    group: device,
    design,
    designHash,
    events,
    pileUp,
    deviceHours,
    deadHours,
    fluence,
    thresholdMeV,
    lambda,
  } = rate;
  const spread = (name: string, estimate?: Estimate | null): Flat => ({
    [name]: estimate?.value,
    [`${name}Low`]: estimate?.low,
    [`${name}High`]: estimate?.high,
  });
  const figures = {
    ...spread('crossSection', rate.crossSection),
    ...spread('fit', rate.fit),
    ...spread('nominalFit', rate.nominal?.fit),
  };
  return {
    simulated,
    device,
    design,
    designHash,
    events,
    pileUp,
    deviceHours,
    deadHours,
    fluence,
    thresholdMeV,
    lambda,
    ...figures,
    confidence: options.confidence,
    referenceFlux: options.referenceFlux,
    warnings: rate.warnings.join('; '),
  };
}
