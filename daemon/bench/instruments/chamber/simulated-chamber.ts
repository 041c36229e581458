import { VirtualChamber } from '../../../../sim/board/virtual-chamber.js';
import type { Clock } from '../../../../sim/clock.js';
import { CHAMBER_DEFAULTS, type Limits } from '../../../config/bench-settings.js';
import { type CelsiusRange, celsiusRangeOf } from '../../../config/chamber-limits.js';
import { Chamber, type ChamberDriver } from './chamber.js';

/** The air around a simulated board. */
export interface Ambient {
  nominalC: number;
  set(celsius: number): Promise<void>;
}

const LAG_MS = 30_000;
/** A simulated board comes to no harm. */
const ANY_TEMPERATURE: CelsiusRange = { least: -200, most: 300 };

/** Its time passes only by being waited for, and a wait takes none of ours. */
function skippingClock(): Clock {
  let nowMs = 0;
  return {
    now: () => nowMs,
    date: () => nowMs,
    setTimeout: (callback, ms) => {
      nowMs += ms;
      return setImmediate(callback);
    },
    clearTimeout: (timer) => clearImmediate(timer as NodeJS.Immediate),
  };
}

/** The chamber that a built-in simulated board stands in. */
export function simulatedChamber(ambient: Ambient, limits?: Limits): Chamber {
  const clock = skippingClock();
  const { nominalC } = ambient;
  const virtual = new VirtualChamber(clock, { celsius: nominalC, lagMs: LAG_MS });
  let feltC = nominalC;
  const driver: ChamberDriver = {
    name: 'the simulated chamber',
    set: async (celsius) => {
      virtual.setPointC = celsius;
    },
    setPoint: async () => virtual.setPointC,
    measure: async () => {
      const { celsius } = virtual;
      if (celsius !== feltC) await ambient.set(celsius);
      feltC = celsius;
      return celsius;
    },
  };
  const range = celsiusRangeOf(limits, ANY_TEMPERATURE);
  return new Chamber(driver, { ...CHAMBER_DEFAULTS, nominal: nominalC, range, isSimulated: true }, clock);
}
