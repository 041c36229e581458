/** Quantiles of the gamma distribution with a scale of 1. That of chi-square with n degrees is twice that of shape n / 2. */

export type Side = 'lower' | 'upper';

/** From this shape on, the first term that the Cornish-Fisher series leaves out is below the rounding error. */
const LARGE_SHAPE = 1e5;
/** From this shape on, the same holds for Stirling's series. */
const STIRLING_SHAPE = 15;
/** Of 1/a, 1/a³, 1/a⁵ and so on. Ref: Abramowitz and Stegun, 6.1.41. */
const STIRLING_TERMS = [1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188, -691 / 360_360];
/** Newton's method doubles the digits, so a step this small leaves none wrong. */
const LAST_STEP = 1e-10;
const MOST_STEPS = 200;

/** ln Γ(a + 1) less Stirling's formula, a ln a − a + ½ ln 2πa. */
function stirlingError(shape: number): number {
  if (shape < STIRLING_SHAPE) return stirlingError(shape + 1) + (shape + 0.5) * Math.log1p(1 / shape) - 1;
  return STIRLING_TERMS.reduceRight((sum, term) => term + sum / shape ** 2, 0) / shape;
}

/** ln(xᵃ e⁻ˣ / Γ(a)), arranged so that no large terms cancel. */
function logKernel(shape: number, x: number): number {
  const excess = (x - shape) / shape;
  const logRatio = excess > -0.5 ? Math.log1p(excess) : Math.log(x / shape);
  return shape * (logRatio - excess) + 0.5 * Math.log(shape / (2 * Math.PI)) - stirlingError(shape);
}

/** The lower tail over the kernel. Ref: Abramowitz and Stegun, 6.5.29. */
function lowerSeries(shape: number, x: number): number {
  let term = 1 / shape;
  let sum = term;
  for (let n = 1; term > sum * Number.EPSILON; n++) {
    term *= x / (shape + n);
    sum += term;
  }
  return sum;
}

/** The upper tail over the kernel, for x above a + 1: Legendre's continued fraction, by Lentz's method. */
function upperFraction(shape: number, x: number): number {
  let value = x + 1 - shape;
  let numerators = value;
  let denominators = 0;
  let change = 0;
  for (let n = 1; Math.abs(change - 1) > 2 * Number.EPSILON; n++) {
    const above = n * (shape - n);
    const below = x + 2 * n + 1 - shape;
    numerators = below + above / numerators;
    denominators = 1 / (below + above * denominators);
    change = numerators * denominators;
    value *= change;
  }
  return 1 / value;
}

function logTail(shape: number, x: number, side: Side): number {
  const summed: Side = x < shape + 1 ? 'lower' : 'upper';
  const ratio = summed === 'lower' ? lowerSeries(shape, x) : upperFraction(shape, x);
  const logSummed = logKernel(shape, x) + Math.log(ratio);
  return side === summed ? logSummed : Math.log1p(-Math.exp(logSummed));
}

/** The logarithm of either tail is concave in ln x, so Newton's method on those converges from any start. */
function byNewton(shape: number, tail: number, side: Side): number {
  const direction = side === 'lower' ? 1 : -1;
  let x = shape;
  for (let steps = 0; steps < MOST_STEPS; steps++) {
    const logFound = logTail(shape, x, side);
    const slope = direction * Math.exp(logKernel(shape, x) - logFound);
    // The upper tail falls so fast that a long step up would take many to come back from.
    const step = Math.min(1, (Math.log(tail) - logFound) / slope);
    x *= Math.exp(step);
    if (Math.abs(step) < LAST_STEP) break;
  }
  return x;
}

/** Ref: Fisher and Cornish, "The percentile points of distributions having known cumulants", 1960. */
function byCornishFisher(shape: number, tail: number, side: Side): number {
  // Half the square of a normal variable has the shape ½.
  const distance = Math.sqrt(2 * byNewton(0.5, 2 * tail, 'upper'));
  const z = side === 'lower' ? -distance : distance;
  const root = Math.sqrt(shape);
  const terms = [
    z,
    (z ** 2 - 1) / 3,
    (z ** 3 - 7 * z) / 36,
    -(3 * z ** 4 + 7 * z ** 2 - 16) / 810,
    (9 * z ** 5 + 256 * z ** 3 - 433 * z) / 38_880,
    (12 * z ** 6 - 243 * z ** 4 - 923 * z ** 2 + 1472) / 204_120,
  ];
  return shape + root * terms.reduceRight((sum, term) => term + sum / root, 0);
}

/** The point that has the probability `tail`, of at most a half, on one side of it. */
export function gammaQuantile(shape: number, tail: number, side: Side): number {
  return shape < LARGE_SHAPE ? byNewton(shape, tail, side) : byCornishFisher(shape, tail, side);
}

/** The χ² that is exceeded with the probability `tail`, of at most a half. */
export function chiSquaredQuantile(degrees: number, tail: number): number {
  return 2 * gammaQuantile(degrees / 2, tail, 'upper');
}

/** The probability of a χ² of at least this. */
export function chiSquaredTail(degrees: number, chiSquared: number): number {
  return chiSquared > 0 ? Math.exp(logTail(degrees / 2, chiSquared / 2, 'upper')) : 1;
}
