import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { InputError, type Place } from '../../sim/input/input-error.js';
import { readTextFile } from '../../sim/input/text-file.js';
import { parseYaml } from '../../sim/input/yaml-file.js';
import type { Address } from '../model/address.js';
import { modemLinesOf } from '../model/modem-lines.js';
import { type ConfigFile, configSchema } from './schema.js';

const DEFAULT_CONFIG_FILE = 'bistd.yaml';
export const DEFAULT_HTTP_PORT = 8470;

type Listed = 'devices' | 'discover' | 'admit' | 'schedules';
type Entry<Key extends Listed> = NonNullable<ConfigFile[Key]>[number] & { place?: Place };

export type DeviceConfig = Entry<'devices'>;
export type DiscoveryRule = Entry<'discover'>;
export type ScheduleConfig = Entry<'schedules'>;
export type Config = Omit<ConfigFile, Listed> & { [Key in Listed]?: Entry<Key>[] };

const PATH_KEYS = ['data', 'path', 'design', 'plan', 'pll', 'cert', 'key', 'ca', 'clientCa'];

/** A port of Windows, such as COM3, is a name and no path. */
function isPath(key: string, value: unknown): value is string {
  return PATH_KEYS.includes(key) && typeof value === 'string' && !/^COM\d+$/i.test(value);
}

/** Reads the named file, or else bistd.yaml in this folder if it is there. Paths come out absolute. */
export function readConfig(path?: string): Config {
  const store = process.env.BISTD_STORE || undefined;
  if (path === undefined && !existsSync(DEFAULT_CONFIG_FILE)) return { store };
  const file = parseYaml(readTextFile(path ?? DEFAULT_CONFIG_FILE), configSchema);
  const absolute = <Keys extends object>(keys: Keys): Keys => {
    const resolved = Object.entries(keys).map(([key, value]) => {
      if (isPath(key, value)) return [key, resolve(file.resolve(value))];
      return [key, key === 'tls' ? absolute(value) : value];
    });
    return Object.fromEntries(resolved);
  };
  const placed = <Key extends Listed>(key: Key): Entry<Key>[] | undefined =>
    file.value[key]?.map((entry, index) => ({ ...absolute(entry), place: file.placeOf(key, index) }));
  const { http, mqtt } = file.value;
  return {
    ...absolute(file.value),
    store: store ?? file.value.store,
    http: http && absolute(http),
    mqtt: mqtt && absolute(mqtt),
    devices: placed('devices'),
    discover: placed('discover'),
    admit: placed('admit'),
    schedules: placed('schedules'),
  };
}

function portAddress(link: 'serial' | 'bridge', device: DeviceConfig): Address {
  const { id: deviceId, path, baud } = device;
  return { link, path: path as string, baud, deviceId, ...modemLinesOf(device) };
}

/** A kind of link that is added to the schema does not compile until it has an address here. */
const ADDRESSES: Record<Exclude<DeviceConfig['link'], 'simulated'>, (device: DeviceConfig) => Address> = {
  serial: (device) => portAddress('serial', device),
  bridge: (device) => portAddress('bridge', device),
  mqtt: ({ id }) => ({ link: 'mqtt', deviceId: id }),
};

/** Where a device that is not simulated is. */
export function addressOf(device: DeviceConfig): Address {
  if (device.link === 'simulated') throw new Error(`${device.id} is simulated, so it has no address`);
  return ADDRESSES[device.link](device);
}

/** Blames an entry of the configuration for bad input that was met while setting it up. */
export async function forEntry<T>({ place }: { place?: Place }, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    throw error instanceof InputError ? new InputError(error.message, place) : error;
  }
}

export function dataFolder(given: string | undefined, config: Config): string {
  const home = process.env.XDG_DATA_HOME || join(homedir(), '.local', 'share');
  return resolve(given || process.env.BISTD_DATA || config.data || join(home, 'bistd'));
}

export function usesBroker({ mqtt, admit, devices }: Config): boolean {
  return Boolean(mqtt || admit || devices?.some(({ link }) => link === 'mqtt'));
}
