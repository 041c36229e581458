import { z } from 'zod';
import { InputError } from '../../sim/input/input-error.js';
import { CURRENT, DURATION, FREQUENCY, VOLTAGE } from '../../sim/input/quantity.js';
import { flag, httpUrl, integer, oneOf, quantity, real, section, text, textFor } from '../../sim/input/schema.js';
import { parseBrokerUrl } from '../model/address.js';

/** The makes of supply whose commands are known. */
export const PROFILE_NAMES = [
  'scpi',
  'keysight-e363x',
  'rigol-dp832',
  'rs-hmp',
  'siglent-spd3303x',
  'keithley-2400',
  'aim-tti',
] as const;
export type ProfileName = (typeof PROFILE_NAMES)[number];

export type ScpiAddress = { host: string; port: number } | { path: string; baud: number };

/** The port that IANA has assigned to SCPI over a raw socket. */
const SCPI_PORT = 5025;
const DEFAULT_SCPI_BAUD = 9600;

export function parseScpiAddress(address: string): ScpiAddress {
  const url = address.startsWith('tcp://') ? URL.parse(address) : undefined;
  if (url?.hostname) return { host: url.hostname.replace(/^\[|\]$/g, ''), port: Number(url.port || SCPI_PORT) };
  const [, path, baud = DEFAULT_SCPI_BAUD] = /^serial:([^?]+)(?:\?baud=([1-9]\d{0,8}))?$/.exec(address) ?? [];
  if (!path) throw new InputError('expected tcp://HOST:PORT or serial:PATH?baud=N');
  return { path, baud: Number(baud) };
}

const scpi = textFor(parseScpiAddress);
const line = text.refine((command) => !/[\r\n]/.test(command), 'a command is one line; join several with ";"');

function template(...names: string[]): z.ZodType<string> {
  const used = (command: string): string[] => Array.from(command.matchAll(/\{(.*?)\}/g), ([, name]) => name);
  const message = `expected a command with {${names.join('} or {')}} in it`;
  return line.refine(
    (command) =>
      used(command).some((name) => names.includes(name)) &&
      used(command).every((name) => [...names, 'channel'].includes(name)),
    message,
  );
}

/** Which instrument it is, and which of its outputs. Commands that are left out come from its profile. */
const output = {
  profile: oneOf(...PROFILE_NAMES).optional(),
  channel: text
    .refine((channel) => /^\w+$/.test(channel), 'expected a number, or a name like P25V')
    .refine((channel) => !/^(CH)?0+$/i.test(channel), 'channels are counted from 1')
    .optional(),
  timeout: quantity(DURATION).optional(),
  errors: line.optional(),
};

const setting = {
  scpi,
  ...output,
  settle: quantity(DURATION).default('10ms'),
  /** The share by which the value read back may differ. */
  tolerance: real(0, 1).default(0.01),
  read: line.optional(),
};

const pattern = textFor((source) => new RegExp(source));
const topic = text.refine((name) => !/[+#]/.test(name), "a switch's topic has no wildcard");

const words = z.array(text, 'expected a program and its arguments, as a list').min(1);

export const limitsSchema = section({
  maxClock: quantity(FREQUENCY).optional(),
  minSupply: quantity(VOLTAGE).optional(),
  maxSupply: quantity(VOLTAGE).optional(),
  maxCurrent: quantity(CURRENT).optional(),
  maxCelsius: real(-200, 300).optional(),
  /** What a chamber may be set to, in °C. */
  minAmbient: real(-200, 300).optional(),
  maxAmbient: real(-200, 300).optional(),
  /** Between two readings of the current. */
  checkEvery: quantity(DURATION).optional(),
  /** What is done when the current cannot be read: tests end, and with `cut` the power goes off too. */
  whenBlind: oneOf('stop', 'cut').optional(),
});

export const recoverySchema = section({
  restarts: integer(0, 1000).default(3),
  resets: integer(0, 1000).default(3),
  programs: integer(0, 1000).default(2),
  powerCycles: integer(0, 1000).default(6),
  off: quantity(DURATION).default('4s'),
  rest: quantity(DURATION).default('30min'),
});

const httpSwitchSchema = section({
  on: httpUrl,
  off: httpUrl,
  method: oneOf('get', 'post', 'put', 'patch').default('get'),
  headers: z
    .record(
      text.refine((name) => /^[\w-]+$/.test(name), 'expected the name of a header'),
      line,
    )
    .optional(),
  body: section({ on: text, off: text }).optional(),
  auth: oneOf('basic', 'digest').optional(),
  /** Where its state can be read, and a pattern for each. */
  state: section({ url: httpUrl, on: pattern, off: pattern }).optional(),
}).refine(({ method, body }) => !body || method !== 'get', {
  message: 'a body needs a method such as post',
  path: ['body'],
});

const powerSchema = section({
  scpi: section({
    address: scpi,
    ...output,
    on: line.optional(),
    off: line.optional(),
    output: line.optional(),
  }).optional(),
  http: httpSwitchSchema.optional(),
  tasmota: section({ url: httpUrl, relay: integer(1, 32).default(1) }).optional(),
  shelly: section({ url: httpUrl, relay: integer(0, 255).default(0) }).optional(),
  mqtt: section({
    url: textFor(parseBrokerUrl),
    topic,
    on: text.default('ON'),
    off: text.default('OFF'),
    state: section({ topic, on: text.default('ON'), off: text.default('OFF') }).optional(),
  }).optional(),
  command: section({ on: words, off: words }).optional(),
  confirm: flag.optional(),
}).refine(
  ({ confirm: _, ...kinds }) => Object.keys(kinds).length === 1,
  'give one of scpi, http, tasmota, shelly, mqtt and command',
);

/** In `program`, it stands for the file to load. */
export const BITSTREAM = '{bitstream}';

export const CHAMBER_DEFAULTS = { nominal: 25, tolerance: 1, soak: '5min', settleWithin: '1h' };

const chamberSchema = section({
  scpi,
  /** In °C. */
  nominal: real(-200, 300).default(CHAMBER_DEFAULTS.nominal),
  /** In kelvin. */
  tolerance: real(0.01, 50).default(CHAMBER_DEFAULTS.tolerance),
  /** How long the air must stay within the tolerance before a board is tested. */
  soak: quantity(DURATION).default(CHAMBER_DEFAULTS.soak),
  settleWithin: quantity(DURATION).default(CHAMBER_DEFAULTS.settleWithin),
  timeout: quantity(DURATION).optional(),
  set: line
    .refine((command) => /^[^{]*\{degrees\}[^{]*$/.test(command), 'expected a command with {degrees} in it')
    .optional(),
  setting: line.optional(),
  read: line.optional(),
  unit: line.optional(),
}).refine(
  ({ set, setting, read, unit }) => (set && setting && read) || !(set || setting || read || unit),
  'a chamber with commands of its own needs all of set, setting and read',
);

/** The keys of a device that describe its bench. */
export const benchShape = {
  clock: section({ ...setting, nominal: quantity(FREQUENCY), set: template('hz', 'mhz').optional() }).optional(),
  supply: section({
    ...setting,
    nominal: quantity(VOLTAGE),
    set: template('volts', 'millivolts').optional(),
    current: line.optional(),
  }).optional(),
  power: powerSchema.optional(),
  chamber: chamberSchema.optional(),
  /** Loads the board's configuration. */
  program: words.optional(),
  /** The folder of a bitstream whose test clock is an iCE40's PLL. */
  pll: text.optional(),
  /** What else reloads it, on an SRAM FPGA. */
  reloadedBy: oneOf('reset', 'power-cycle').optional(),
  limits: limitsSchema.optional(),
};

export type ChamberSettings = z.infer<typeof chamberSchema>;
export type PowerSettings = z.infer<typeof powerSchema>;
export type BenchSettings = z.infer<z.ZodObject<typeof benchShape>>;
export type Limits = z.infer<typeof limitsSchema>;
export type RecoverySettings = z.infer<typeof recoverySchema>;
