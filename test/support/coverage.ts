/** Seeded experiments of known truth, and how often their limits hold it. */
import { ratesOf } from '../../daemon/analysis/rates.js';
import { weibullFitOf } from '../../daemon/analysis/weibull/fit.js';
import { Random } from '../../sim/random.js';
import { exposure, OPTIONS } from './exposures.js';

/** By counting arrivals. */
export function poisson(random, mean) {
  let count = 0;
  for (let time = random.exponential(1); time < mean; time += random.exponential(1)) count++;
  return count;
}

export const TRUE_CURVE = { saturation: 2e-5, threshold: 3, width: 15, shape: 1.8 };
export const LETS = [1.5, 4, 6, 9, 14, 20, 30, 45, 65];

export function weibull({ saturation, threshold, width, shape }, x) {
  return x <= threshold ? 0 : saturation * (1 - Math.exp(-(((x - threshold) / width) ** shape)));
}

/** A run at each LET. `count` makes the events of their mean. */
export function ionRuns({ curve = TRUE_CURVE, lets = LETS, fluence = 1e7, count = Math.round, ...more } = {}) {
  return lets.map((own, index) =>
    exposure({
      run: index + 1,
      events: count(fluence * weibull(curve, own)),
      fluence,
      ...more,
      conditions: { let: own, ...more.conditions },
    }),
  );
}

const holds = ({ low, high }, truth) => (low ?? 0) <= truth && truth <= (high ?? Infinity);

/** The share of the trials in which each of the things that a trial names is true. */
function shares(trials, stream, trial) {
  const random = new Random(20, JSON.stringify(stream));
  const counts = {};
  for (let each = 0; each < trials; each++)
    for (const [name, isTrue] of Object.entries(trial(random))) counts[name] = (counts[name] ?? 0) + Number(isTrue);
  return Object.fromEntries(Object.entries(counts).map(([name, count]) => [name, count / trials]));
}

export function fitCoverage(trials, { fluence, confidence = 0.95 }) {
  return shares(trials, { fluence }, (random) => {
    const fit = weibullFitOf(ionRuns({ fluence, count: (mean) => poisson(random, mean) }), confidence);
    const held = Object.entries(TRUE_CURVE).map(([name, truth]) => [name, holds(fit[name], truth)]);
    return { ...Object.fromEntries(held), misfit: fit.warnings.some((warning) => /does not fit/.test(warning)) };
  });
}

/** The means are of an hour with the beam on. It is off for `offHours` more. */
export function baselineCoverage(trials, { signal, background, offHours }, options = {}) {
  return shares(trials, { signal, background, offHours }, (random) => {
    const beamOffEvents = poisson(random, background * offHours);
    const run = exposure({
      events: poisson(random, signal + background) + beamOffEvents,
      beamOffEvents,
      liveSeconds: 3600 * (1 + offHours),
      beamOffSeconds: 3600 * offHours,
      fluence: 1,
    });
    const [{ net, crossSection }] = ratesOf([run], () => '', { ...OPTIONS, ...options }, 'beam-off');
    return {
      net: holds(net.crossSection, signal),
      belowHigh: signal <= net.crossSection.high,
      gross: holds(crossSection, signal),
    };
  });
}

/** The boards' cross-sections are log-normal about a mean of 1. With `uneven`, their fluences span that factor. */
export function boardCoverage(trials, { boards, events, spread, uneven = 1 }) {
  const sigma = Math.sqrt(Math.log1p(spread ** 2));
  const weights = Array.from({ length: boards }, (_, index) => uneven ** (index / (boards - 1)));
  const meanWeight = weights.reduce((sum, weight) => sum + weight) / boards;
  return shares(trials, { boards, events, spread, uneven }, (random) => {
    const runs = weights.map((weight, index) => {
      const fluence = (events * weight) / meanWeight;
      const own = Math.exp(sigma * random.normal() - sigma ** 2 / 2);
      return exposure({ device: `b${index}`, fluence, events: poisson(random, own * fluence) });
    });
    const [rate] = ratesOf(runs, () => '', OPTIONS);
    return {
      between: holds((rate.betweenBoards ?? rate).crossSection, 1),
      pooled: holds(rate.crossSection, 1),
      differ: rate.dispersion?.differ ?? false,
    };
  });
}
