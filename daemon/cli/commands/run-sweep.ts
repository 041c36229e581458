import { InputError, quote } from '../../../sim/input/input-error.js';
import { type Dimension, FREQUENCY, parseQuantity, VOLTAGE, withPoint } from '../../../sim/input/quantity.js';
import type { Axis } from '../../model/axis.js';
import type { RequestOf } from '../../model/request.js';
import { type PlotOptions, writePlots } from '../run-view.js';
import { type BistOptions, bistTest, runTest } from './run.js';

type Options = BistOptions & PlotOptions & { mhz?: string; volts?: string; maxCelsius?: number };
type ThermalOptions = Options &
  Pick<RequestOf<'hotspot'>, 'heatClock' | 'heatFor' | 'heatSeed' | 'rated' | 'reference'>;

type ShmooOptions = Options & { celsius?: string } & Pick<
    RequestOf<'shmoo'>,
    'search' | 'direction' | 'repeats' | 'soak' | 'guardBand' | 'eachStep' | 'vmin'
  >;

/** Numbers with no unit are in the option's own. */
function inUnitsOf(dimension: Dimension): (text: string) => number {
  return (text) => parseQuantity(text, { ...dimension, units: { ...dimension.units, '': 1 } });
}

function parseCelsius(text: string): number {
  const [, digits] = /^([+-]?\d+(?:\.\d+)?)\s*(?:°?C)?$/i.exec(withPoint(text).trim().replace('−', '-')) ?? [];
  if (digits === undefined) throw new InputError(`${quote(text)} is not a temperature in °C, like -40 or 85`);
  return Number(digits);
}

function axisOf(text: string | undefined, parse: (text: string) => number): Axis | undefined {
  if (text === undefined) return undefined;
  const parts = text.split(':').map(parse);
  if (parts.length !== 3 && parts.length !== 1)
    throw new InputError(`${quote(text)} is neither one value nor FROM:TO:STEP`);
  const [from, to = from, step = 1] = parts;
  return { from, to, step };
}

export function runShmoo(path: string | undefined, options: ShmooOptions): Promise<void> {
  const { search, direction, repeats, soak, guardBand, eachStep, vmin } = options;
  const axes = {
    mhz: axisOf(options.mhz, inUnitsOf(FREQUENCY)),
    volts: axisOf(options.volts, inUnitsOf(VOLTAGE)),
    celsius: axisOf(options.celsius, parseCelsius),
  };
  const test = {
    ...bistTest(options),
    kind: 'shmoo',
    ...axes,
    search,
    direction,
    repeats,
    soak,
    maxCelsius: options.maxCelsius,
    guardBand,
    eachStep,
    vmin,
  } as const;
  return runTest(path, options, test, (run) => writePlots(run, options));
}

export function runHotspot(path: string | undefined, options: ThermalOptions): Promise<void> {
  const { rated, reference, heatClock, heatFor, heatSeed, maxCelsius } = options;
  return runTest(path, options, {
    ...bistTest(options),
    kind: 'hotspot',
    rated,
    reference,
    heatClock,
    heatFor,
    heatSeed,
    maxCelsius,
  });
}

export function runNeighbourhood(path: string | undefined, options: ThermalOptions): Promise<void> {
  const { heatClock, heatFor, heatSeed, maxCelsius } = options;
  const test = {
    ...bistTest(options),
    kind: 'neighbourhood',
    mhz: axisOf(options.mhz, inUnitsOf(FREQUENCY)),
    heatClock,
    heatFor,
    heatSeed,
    maxCelsius,
  } as const;
  return runTest(path, options, test, (run) => writePlots(run, options));
}
