import { accessSync, constants } from 'node:fs';
import { delimiter, resolve } from 'node:path';
import type { IClientOptions } from 'mqtt';
import type { BenchSettings } from '../../config/bench-settings.js';
import type { Probe } from './driver.js';
import type { InstrumentPool } from './instrument-pool.js';
import type { ScpiChannel } from './scpi-channel.js';
import { switchFor } from './switches/table.js';

function findProgram(program: string, folder = '.'): string {
  const places = /[/\\]/.test(program) ? [folder] : (process.env.PATH ?? '').split(delimiter);
  const endings = process.platform === 'win32' ? ['', '.exe'] : [''];
  for (const path of places.flatMap((place) => endings.map((ending) => resolve(place, program + ending)))) {
    try {
      accessSync(path, constants.X_OK);
      return `${path} is there; it was not run`;
    } catch {
      // It may be in the next place.
    }
  }
  throw new Error(`there is no program ${program}`);
}

/** Every query that a board's tests and guard will use, by instrument. The first of each list shows whether it is there at all. */
export function probesOf(
  settings: BenchSettings,
  instrumentPool: InstrumentPool,
  { tls, folder }: { tls(): IClientOptions; folder?: string },
): Probe[][] {
  const { clock, supply, power } = instrumentPool.channelsOf(settings);
  const limited = settings.limits?.maxCurrent !== undefined;
  const model = (role: string, channel: ScpiChannel): Probe => ({
    what: `${role} model`,
    ask: () => channel.describe(),
  });
  const probes: Probe[][] = [];
  if (clock)
    probes.push([clock.probe('clock', 'read', true), model('clock', clock), clock.probe('clock errors', 'errors')]);
  if (supply)
    probes.push([
      supply.probe('supply', 'read', true),
      model('supply', supply),
      supply.probe('supply setting', 'setting'),
      supply.probe('current', 'current', limited),
      supply.probe('current limit', 'currentLimit'),
      supply.probe('supply errors', 'errors'),
    ]);
  if (power) {
    const current = limited && !supply ? [power.probe('current', 'current')] : [];
    probes.push([
      power.probe('power', 'output'),
      model('power', power),
      ...current,
      power.probe('power errors', 'errors'),
    ]);
  } else if (settings.power?.command) {
    const programs = new Set([settings.power.command.on[0], settings.power.command.off[0]]);
    probes.push([...programs].map((program) => ({ what: 'power', ask: async () => findProgram(program) })));
  } else if (settings.power) {
    const driver = switchFor(settings.power, { tls });
    const ask = async (): Promise<string> => {
      const on = await driver.state();
      if (on === undefined) return 'it has given no state, so the current or the board may have to confirm an order';
      return `it says that it is ${on ? 'on' : 'off'}`;
    };
    probes.push([{ what: 'power', ask }]);
  }
  const { program, chamber } = settings;
  if (chamber) probes.push(instrumentPool.chamberDriverOf(chamber).probes());
  if (program) probes.push([{ what: 'program', ask: async () => findProgram(program[0], folder) }]);
  return probes;
}
