/** The Poisson likelihood of a Weibull curve, and the search for its greatest value. */
import type { WeibullCurve } from './curve.js';

export interface Count {
  x: number;
  events: number;
  fluence: number;
}

/**
 * A curve as four logarithms, in the order of `PARAMETERS`. For the threshold it is that of the gap up to the onset, the
 * least x that gave an event, since the threshold must lie below that.
 */
export type Place = readonly number[];
export const SATURATION = 0;
export const GAP = 1;
export const WIDTH = 2;
export const SHAPE = 3;
const COORDINATES = [SATURATION, GAP, WIDTH, SHAPE];

export interface Candidate {
  place: Place;
  /** Twice the log-likelihood by which it falls short of a curve that goes through every point. */
  deviance: number;
}

/** A coordinate that a search may not move. */
export interface Held {
  coordinate: number;
  at: number;
}

interface Box {
  least: number[];
  most: number[];
}

export const SHAPE_RANGE = { least: 0.1, most: 20 };
/** Widths and saturations are sought within this factor of the points' own x and cross-sections. */
const REACH = 1e6;
/** As a share of the onset. */
const LEAST_GAP = 1e-4;

const MOST_STEPS = 200;
/** A step that gains less deviance than this ends a descent. */
const LAST_GAIN = 1e-7;
/** In any coordinate. A longer step can land where the curve is flat at every point, and no slope leads back. */
const LONGEST_STEP = 2;
const DAMPING = { first: 1e-3, least: 1e-10, most: 1e8, factor: 5 };
/** Gives some stiffness to a coordinate on which no point depends. */
const LEAST_INFORMATION = 1e-6;

/** Descents start from each combination of these. The first two are shares of the onset and of the greatest x. */
const STARTS = { gaps: [0.05, 0.8], widths: [0.05, 0.5, 5], shapes: [0.7, 3] };

/** By Gauss's elimination, which needs no pivoting for a positive definite matrix. It overwrites its arguments. */
function solve(matrix: number[][], vector: number[]): number[] {
  const size = vector.length;
  for (let pivot = 0; pivot < size; pivot++) {
    for (let row = pivot + 1; row < size; row++) {
      const factor = matrix[row][pivot] / matrix[pivot][pivot];
      for (let column = pivot; column < size; column++) matrix[row][column] -= factor * matrix[pivot][column];
      vector[row] -= factor * vector[pivot];
    }
  }
  for (let row = size - 1; row >= 0; row--) {
    for (let column = row + 1; column < size; column++) vector[row] -= matrix[row][column] * vector[column];
    vector[row] /= matrix[row][row];
  }
  return vector;
}

function clamped(place: Place, { least, most }: Box): number[] {
  return place.map((value, coordinate) => Math.min(most[coordinate], Math.max(least[coordinate], value)));
}

function better(a: Candidate, b: Candidate): Candidate {
  return b.deviance < a.deviance ? b : a;
}

export class Likelihood {
  readonly onset: number;
  readonly range: Box;
  readonly #events: number;
  readonly #starts: Place[];
  /** The likelihood has a corner where the threshold passes a point of no events. The search is split at the last one. */
  readonly #boxes: Box[];

  /** At least one of the counts has an event. */
  constructor(private readonly counts: readonly Count[]) {
    const onset = Math.min(...counts.filter(({ events }) => events > 0).map(({ x }) => x));
    const greatestX = Math.max(...counts.map(({ x }) => x));
    const greatest = Math.max(...counts.map(({ events, fluence }) => events / fluence));
    const least = [greatest / REACH, onset * LEAST_GAP, onset / REACH, SHAPE_RANGE.least].map(Math.log);
    const most = [greatest * REACH, onset, greatestX * REACH, SHAPE_RANGE.most].map(Math.log);
    this.onset = onset;
    this.range = { least, most };
    this.#events = counts.reduce((sum, { events }) => sum + events, 0);
    this.#starts = STARTS.gaps.flatMap((gap) =>
      STARTS.widths.flatMap((width) =>
        STARTS.shapes.map((shape) => [greatest, gap * onset, width * greatestX, shape].map(Math.log)),
      ),
    );
    const lastQuiet = Math.max(0, ...counts.filter(({ x }) => x < onset).map(({ x }) => x));
    const corner = Math.max(least[GAP], Math.log(onset - lastQuiet));
    const split = [
      { least, most: most.with(GAP, corner) },
      { least: least.with(GAP, corner), most },
    ];
    this.#boxes = lastQuiet > 0 ? split : [this.range];
  }

  curveAt(place: Place): WeibullCurve {
    const [saturation, gap, width, shape] = place.map(Math.exp);
    const threshold = place[GAP] >= this.range.most[GAP] ? 0 : this.onset - gap;
    return { saturation, threshold, width, shape };
  }

  /** The best curve that is downhill of a place. */
  bestNear(place: Place, held?: Held): Candidate {
    return this.#boxesFor(held)
      .map((box) => this.#descend(place, box, held))
      .reduce(better);
  }

  /** The likelihood can have several peaks, so this climbs from places all over the range. */
  best(held?: Held): Candidate {
    return this.#starts.map((start) => this.bestNear(start, held)).reduce(better);
  }

  #boxesFor(held?: Held): Box[] {
    if (!held) return this.#boxes;
    const { coordinate, at } = held;
    return this.#boxes
      .filter(({ least, most }) => coordinate !== GAP || (at >= least[GAP] && at <= most[GAP]))
      .map(({ least, most }) => ({ least: least.with(coordinate, at), most: most.with(coordinate, at) }));
  }

  /** Unless the saturation is held, it is set to its best value, at which as many events are expected as were seen. */
  #judged(place: number[], held?: Held): Candidate {
    const gap = Math.exp(place[GAP]);
    const shape = Math.exp(place[SHAPE]);
    let effectiveFluence = 0;
    let logRatios = 0;
    for (const { x, events, fluence } of this.counts) {
      const above = x - this.onset + gap;
      if (above <= 0) continue;
      const effective = -fluence * Math.expm1(-Math.exp(shape * (Math.log(above) - place[WIDTH])));
      effectiveFluence += effective;
      if (events > 0) logRatios += events * Math.log(events / effective);
    }
    if (held?.coordinate !== SATURATION) place[SATURATION] = Math.log(this.#events / effectiveFluence);
    const expected = Math.exp(place[SATURATION]) * effectiveFluence;
    const deviance = 2 * (logRatios - this.#events * place[SATURATION] + expected - this.#events);
    return { place, deviance: Number.isNaN(deviance) ? Infinity : deviance };
  }

  /** The slope of the log-likelihood, and Fisher's information. */
  #slopes(place: Place): { score: number[]; information: number[][] } {
    const [saturation, gap, , shape] = place.map(Math.exp);
    const score = [0, 0, 0, 0];
    const information = COORDINATES.map(() => [0, 0, 0, 0]);
    for (const { x, events, fluence } of this.counts) {
      const above = x - this.onset + gap;
      if (above <= 0) continue;
      const logPower = shape * (Math.log(above) - place[WIDTH]);
      const power = Math.exp(logPower);
      const risen = -Math.expm1(-power);
      const expected = saturation * fluence * risen;
      const steepness = (power * (1 - risen)) / risen;
      // Of the logarithm of the expected count, by each coordinate.
      const slopes = [1, (steepness * shape * gap) / above, -steepness * shape, steepness * logPower];
      for (let row = 0; row < slopes.length; row++) {
        score[row] += (events - expected) * slopes[row];
        for (let column = 0; column < slopes.length; column++)
          information[row][column] += expected * slopes[row] * slopes[column];
      }
    }
    return { score, information };
  }

  /** Fisher's scoring, with Levenberg and Marquardt's damping. A coordinate that presses on a wall stays there. */
  #descend(start: Place, box: Box, held?: Held): Candidate {
    let current = this.#judged(clamped(start, box), held);
    let damping = DAMPING.first;
    for (let steps = 0; steps < MOST_STEPS; steps++) {
      const { place, deviance } = current;
      const { score, information } = this.#slopes(place);
      const hasRoom = (each: number): boolean =>
        score[each] > 0 ? place[each] < box.most[each] : place[each] > box.least[each];
      const free = COORDINATES.filter((each) => each !== held?.coordinate && (each === SATURATION || hasRoom(each)));
      while (current.deviance >= deviance && damping < DAMPING.most) {
        const matrix = free.map((row) => free.map((column) => information[row][column]));
        for (let each = 0; each < free.length; each++)
          matrix[each][each] += damping * (matrix[each][each] + LEAST_INFORMATION);
        const step = solve(
          matrix,
          free.map((each) => score[each]),
        );
        const shortening = Math.min(1, LONGEST_STEP / Math.max(...step.map(Math.abs)));
        const moved = [...place];
        for (let each = 0; each < free.length; each++) moved[free[each]] += shortening * step[each];
        current = better(current, this.#judged(clamped(moved, box), held));
        const hasGained = current.deviance < deviance;
        damping = hasGained ? Math.max(DAMPING.least, damping / DAMPING.factor) : damping * DAMPING.factor;
      }
      if (!(deviance - current.deviance > LAST_GAIN)) break;
    }
    return current;
  }
}
