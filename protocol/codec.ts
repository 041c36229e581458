import { readFileSync } from 'node:fs';
import protobuf from 'protobufjs';
import { type Command, type Message, MODES, PROTOCOL_VERSION, STATES, STATUSES } from './messages.js';

const { root } = protobuf.parse(readFileSync(new URL('./bist.proto', import.meta.url), 'utf8'));
root.resolveAll();
const commandType = root.lookupType('bist.v1.Command');
const messageType = root.lookupType('bist.v1.Message');
const presenceType = root.lookupType('bist.v1.Presence');

const ENUM_NAMES: Record<string, readonly string[]> = { Mode: MODES, State: STATES, Status: STATUSES };

type Fields = Record<string, unknown>;

function bytesOf(value: bigint): Uint8Array {
  if (value === 0n) return new Uint8Array(0);
  const digits = value.toString(16);
  return Buffer.from(digits.length % 2 ? `0${digits}` : digits, 'hex').reverse();
}

function bigintOf(bytes: Uint8Array): bigint {
  return BigInt(`0x0${Buffer.from(bytes).reverse().toString('hex')}`);
}

function valueToWire(field: protobuf.Field, value: unknown): unknown {
  const type = field.resolvedType;
  if (type instanceof protobuf.Type) return convert(type, value as Fields, valueToWire);
  if (type) return ENUM_NAMES[type.name].indexOf(value as string);
  if (field.name === 'designHash') return Buffer.from(value as string, 'hex');
  // protobufjs would write a bigint as 0, and let a uint32 wrap.
  if (field.type === 'bytes') return bytesOf(value as bigint);
  if (field.type.endsWith('32') && field.type !== 'sint32' && value !== (value as number) >>> 0) {
    throw new RangeError(`${field.name} is ${value}, which does not fit in 32 bits`);
  }
  return value;
}

function valueFromWire(field: protobuf.Field, value: unknown): unknown {
  const type = field.resolvedType;
  if (type instanceof protobuf.Type) return convert(type, value as Fields, valueFromWire);
  if (type) return ENUM_NAMES[type.name][value as number] ?? 'unspecified';
  if (field.name === 'designHash') return Buffer.from(value as Uint8Array).toString('hex');
  if (field.type === 'bytes') return bigintOf(value as Uint8Array);
  if (field.long) return protobuf.util.LongBits.from(value as number).toNumber(true);
  return value;
}

function convert(type: protobuf.Type, from: Fields, each: typeof valueToWire): Fields {
  const to: Fields = {};
  for (const field of type.fieldsArray) {
    const value = from[field.name];
    if (value === undefined || value === null) continue;
    to[field.name] = field.repeated ? (value as unknown[]).map((item) => each(field, item)) : each(field, value);
  }
  return to;
}

function encode(type: protobuf.Type, value: object): Uint8Array {
  return type.encode(convert(type, value as Fields, valueToWire)).finish();
}

function decode<T extends { version: number }>(type: protobuf.Type, bytes: Uint8Array): T | undefined {
  try {
    const value = convert(type, type.decode(bytes) as unknown as Fields, valueFromWire) as T;
    // An empty buffer decodes too, so the version marks a real message.
    return value.version === 0 ? undefined : value;
  } catch {
    return undefined;
  }
}

export function encodeCommand(command: Command): Uint8Array {
  return encode(commandType, command);
}

/** Undefined when the bytes are not a command. Commands have ids from 1, which sets them apart from an echoed message. */
export function decodeCommand(bytes: Uint8Array): Command | undefined {
  const command = decode<Command>(commandType, bytes);
  return command?.id ? command : undefined;
}

export function encodeMessage(message: Message): Uint8Array {
  return encode(messageType, message);
}

/** Undefined when the bytes are not a board's message. */
export function decodeMessage(bytes: Uint8Array): Message | undefined {
  const message = decode<Message>(messageType, bytes);
  return message?.deviceId ? message : undefined;
}

export function encodePresence(online: boolean): Uint8Array {
  return encode(presenceType, { version: PROTOCOL_VERSION, online });
}

/** Whether the board says that it is online; undefined when the bytes are not a presence. */
export function decodePresence(bytes: Uint8Array): boolean | undefined {
  return decode<{ version: number; online: boolean }>(presenceType, bytes)?.online;
}
