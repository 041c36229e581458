import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { z } from 'zod';
import { DEVICE_ID_PATTERN, DEVICE_ID_RULE, TOPIC_PREFIX_PATTERN } from '../../protocol/topics.js';
import { InputError, type Place } from '../../sim/input/input-error.js';
import { DURATION } from '../../sim/input/quantity.js';
import { integer, oneOf, quantity, section, text, textFor } from '../../sim/input/schema.js';
import { readTextFile } from '../../sim/input/text-file.js';
import { parseYaml } from '../../sim/input/yaml-file.js';
import { type Address, parseBrokerUrl } from '../links/address.js';
import { simulationSchema } from '../sessions/simulation.js';

export const DEFAULT_CONFIG_FILE = 'bistd.yaml';
export const DEFAULT_HTTP_PORT = 8470;

const port = integer(0, 65_535);

const baud = integer(50, 100_000_000).optional();

const ruleSchema = section({
  usb: text
    .refine((id) => /^[0-9a-f]{4}:[0-9a-f]{4}$/i.test(id), 'expected vendor:product, like "0403:6010"')
    .optional(),
  path: text.refine((path) => !/[*?]/.test(dirname(path)), 'wildcards may stand only in the last part').optional(),
  link: oneOf('serial', 'bridge').default('serial'),
  baud,
  design: text.optional(),
}).refine(({ usb, path }) => usb || path, 'a rule needs usb, path or both');

const deviceSchema = section({
  id: text.refine((id) => DEVICE_ID_PATTERN.test(id), `an id is ${DEVICE_ID_RULE}`),
  link: oneOf('serial', 'bridge', 'mqtt', 'simulated'),
  path: text.optional(),
  baud,
  design: text.optional(),
  simulate: simulationSchema.optional(),
}).superRefine((device, context) => {
  const fault = (key: string, message: string): void => context.addIssue({ code: 'custom', message, path: [key] });
  const onPort = device.link === 'serial' || device.link === 'bridge';
  if (onPort && !device.path) fault('path', `a ${device.link} link needs the path of its port`);
  for (const key of ['path', 'baud'] as const) {
    if (!onPort && device[key]) fault(key, `this has no meaning for a ${device.link} link`);
  }
  if (device.link === 'simulated' && !device.design) fault('design', 'a simulated board needs a design');
  if (device.link !== 'simulated' && device.simulate) fault('simulate', 'this is only for "link: simulated"');
});

const configSchema = section({
  data: text.optional(),
  http: section({ port: port.optional() }).optional(),
  mqtt: section({
    url: textFor(parseBrokerUrl).optional(),
    port: port.optional(),
    prefix: text.refine((prefix) => TOPIC_PREFIX_PATTERN.test(prefix), 'expected a topic like lab/bist').optional(),
  })
    .refine(({ url, port }) => !url || port === undefined, 'give url for an external broker or port for ours, not both')
    .optional(),
  patience: quantity(DURATION).optional(),
  discover: z.array(ruleSchema, 'expected a list of rules').optional(),
  devices: z
    .array(deviceSchema, 'expected a list of devices, each starting with "- id:"')
    .superRefine((devices, context) => {
      for (const key of ['id', 'path'] as const) {
        const seen = new Set<string | undefined>();
        for (const [index, { [key]: value }] of devices.entries()) {
          if (value && seen.has(value)) {
            context.addIssue({ code: 'custom', message: `two devices have the ${key} ${value}`, path: [index, key] });
          }
          seen.add(value);
        }
      }
    })
    .optional(),
});

export type DeviceConfig = z.infer<typeof deviceSchema> & { place?: Place };
export type DiscoveryRule = z.infer<typeof ruleSchema> & { place?: Place };
export type Config = Omit<z.infer<typeof configSchema>, 'devices' | 'discover'> & {
  devices?: DeviceConfig[];
  discover?: DiscoveryRule[];
};

/** Reads the named file, or else bistd.yaml in this folder if it is there. Paths come out absolute. */
export function readConfig(path?: string): Config {
  if (path === undefined && !existsSync(DEFAULT_CONFIG_FILE)) return {};
  const file = parseYaml(readTextFile(path ?? DEFAULT_CONFIG_FILE), configSchema);
  const absolute = (relative?: string): string | undefined => relative && resolve(file.resolve(relative));
  const placed = <Entry extends { path?: string; design?: string }>(
    key: string,
    entries?: Entry[],
  ): Entry[] | undefined =>
    entries?.map((entry, index) => ({
      ...entry,
      path: /^COM\d+$/i.test(entry.path ?? '') ? entry.path : absolute(entry.path),
      design: absolute(entry.design),
      place: file.placeOf(key, index),
    }));
  const { data, devices, discover } = file.value;
  return {
    ...file.value,
    data: absolute(data),
    devices: placed('devices', devices),
    discover: placed('discover', discover),
  };
}

/** Where a device that is not simulated is. */
export function addressOf({ id: deviceId, link, path, baud }: DeviceConfig): Address {
  return link === 'serial' || link === 'bridge'
    ? { link, path: path as string, baud, deviceId }
    : { link: 'mqtt', deviceId };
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
