/** Mistakes in a board's instruments that could damage a part. They keep that board out of tests, and leave the others be. */
import { FREQUENCY, parseQuantity, VOLTAGE } from '../../sim/input/quantity.js';
import type { BenchSettings } from './bench-settings.js';
import { celsiusRangeOf, chamberKeyOf } from './chamber-limits.js';
import type { DeviceConfig } from './config.js';

export interface BenchFault {
  message: string;
  /** Whether its supply or its switch may be another board's, so that neither can be used at all. */
  miswired: boolean;
}

interface Output {
  address: string;
  /** Undefined if none is named. */
  channel: string | undefined;
  /** Whether commands of the user's own may choose the channel. */
  ownCommands: boolean;
}

const SHARED_CHAMBER_KEYS = ['nominal', 'tolerance', 'soak', 'settleWithin'] as const;

const volts = (text: string): number => parseQuantity(text, VOLTAGE);
const channelNumber = (channel: string | undefined): string | undefined => channel?.toUpperCase().replace(/^CH/, '');

function supplyOutput({ supply }: BenchSettings): Output | undefined {
  return (
    supply && { address: supply.scpi, channel: channelNumber(supply.channel), ownCommands: supply.set !== undefined }
  );
}

/** Undefined also where the power follows the supply. */
function powerOutput({ power, supply }: BenchSettings): Output | undefined {
  const scpi = power?.scpi;
  if (!scpi || (scpi.address === supply?.scpi && scpi.channel === undefined)) return undefined;
  return { address: scpi.address, channel: channelNumber(scpi.channel), ownCommands: scpi.on !== undefined };
}

function outputsOf(settings: BenchSettings): Output[] {
  return [supplyOutput(settings), powerOutput(settings)].filter((output) => output !== undefined);
}

function isSameChannel(a: Output | undefined, b: Output | undefined): boolean {
  return (
    a !== undefined &&
    b !== undefined &&
    a.address === b.address &&
    a.channel === b.channel &&
    !a.ownCommands &&
    !b.ownCommands
  );
}

function limitFault({ supply, clock, limits = {} }: BenchSettings): string | undefined {
  const { minSupply, maxSupply, maxClock } = limits;
  if (minSupply && maxSupply && volts(minSupply) > volts(maxSupply))
    return `its minSupply, ${minSupply}, is above its maxSupply, ${maxSupply}`;
  if (supply && maxSupply && volts(supply.nominal) > volts(maxSupply))
    return `its nominal supply, ${supply.nominal}, is above its maxSupply, ${maxSupply}`;
  if (supply && minSupply && volts(supply.nominal) < volts(minSupply))
    return `its nominal supply, ${supply.nominal}, is below its minSupply, ${minSupply}`;
  if (clock && maxClock && parseQuantity(clock.nominal, FREQUENCY) > parseQuantity(maxClock, FREQUENCY))
    return `its nominal clock, ${clock.nominal}, is above its maxClock, ${maxClock}`;
  return undefined;
}

function wiringFault(own: BenchSettings, other: DeviceConfig): string | undefined {
  for (const { address, channel, ownCommands } of outputsOf(own)) {
    const theirs = outputsOf(other).find((output) => output.address === address && output.channel !== undefined);
    if (theirs && channel === undefined && !ownCommands)
      return `it names no channel of ${address}, which it shares with ${other.id}`;
  }
  const power = powerOutput(own);
  const supply = supplyOutput(own);
  if (supply?.address === power?.address && !isSameChannel(power, supply) && isSameChannel(power, supplyOutput(other)))
    return `its power is channel ${power?.channel} of ${power?.address}, which is the supply of ${other.id}`;
  return undefined;
}

function railFault(own: BenchSettings, other: DeviceConfig): string | undefined {
  if (!own.supply || !other.supply || !isSameChannel(supplyOutput(own), supplyOutput(other))) return undefined;
  if (volts(own.supply.nominal) === volts(other.supply.nominal)) return undefined;
  return `it shares a supply's channel with ${other.id}, whose nominal is ${other.supply.nominal}, not ${own.supply.nominal}`;
}

function chamberFault(own: Partial<DeviceConfig>, devices: readonly DeviceConfig[]): string | undefined {
  const { chamber } = own;
  if (!chamber) return undefined;
  const { least, most } = celsiusRangeOf(own.limits);
  if (chamber.nominal < least || chamber.nominal > most)
    return `its chamber's nominal, ${chamber.nominal} °C, is outside its limits, ${least} to ${most} °C`;
  for (const other of devices.filter((device) => chamberKeyOf(device) === chamberKeyOf(own))) {
    const key = SHARED_CHAMBER_KEYS.find((each) => other.chamber?.[each] !== chamber[each]);
    if (key)
      return `it shares a chamber with ${other.id}, whose ${key} is ${other.chamber?.[key]}, not ${chamber[key]}`;
  }
  return undefined;
}

export type Sharers = Partial<Record<'supply' | 'clock', string>>;

/** Another board on the same output of its supply, and of its generator. Unlike commands of the user's own choose unlike outputs. */
export function sharersOf(own: Partial<DeviceConfig>, devices: readonly DeviceConfig[] = []): Sharers {
  const sharerOf = (name: keyof Sharers): string | undefined => {
    const mine = own[name];
    const isShared = ({ id, [name]: theirs }: DeviceConfig): boolean =>
      id !== own.id &&
      theirs !== undefined &&
      theirs.scpi === mine?.scpi &&
      channelNumber(theirs.channel) === channelNumber(mine.channel) &&
      (theirs.set === mine.set || theirs.set === undefined || mine.set === undefined);
    return mine && devices.find(isShared)?.id;
  };
  return { supply: sharerOf('supply'), clock: sharerOf('clock') };
}

/** `own` has all the limits that hold for it. */
export function benchFaultOf(
  own: Partial<DeviceConfig>,
  devices: readonly DeviceConfig[] = [],
): BenchFault | undefined {
  const others = outputsOf(own).length > 0 ? devices.filter(({ id }) => id !== own.id) : [];
  const wiring = others.map((other) => wiringFault(own, other)).find(Boolean);
  const cause =
    wiring ??
    limitFault(own) ??
    chamberFault(own, devices) ??
    others.map((other) => railFault(own, other)).find(Boolean);
  if (cause === undefined) return undefined;
  return { message: `${cause}; mend the configuration`, miswired: wiring !== undefined };
}
