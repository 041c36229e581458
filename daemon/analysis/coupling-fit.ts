/** Which victim's extra coupling, if any, explains the periods that a paired shmoo measured. */
import type { Dictionary } from '../model/plan.js';
import { median } from './median.js';

/** The logarithms of the periods under a pair's two seeds. */
export interface PairPeriods {
  /** Its place among the plan's pairs. */
  pair: number;
  switching: number;
  quiet: number;
  /** One step of the sweep there, as a share. */
  resolution: number;
}

export interface Fit {
  /** The multiple of its extracted coupling that fits best. */
  factor: number;
  /** The logarithm of how much likelier that makes the measurements than the couplings as extracted. */
  evidence: number;
  predicted: Prediction;
}

/** A period for each of the dictionary's seeds. */
export type Prediction = readonly number[];
type Model = Omit<Dictionary, 'victims'>;
type Entry = Pick<Dictionary['victims'][number], 'changes'>;

/** The least error that the model is credited with, as a share: of a period, and of the difference within a pair. */
const LEVEL_ERROR = 0.01;
const DIFFERENCE_ERROR = 0.003;
const DEGREES_OF_FREEDOM = 2;
/** So many multiples of the coupling are tried from each of the dictionary's factors to the next. */
const TRIES_PER_FACTOR = 2;
/** A victim is resolvable if each of these multiples of its coupling would show. */
const RESOLVED_FACTORS = [3, 4, 6];

/** `position` counts along the dictionary's factors, where -1 is the coupling as extracted, and may lie between two. */
function between(first: number, rest: readonly number[], position: number): number {
  const index = Math.floor(position);
  const below = rest[index] ?? first;
  return below + (position - index) * ((rest[index + 1] ?? below) - below);
}

function predictionOf({ periodsPs }: Model, { changes }: Entry, position: number): Prediction {
  const predicted = [...periodsPs];
  for (const change of changes) predicted[change.seed] = between(periodsPs[change.seed], change.periodsPs, position);
  return predicted;
}

/** What is left of each period once the prediction is taken out. */
export function residualsOf(measured: readonly PairPeriods[], predicted: Prediction): PairPeriods[] {
  return measured.map(({ pair, switching, quiet, resolution }) => ({
    pair,
    switching: switching - Math.log(predicted[2 * pair]),
    quiet: quiet - Math.log(predicted[2 * pair + 1]),
    resolution,
  }));
}

/** The logarithm of the board's periods over the model's. */
export function slownessOf(residuals: readonly PairPeriods[]): number {
  return median(residuals.flatMap(({ switching, quiet }) => [switching, quiet]));
}

/** Less the log-likelihood under Student's t, whose tails allow for a glitch that this board has and the model lacks. */
function misfitOf(errors: readonly number[], floors: readonly number[]): number {
  const scatter = median(errors.map(Math.abs));
  return errors.reduce((sum, error, index) => {
    const scale = Math.hypot(scatter, floors[index]);
    return (
      sum + Math.log(scale) + ((DEGREES_OF_FREEDOM + 1) / 2) * Math.log1p((error / scale) ** 2 / DEGREES_OF_FREEDOM)
    );
  }, 0);
}

/**
 * A pair's two seeds share most of a path, so process spread moves them together. Their difference is therefore judged
 * apart from their level, each by its own scatter on this board.
 */
function misfit(measured: readonly PairPeriods[], predicted: Prediction): number {
  const residuals = residualsOf(measured, predicted);
  const slowness = slownessOf(residuals);
  const levels = residuals.map(({ quiet }) => quiet - slowness);
  const differences = residuals.map(({ switching, quiet }) => switching - quiet);
  const floors = (least: number): number[] => measured.map(({ resolution }) => Math.hypot(least, resolution));
  return misfitOf(levels, floors(LEVEL_ERROR)) + misfitOf(differences, floors(DIFFERENCE_ERROR));
}

export function bestFit(measured: readonly PairPeriods[], model: Model, entry: Entry): Fit {
  const asExtracted = misfit(measured, model.periodsPs);
  const fits = Array.from({ length: TRIES_PER_FACTOR * (model.factors.length - 1) + 1 }, (_, index) => {
    const position = index / TRIES_PER_FACTOR;
    const predicted = predictionOf(model, entry, position);
    const factor = between(1, model.factors, position);
    return { factor, evidence: asExtracted - misfit(measured, predicted), predicted };
  });
  return fits.reduce((best, fit) => (fit.evidence > best.evidence ? fit : best));
}

/** The most evidence against a victim that any of these sound boards gives. Each has a period for each seed. */
export function chanceEvidence(boards: readonly Prediction[], model: Model, entry: Entry): number {
  const evidences = boards.map((periodsPs) => {
    const measured = Array.from({ length: periodsPs.length / 2 }, (_, pair) => ({
      pair,
      switching: Math.log(periodsPs[2 * pair]),
      quiet: Math.log(periodsPs[2 * pair + 1]),
      resolution: 0,
    }));
    return bestFit(measured, model, entry).evidence;
  });
  return Math.ceil(Math.max(0, ...evidences));
}

/** The least evidence that this board, with these errors of its own, would give if the victim had more coupling. */
export function evidenceIfPlanted(residuals: readonly PairPeriods[], model: Model, entry: Entry): number {
  const evidences = RESOLVED_FACTORS.map((factor) => {
    const predicted = predictionOf(model, entry, model.factors.indexOf(factor));
    const planted = residuals.map(({ pair, switching, quiet, resolution }) => ({
      pair,
      switching: switching + Math.log(predicted[2 * pair]),
      quiet: quiet + Math.log(predicted[2 * pair + 1]),
      resolution,
    }));
    return misfit(planted, model.periodsPs) - misfit(planted, predicted);
  });
  return Math.min(...evidences);
}
