import { logicOf } from '../../../sim/circuit/circuit.js';
import { selectUnits } from '../../../sim/design/design.js';
import { DURATION, parseQuantity, parseSeed } from '../../../sim/input/quantity.js';
import type { RequestOf } from '../../model/request.js';
import type { TestContext } from '../procedure.js';
import type { Heating } from './thermostat.js';

type ThermalRequest = RequestOf<'hotspot' | 'neighbourhood'>;

const DEFAULT_HEAT_TIME = '50ms';
/** With no clock given for it, heating runs at this multiple of the unit's own. */
export const OVERCLOCK = 1.5;
/** Each unit's heating, with the seed that makes it switch most unless one is given. */
export async function heatings(
  { chip, pool, signal }: TestContext,
  request: ThermalRequest,
  names: string[],
  mhz: number,
): Promise<Heating[]> {
  const ms = parseQuantity(request.heatFor ?? DEFAULT_HEAT_TIME, DURATION);
  return Promise.all(
    names.map(async (name) => {
      const { circuit, engine } = selectUnits(chip, [name]);
      const seed = request.heatSeed
        ? parseSeed(request.heatSeed)
        : (await pool.run('hottestSeed', { logic: logicOf(circuit), engine }, signal)).seed;
      return { units: [name], seed, mhz, ms };
    }),
  );
}
