const HALVINGS = 60;

/** The chance that |t| is below √degrees · tan(angle). Ref: Abramowitz and Stegun, 26.7.3 and 26.7.4. */
function centralShare(degrees: number, angle: number): number {
  const isOdd = degrees % 2 === 1;
  const cosine = Math.cos(angle);
  let term = isOdd ? cosine : 1;
  let sum = 0;
  for (let power = isOdd ? 1 : 0; power <= degrees - 2; power += 2) {
    sum += term;
    term *= (cosine ** 2 * (power + 1)) / (power + 2);
  }
  const series = Math.sin(angle) * sum;
  return isOdd ? (2 * (angle + series)) / Math.PI : series;
}

/** Student's t that is not exceeded, on either side, with the probability `confidence`. */
export function studentQuantile(degrees: number, confidence: number): number {
  let low = 0;
  let high = Math.PI / 2;
  for (let halvings = 0; halvings < HALVINGS; halvings++) {
    const middle = (low + high) / 2;
    if (centralShare(degrees, middle) < confidence) low = middle;
    else high = middle;
  }
  return Math.sqrt(degrees) * Math.tan(high);
}
