import { groupBy } from '../base/group-by.js';
import type { Point, Vmin } from '../model/sweep.js';
import { boundaryOf } from './boundary.js';
import type { ShmooTerms } from './shmoo.js';

type Reading = Pick<Vmin, 'vminVolts' | 'atMostVolts' | 'vminStatus'>;

const NO_VMIN: Reading = { vminVolts: null, atMostVolts: null, vminStatus: 'unfinished' };

function readingOf(column: readonly Point[]): Reading {
  // A supply that was tried in both directions has passed only if it did in both, so its failure goes first.
  const downwards = column.toSorted((a, b) => (b.volts ?? 0) - (a.volts ?? 0) || Number(a.pass) - Number(b.pass));
  const { lastPass, cause } = boundaryOf(downwards);
  const reachedVolts = lastPass?.volts ?? null;
  if (cause === 'circuit')
    return { vminVolts: reachedVolts, atMostVolts: null, vminStatus: lastPass ? 'measured' : 'above-sweep' };
  return { vminVolts: null, atMostVolts: reachedVolts, vminStatus: cause ?? 'below-sweep' };
}

/** Of a sweep of the supply at one clock: for each unit, at each temperature. */
export function vminsOf(points: readonly Point[], { nominalCelsius, isFinished }: ShmooTerms): Vmin[] {
  return groupBy(points, ({ unit, celsius }) => `${unit} ${celsius}`).map((column) => {
    const { unit, mhz, celsius = nominalCelsius } = column[0];
    return { unit, mhz, celsius, ...(isFinished ? readingOf(column) : NO_VMIN) };
  });
}

/** Of the unit and the temperature that need the most. It is measured only if no bound lies above it. */
export function highestVmin(all: readonly Vmin[]): Vmin | undefined {
  const needs = ({ vminVolts, atMostVolts }: Vmin): number => vminVolts ?? atMostVolts ?? Number.MAX_VALUE;
  const isBound = ({ vminStatus }: Vmin): number => Number(vminStatus !== 'measured' && vminStatus !== 'above-sweep');
  return all.toSorted((a, b) => needs(b) - needs(a) || isBound(a) - isBound(b))[0];
}
