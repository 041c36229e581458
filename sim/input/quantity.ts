import { InputError, quote } from './input-error.js';

/** A kind of quantity: its units, as multiples of the unit that we compute in. */
export interface Dimension {
  units: Readonly<Record<string, number>>;
  example: string;
}

/** In milliseconds. A bare number is seconds. */
export const DURATION: Dimension = {
  units: { '': 1e3, us: 1e-3, µs: 1e-3, ms: 1, s: 1e3, sec: 1e3, min: 6e4, h: 3.6e6, d: 8.64e7 },
  example: '30s or 90min',
};
/** In picoseconds. */
export const DELAY: Dimension = { units: { fs: 1e-3, ps: 1, ns: 1e3, us: 1e6, µs: 1e6 }, example: '100ps' };
/** In megahertz. */
export const FREQUENCY: Dimension = { units: { hz: 1e-6, khz: 1e-3, mhz: 1, ghz: 1e3 }, example: '50MHz or 1.2GHz' };

/** In volts. */
export const VOLTAGE: Dimension = { units: { mv: 1e-3, v: 1 }, example: '1.2V or 900mV' };
/** In amperes. */
export const CURRENT: Dimension = { units: { ma: 1e-3, a: 1 }, example: '500mA' };

/** With a point for its decimal comma. In 1,200 the comma could also part thousands, so that is left to be refused. */
export function withPoint(text: string): string {
  return /^\s*-?[1-9]\d{0,2},\d{3}(?!\d)/.test(text) ? text : text.replace(/(\d),(\d)/, '$1.$2');
}

/** Reads a quantity above zero, such as `1.2GHz` or `1200 MHz`. */
export function parseQuantity(text: string, { units, example }: Dimension): number {
  const match = /^((?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?)\s*(\D*)$/.exec(
    withPoint(text).trim().toLowerCase().replace('μ', 'µ'),
  );
  const value = match && Object.hasOwn(units, match[2]) ? Number(match[1]) * units[match[2]] : Number.NaN;
  if (value > 0 && Number.isFinite(value)) return Number(value.toPrecision(15));
  if (/\d,\d{3}/.test(text))
    throw new InputError(
      `in ${quote(text)}, the comma could be decimal or part thousands; write it with a point, or with none`,
    );
  throw new InputError(`${quote(text)} is not a number above zero with a unit, like ${example}`);
}

/** Reads a PRPG seed: hexadecimal with 0x, or decimal. */
export function parseSeed(text: string): bigint {
  const digits = text.trim().replaceAll('_', '');
  if (!/^(0x[0-9a-f]+|\d+)$/i.test(digits)) {
    throw new InputError(`${quote(text)} is not a seed: write it in hexadecimal, like 0x1f`);
  }
  if (BigInt(digits) === 0n) throw new InputError('a seed of 0 is refused: the PRPG would stay at 0');
  return BigInt(digits);
}
