import type { HeatResponse } from '../model/hotspot.js';
import { median } from './median.js';

/** A thermometer is taken to count in steps of this, unless it is seen to take smaller ones. */
const COARSEST_STEP_K = 1;
/** An error is this many standard deviations. */
const DEVIATIONS = 3;

function smallestStepK(readings: readonly number[][]): number {
  const steps = readings.slice(1).flatMap((row, at) => row.map((each, unit) => Math.abs(each - readings[at][unit])));
  return steps.reduce((least, step) => (step > 0 ? Math.min(least, step) : least), COARSEST_STEP_K);
}

/**
 * The rise of a chip's thermometers while one unit was heated. The readings at rest give each thermometer's offset, and
 * their noise. Undefined if the unit's own thermometer did not rise by more than that.
 */
export function riseOf(
  index: number,
  atRest: readonly number[][],
  heated: readonly { ms: number; celsius: number[] }[],
): HeatResponse['rise'] {
  const cold = atRest[0].map((_, unit) => median(atRest.map((row) => row[unit])));
  const risesOf = (row: number[]): number[] => row.map((celsius, unit) => celsius - cold[unit]);
  const sum = (values: number[]): number => values.reduce((total, each) => total + each, 0);
  const squares = atRest.flatMap(risesOf).map((rise) => rise ** 2);
  const noiseK = Math.sqrt(sum(squares) / (squares.length - cold.length));
  const eachErrorK = DEVIATIONS * noiseK + smallestStepK([...atRest, ...heated.map(({ celsius }) => celsius)]);
  const hasRisen = risesOf(heated[heated.length - 1].celsius)[index] > eachErrorK;
  if (!hasRisen) return undefined;
  const tidy = (value: number): number => Number(value.toPrecision(5));
  return {
    curve: heated.map(({ ms, celsius }) => ({ ms: tidy(ms), kelvin: tidy(sum(risesOf(celsius))) })),
    errorK: tidy(eachErrorK * Math.sqrt(cold.length)),
  };
}
