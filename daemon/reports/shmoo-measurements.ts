import type { Run } from '../model/run.js';
import type { UnitFmax, Vmin } from '../model/sweep.js';

export interface Measurement {
  name: string;
  unit: string;
  value: number;
}

const HZ_PER_MHZ = 1e6;

function ofFmax({ unit, fmaxMHz, atLeastMHz, volts, celsius }: UnitFmax): Measurement[] {
  const mhz = fmaxMHz ?? atLeastMHz;
  if (mhz === null) return [];
  const name = atLeastMHz !== null ? `lower bound on Fmax ${unit}` : `Fmax ${unit}`;
  const measurements = [{ name, unit: 'Hz', value: HZ_PER_MHZ * mhz }];
  if (volts !== null) measurements.push({ name: `supply at Fmax ${unit}`, unit: 'V', value: volts });
  if (celsius !== undefined) measurements.push({ name: `ambient at Fmax ${unit}`, unit: 'degC', value: celsius });
  return measurements;
}

function ofVmin({ unit, mhz, celsius, vminVolts, atMostVolts }: Vmin): Measurement[] {
  const value = vminVolts ?? atMostVolts;
  if (value === null) return [];
  const what = vminVolts === null ? 'upper bound on Vmin' : 'Vmin';
  const ambient = celsius === undefined ? '' : ` ${celsius} degC`;
  return [{ name: `${what} ${unit} ${mhz} MHz${ambient}`, unit: 'V', value }];
}

/** A shmoo's figures as a tester's parametric results. A bound never has the name of a measurement. */
export function shmooMeasurements({ fmaxByUnit = [], vmin = [] }: Run): Measurement[] {
  return [...fmaxByUnit.flatMap(ofFmax), ...vmin.flatMap(ofVmin)];
}
