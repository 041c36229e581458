import { writeFileSync } from 'node:fs';
import { atPath, InputError } from '../../sim/input/input-error.js';
import { shmooCsv, shmooSvg, shmooText } from '../analysis/shmoo-plot.js';
import { gridOf, type Run, titleOf } from '../sessions/run.js';
import { table } from './terminal.js';

export interface PlotOptions {
  svg?: string;
  csv?: string;
}

export function writePlots(run: Run, { svg, csv }: PlotOptions): void {
  const { points } = run;
  if (svg === undefined && csv === undefined) return;
  if (!points) throw new InputError(`run ${run.id} is no sweep, so it has no plot`);
  if (svg !== undefined) atPath(svg, () => writeFileSync(svg, `${shmooSvg(points, titleOf(run), gridOf(run))}\n`));
  if (csv !== undefined) atPath(csv, () => writeFileSync(csv, shmooCsv(points, run.simulated)));
}

/** The tables and the plot of a shmoo, a hot-spot test or a neighbourhood test. */
export function sweepDetails(run: Run): string[] {
  const { hotspots, neighbourhood, fmaxByUnit, points = [], edges = [] } = run;
  if (hotspots)
    return [
      table([
        ['UNIT', 'VERDICT', 'PEAK °C', 'HEATED BY SEED'],
        ...hotspots.map(({ unit, verdict, peakC, heatSeed }) => [unit, verdict, peakC, heatSeed]),
      ]),
    ];
  if (neighbourhood?.length) {
    const heated = Object.keys(neighbourhood[0].lostMHz);
    const rows = neighbourhood.map(({ unit, coldMHz, lostMHz, lostToOthersMHz }) => [
      unit,
      coldMHz,
      ...heated.map((name) => lostMHz[name]),
      lostToOthersMHz,
    ]);
    return [
      `MHz of Fmax lost, by the unit that was heated:\n${table([['TESTED', 'COLD FMAX', ...heated, 'ALL OTHERS'], ...rows])}`,
    ];
  }
  if (!fmaxByUnit?.length) return [];
  const holes = edges
    .filter((edge) => edge.holes.length > 0)
    .map(({ unit, volts, holes }) => `${unit}${volts ? ` at ${volts} V` : ''}: ${holes.join(', ')} MHz`);
  return [
    shmooText(points, gridOf(run)),
    table([
      ['UNIT', 'FMAX MHz', 'WITH GUARD BAND', 'HYSTERESIS MHz'],
      ...fmaxByUnit.map(({ unit, fmaxMHz, safeMHz, hysteresisMHz }) => [unit, fmaxMHz, safeMHz, hysteresisMHz]),
    ]),
    ...(holes.length > 0 ? [`Holes, which fail below a clock that passes:\n${holes.join('\n')}`] : []),
    ...(edges.some(({ open }) => open) ? ['Some rows never failed, so their true Fmax is above the sweep.'] : []),
  ];
}
