/** What a temperature chamber may be set to. All the boards in it feel that, so the limits of each hold. */
import type { BenchSettings, Limits } from './bench-settings.js';

export interface CelsiusRange {
  least: number;
  most: number;
}

/** With no limit set, a board is taken to be of commercial grade. */
export const COMMERCIAL_RANGE: CelsiusRange = { least: 0, most: 70 };

export function celsiusRangeOf(limits: Limits = {}, usual: CelsiusRange = COMMERCIAL_RANGE): CelsiusRange {
  const { minAmbient = usual.least, maxAmbient = usual.most, maxCelsius = Infinity } = limits;
  return { least: minAmbient, most: Math.min(maxAmbient, maxCelsius) };
}

/** One controller may run several chambers, which its commands then tell apart. */
export function chamberKeyOf({ chamber }: BenchSettings): string | undefined {
  return chamber && `${chamber.scpi} ${chamber.set}`;
}

/** `common` are the limits at the top of the configuration. */
export function sharedRangeOf(
  own: BenchSettings,
  devices: readonly BenchSettings[] = [],
  common?: Limits,
): CelsiusRange {
  const inside = [own, ...devices.filter((device) => chamberKeyOf(device) === chamberKeyOf(own))];
  const ranges = inside.map(({ limits }) => celsiusRangeOf({ ...common, ...limits }));
  return {
    least: Math.max(...ranges.map(({ least }) => least)),
    most: Math.min(...ranges.map(({ most }) => most)),
  };
}
