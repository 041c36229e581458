import { logicOf } from '../../../sim/circuit/circuit.js';
import { selectUnits } from '../../../sim/design/design.js';
import type { Unit } from '../../../sim/design/units.js';
import { DURATION, parseQuantity, parseSeed } from '../../../sim/input/quantity.js';
import type { RequestOf } from '../../model/request.js';
import type { TestContext } from '../procedure.js';
import type { Heating } from './thermostat.js';

type ThermalRequest = RequestOf<'hotspot' | 'neighbourhood'>;

export interface UnitHeating extends Heating {
  /** The share of the unit's nets that switch in a mean clock. */
  activity: number;
}

const DEFAULT_HEAT_TIME = '50ms';
/** With no clock given for it, heating runs at this multiple of the unit's own. */
export const OVERCLOCK = 1.5;

/** The search takes longer than a test, and a lot of boards has one design. */
const hottestSeeds = new WeakMap<Unit, Pick<UnitHeating, 'seed' | 'activity'>>();

/** Each unit's heating, with the seed that makes it switch most unless one is given. */
export async function heatings(
  { chip, pool, signal }: TestContext,
  request: ThermalRequest,
  names: string[],
  mhz: number,
): Promise<UnitHeating[]> {
  const ms = parseQuantity(request.heatFor ?? DEFAULT_HEAT_TIME, DURATION);
  return Promise.all(
    names.map(async (name) => {
      const { circuit, engine, units } = selectUnits(chip, [name]);
      const given = request.heatSeed ? parseSeed(request.heatSeed) : undefined;
      const unit = units[0];
      const known = given === undefined ? hottestSeeds.get(unit) : undefined;
      const { seed, activity } =
        known ?? (await pool.run('heatSeed', { logic: logicOf(circuit), engine, given }, signal));
      if (given === undefined) hottestSeeds.set(unit, { seed, activity });
      return { units: [name], seed, mhz, ms, activity };
    }),
  );
}
