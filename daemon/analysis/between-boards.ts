/** Whether boards differ by more than chance, and limits on their mean that allow for it. */
import type { Estimate } from '../model/estimate.js';
import { chiSquaredTail } from './gamma-quantile.js';
import { poissonLimits, scaled } from './poisson.js';
import { studentQuantile } from './student.js';

export interface BoardCount {
  events: number;
  /** Its fluence or its live time, above zero. */
  exposure: number;
}

export interface Dispersion {
  /** Pearson's, of each board's events against its share of the exposure. */
  chiSquared: number;
  degreesOfFreedom: number;
  /** The chance that boards which are alike differ as much. */
  pValue: number;
  differ: boolean;
  /** The standard deviation of the boards' true rates, as a share of their mean. */
  spread: number;
}

interface Weighted {
  mean: number;
  /** Of all the boards. */
  weight: number;
  scatter: number;
  weightOf(board: BoardCount): number;
}

/** The chance that boards which are alike are said to differ. */
const FALSE_ALARM = 0.01;
const HALVINGS = 40;

function sumOf(boards: readonly BoardCount[], of: (board: BoardCount) => number): number {
  return boards.reduce((sum, board) => sum + of(board), 0);
}

/**
 * With few events on each board, Pearson's statistic is not χ², so it is matched with a scaled χ² of its own mean and
 * variance. Ref: Haldane, Biometrika 29, 1937.
 */
function pearsonTest(boards: readonly BoardCount[]): Omit<Dispersion, 'spread'> {
  const events = sumOf(boards, (board) => board.events);
  const rate = events / sumOf(boards, (board) => board.exposure);
  const chiSquared = sumOf(boards, (board) => (board.events - rate * board.exposure) ** 2 / (rate * board.exposure));
  const count = boards.length;
  const degreesOfFreedom = count - 1;
  const reciprocals = sumOf(boards, ({ exposure }) => 1 / (rate * exposure));
  const variance = 2 * degreesOfFreedom + reciprocals - (count ** 2 + 2 * count - 2) / events;
  const scale = variance / (2 * degreesOfFreedom);
  const pValue = chiSquaredTail(degreesOfFreedom / scale, chiSquared / scale);
  return { chiSquared, degreesOfFreedom, pValue, differ: pValue < FALSE_ALARM };
}

/** The mean of the boards' rates, if those truly scatter with some variance, and how far they lie from it. */
function weighted(boards: readonly BoardCount[], pooledRate: number, variance: number): Weighted {
  const weightOf = ({ exposure }: BoardCount): number => 1 / (variance + pooledRate / exposure);
  const weight = sumOf(boards, weightOf);
  const mean = sumOf(boards, (board) => (weightOf(board) * board.events) / board.exposure) / weight;
  const scatter = sumOf(boards, (board) => weightOf(board) * (board.events / board.exposure - mean) ** 2);
  return { mean, weight, scatter, weightOf };
}

/** The variance that leaves as much scatter as chance would. Ref: Paule and Mandel, J. Res. NBS 87, 1982. */
function varianceBetween(boards: readonly BoardCount[], pooledRate: number): number {
  const degrees = boards.length - 1;
  const isTooSmall = (variance: number): boolean => weighted(boards, pooledRate, variance).scatter > degrees;
  if (!isTooSmall(0)) return 0;
  let low = 0;
  let high = sumOf(boards, ({ events, exposure }) => (events / exposure - pooledRate) ** 2) / degrees;
  for (let halvings = 0; halvings < HALVINGS; halvings++) {
    const middle = (low + high) / 2;
    if (isTooSmall(middle)) low = middle;
    else high = middle;
  }
  return high;
}

/**
 * The standard error of the mean, by the boards' own scatter (Hartung and Knapp, Statistics in Medicine 20, 2001). That is
 * too small when one board has most of the weight, so the jackknife's is taken if it is greater.
 */
function errorOfMean(boards: readonly BoardCount[], { mean, weight, scatter, weightOf }: Weighted): number {
  const degrees = boards.length - 1;
  const shiftWithout = (board: BoardCount): number =>
    (weightOf(board) * (board.events / board.exposure - mean)) / (weight - weightOf(board));
  const jackknife = (sumOf(boards, (board) => shiftWithout(board) ** 2) * degrees) / boards.length;
  return Math.sqrt(Math.max(scatter / (degrees * weight), jackknife || 0));
}

/**
 * `rate` is that of the mean board of the lot that these were drawn from, in events for each unit of exposure. Its limits
 * are never within those of counting. It is undefined with fewer than two boards or two events.
 */
export function betweenBoards(
  boards: readonly BoardCount[],
  confidence: number,
): { dispersion: Dispersion; rate: Estimate } | undefined {
  const events = sumOf(boards, (board) => board.events);
  if (boards.length < 2 || events < 2) return undefined;
  const exposure = sumOf(boards, (board) => board.exposure);
  const counting = scaled(poissonLimits(events, confidence), 1 / exposure);
  const variance = varianceBetween(boards, counting.value);
  const weighting = weighted(boards, counting.value, variance);
  const { mean } = weighting;
  const reach = (studentQuantile(boards.length - 1, confidence) * errorOfMean(boards, weighting)) / mean;
  // A rate is skewed, but its cube root is nearly normal.
  const low = mean * Math.max(0, 1 - reach / 3) ** 3;
  const high = mean * (1 + reach / 3) ** 3;
  return {
    dispersion: { spread: Math.sqrt(variance) / mean, ...pearsonTest(boards) },
    rate: { value: mean, low: Math.min(low, counting.low), high: Math.max(high, counting.high) },
  };
}
