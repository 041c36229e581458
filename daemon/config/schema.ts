import { dirname } from 'node:path';
import { z } from 'zod';
import { DEVICE_ID_PATTERN, DEVICE_ID_RULE, TOPIC_PREFIX_PATTERN } from '../../protocol/topics.js';
import { DURATION } from '../../sim/input/quantity.js';
import { flag, httpUrl, integer, oneOf, quantity, section, text, textFor } from '../../sim/input/schema.js';
import { parseBrokerUrl, usesTls } from '../model/address.js';
import { labelsSchema } from '../model/labels.js';
import { MODEM_LINE_KEYS } from '../model/modem-lines.js';
import { simulationSchema } from '../model/simulation.js';
import { BITSTREAM, benchShape, limitsSchema, recoverySchema } from './bench-settings.js';
import { linesSchema } from './line-settings.js';
import { scheduleSchema } from './schedule-settings.js';

const MIN_SECRET = 16;

export const isLoopback = (host = '127.0.0.1'): boolean => /^(localhost|127\.\d+\.\d+\.\d+|::1)$/i.test(host);

const port = integer(0, 65_535);
const serialShape = {
  baud: integer(50, 100_000_000).optional(),
  dtr: flag.optional(),
  rts: flag.optional(),
  hangUp: flag.optional(),
};
const deviceId = text.refine((id) => DEVICE_ID_PATTERN.test(id), `an id is ${DEVICE_ID_RULE}`);
const tlsShape = { cert: text, key: text };
const secret = text.refine(
  (value) => value.length >= MIN_SECRET,
  `a secret needs at least ${MIN_SECRET} characters; \`openssl rand -hex 16\` makes one`,
);

/** A list in which no two entries share a value of these keys. */
function distinct<Item extends z.ZodType<Record<string, unknown>>>(
  item: Item,
  what: string,
  ...keys: string[]
): z.ZodOptional<z.ZodArray<Item>> {
  const check = (entries: Record<string, unknown>[], context: z.RefinementCtx): void => {
    for (const key of keys) {
      const seen = new Set<unknown>();
      for (const [index, { [key]: value }] of entries.entries()) {
        if (value && seen.has(value))
          context.addIssue({ code: 'custom', message: `two ${what} have the ${key} ${value}`, path: [index, key] });
        seen.add(value);
      }
    }
  };
  return z.array(item, `expected a list of ${what}, each starting with "- ${keys[0]}:"`).superRefine(check).optional();
}

const discoverySchema = section({
  usb: text
    .refine((id) => /^[0-9a-f]{4}:[0-9a-f]{4}$/i.test(id), 'expected vendor:product, like "0403:6010"')
    .optional(),
  path: text.refine((path) => !/[*?]/.test(dirname(path)), 'wildcards may stand only in the last part').optional(),
  link: oneOf('serial', 'bridge').default('serial'),
  ...serialShape,
  design: text.optional(),
  labels: labelsSchema.optional(),
}).refine(({ usb, path }) => usb || path, 'a rule needs usb, path or both');

const deviceSchema = section({
  id: deviceId,
  link: oneOf('serial', 'bridge', 'mqtt', 'simulated'),
  path: text.optional(),
  ...serialShape,
  design: text.optional(),
  labels: labelsSchema.optional(),
  lines: linesSchema.optional(),
  simulate: simulationSchema.optional(),
  ...benchShape,
}).superRefine((device, context) => {
  const fault = (key: string, message: string): void => context.addIssue({ code: 'custom', message, path: [key] });
  const onPort = device.link === 'serial' || device.link === 'bridge';
  if (onPort && !device.path) fault('path', `a ${device.link} link needs the path of its port`);
  for (const key of ['path', 'baud', ...MODEM_LINE_KEYS] as const)
    if (!onPort && device[key] !== undefined) fault(key, `this has no meaning for a ${device.link} link`);
  if (device.link === 'simulated' && !device.design) fault('design', 'a simulated board needs a design');
  if (device.link !== 'simulated' && device.simulate) fault('simulate', 'this is only for "link: simulated"');
  if (device.lines && device.link !== (device.lines.topic ? 'mqtt' : 'serial'))
    fault('lines', 'lines come from a serial link, or with a topic, from an mqtt link');
  const loadsBitstream = device.program?.some((word) => word.includes(BITSTREAM)) ?? false;
  if (device.pll && device.clock) fault('pll', 'the test clock comes from "pll" or from "clock", not from both');
  if (device.pll && !loadsBitstream)
    fault('pll', `it needs a "program" that loads a file, like [iceprog, '${BITSTREAM}']`);
  if (!device.pll && loadsBitstream) fault('program', `${BITSTREAM} needs "pll", the folder of the bitstream`);
});

const httpSchema = section({
  port: port.optional(),
  host: text.optional(),
  /** What clients call this machine. */
  names: z.array(text, 'expected a list of host names').optional(),
  /** Where browsers reach it through a proxy. */
  origins: z.array(httpUrl, 'expected a list of URLs, like https://lab.example.org').optional(),
  tls: section(tlsShape).optional(),
  tokens: distinct(section({ name: text, token: secret, role: oneOf('read-only', 'operator') }), 'tokens', 'name'),
}).refine(({ host, tokens }) => isLoopback(host) || tokens?.length, {
  message: 'listening beyond loopback needs tokens',
  path: ['host'],
});

const mqttSchema = section({
  url: textFor(parseBrokerUrl).optional(),
  /** These three are for bistd as a client; `tls` is for its own broker. */
  ca: text.optional(),
  cert: text.optional(),
  key: text.optional(),
  port: port.optional(),
  host: text.optional(),
  tls: section({ ...tlsShape, clientCa: text.optional() }).optional(),
  logins: distinct(
    section({ id: deviceId, password: secret.optional(), role: oneOf('board', 'beam', 'alerts').default('board') }),
    'logins',
    'id',
  ),
  prefix: text.refine((prefix) => TOPIC_PREFIX_PATTERN.test(prefix), 'expected a topic like lab/bist').optional(),
})
  .refine(
    ({ url, port, host, tls, logins }) => !url || (port === undefined && !host && !tls && !logins),
    'give url for an external broker or port for ours, not both',
  )
  .superRefine(({ url, cert, key, host, tls, logins = [] }, context) => {
    const fault = (message: string, ...path: PropertyKey[]): void =>
      context.addIssue({ code: 'custom', message, path });
    if (Boolean(cert) !== Boolean(key)) fault('a client certificate needs both cert and key', cert ? 'cert' : 'key');
    if (cert && url && !usesTls(url)) fault('a client certificate needs an mqtts:// or wss:// URL', 'url');
    if (tls?.clientCa) return;
    if (!isLoopback(host) && logins.length === 0)
      fault('listening beyond loopback needs logins, or tls.clientCa', 'host');
    for (const [index, { password }] of logins.entries())
      if (!password) fault('this is required, unless tls.clientCa is set', 'logins', index, 'password');
  });

export const configSchema = section({
  data: text.optional(),
  store: text
    .refine((url) => /^postgres(ql)?:\/\//.test(url), 'expected a URL like postgres://user:password@host/database')
    .optional(),
  http: httpSchema.optional(),
  mqtt: mqttSchema.optional(),
  patience: quantity(DURATION).optional(),
  limits: limitsSchema.optional(),
  recovery: recoverySchema.optional(),
  alerts: section({
    webhook: httpUrl.optional(),
  }).optional(),
  discover: z.array(discoverySchema, 'expected a list of rules').optional(),
  admit: z
    .array(section({ id: text, design: text.optional(), labels: labelsSchema.optional() }), 'expected a list of rules')
    .optional(),
  devices: distinct(deviceSchema, 'devices', 'id', 'path'),
  schedules: distinct(scheduleSchema, 'schedules', 'name'),
});

export type ConfigFile = z.infer<typeof configSchema>;
export type HttpSettings = NonNullable<ConfigFile['http']>;
export type MqttSettings = NonNullable<ConfigFile['mqtt']>;
