/** Whether a unit makes more heat than a sound one would with the same switching. */
import { ThermalGrid } from '../../sim/physics/thermal.js';
import type { HeatComparison, HeatRatio, HeatResponse } from '../model/hotspot.js';
import { median } from './median.js';

/** A unit is a hot spot at this many times a sound unit's heat. */
export const HOT_RATIO = 2.5;
/** It stands for a ratio with no upper bound, which JSON could not hold. */
const UNBOUNDED = 1e6;

type Place = readonly [number, number];
type Curve = NonNullable<HeatResponse['rise']>['curve'];

export type HeatFinding = 'hot' | 'sound' | 'unresolved';

export interface UnitResponse extends HeatResponse {
  /** Its place among the chip's units. */
  index: number;
}

interface Measured {
  value: number;
  error: number;
}

function quotient(own: Measured, other: Measured): HeatRatio {
  const over = (top: number, bottom: number): number =>
    bottom > 0 ? Number(Math.min(UNBOUNDED, Math.max(0, top) / bottom).toPrecision(3)) : UNBOUNDED;
  return {
    value: over(own.value, other.value),
    low: over(own.value - own.error, Math.max(0, other.value) + other.error),
    high: over(own.value + own.error, other.value - other.error),
  };
}

function kelvinAt(curve: Curve, ms: number): number {
  const index = curve.findIndex((point) => point.ms >= ms);
  const after = curve[index];
  const before = curve[index - 1] ?? { ms: 0, kelvin: 0 };
  return before.kelvin + ((after.kelvin - before.kelvin) * (ms - before.ms)) / (after.ms - before.ms);
}

/**
 * What a unit's neighbours take from it shows on their thermometers, so the sum of all rises does not depend on its
 * place. The two are compared at the longest time for which both were heated.
 */
function riseRatio(own: HeatResponse, other: HeatResponse): HeatRatio | undefined {
  if (!own.rise || !other.rise) return undefined;
  const ms = Math.min(...[own.rise, other.rise].map(({ curve }) => curve[curve.length - 1].ms));
  const perDrive = ({ curve, errorK }: NonNullable<HeatResponse['rise']>, drive: number): Measured => ({
    value: kelvinAt(curve, ms) / drive,
    error: errorK / drive,
  });
  return quotient(perDrive(own.rise, own.drive), perDrive(other.rise, other.drive));
}

/** The share of a unit's heat that is still in it, and not in its neighbours, after so long. */
function keptShare(places: readonly Place[], index: number, ms: number): number {
  const grid = new ThermalGrid(places, 0);
  grid.pass(
    ms / 1000,
    places.map((_, unit) => Number(unit === index)),
  );
  return grid.temperaturesC[index] / grid.temperaturesC.reduce((sum, each) => sum + each);
}

/** A unit is slowed by its own temperature alone, so its place on the chip must be allowed for. */
function fmaxLossRatio(own: UnitResponse, other: UnitResponse, places: readonly Place[]): HeatRatio | undefined {
  if (!own.slowing || own.slowing.ms !== other.slowing?.ms) return undefined;
  const perDrive = ({ ms, share, error }: NonNullable<HeatResponse['slowing']>, unit: UnitResponse): Measured => {
    const kept = unit.drive * keptShare(places, unit.index, ms);
    return { value: share / kept, error: error / kept };
  };
  return quotient(perDrive(own.slowing, own), perDrive(other.slowing, other));
}

/** The median is that of the cooler half, so that one hot spot does not hide another. */
function typical(ratios: (HeatRatio | undefined)[]): HeatRatio | undefined {
  const known = ratios.filter((ratio) => ratio !== undefined);
  if (known.length === 0) return undefined;
  const of = (key: keyof HeatRatio): number => median(known.map((ratio) => ratio[key]));
  return { value: of('value'), low: of('low'), high: of('high') };
}

export function compareHeat(
  own: UnitResponse,
  others: readonly UnitResponse[],
  places: readonly Place[],
): Omit<HeatComparison, 'against'> {
  return {
    riseRatio: typical(others.map((other) => riseRatio(own, other))),
    fmaxLossRatio: typical(others.map((other) => fmaxLossRatio(own, other, places))),
  };
}

/** Either measure can show a hot spot, since a thermometer may sit away from it. */
export function findingOf({ riseRatio, fmaxLossRatio }: Omit<HeatComparison, 'against'>): HeatFinding {
  const ratios = [riseRatio, fmaxLossRatio].filter((ratio) => ratio !== undefined);
  if (ratios.some(({ low }) => low > HOT_RATIO)) return 'hot';
  return ratios.some(({ high }) => high < HOT_RATIO) ? 'sound' : 'unresolved';
}
