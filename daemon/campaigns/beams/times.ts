/** Times as facilities and spreadsheets write them. Most carry no time zone, and some do not say which is the month. */
import { tzOffset } from '@date-fns/tz';
import { InputError, type Place, quote } from '../../../sim/input/input-error.js';
import { serialDateMs } from '../../../sim/input/serial-date.js';
import { NumberList } from '../../base/number-list.js';
import { checkTimeZone } from '../../base/time-zone.js';

export interface TimeOptions {
  /** An IANA name, for times that give no offset. */
  timeZone?: string;
  dateOrder?: 'dmy' | 'mdy';
}

const MONTHS = ['jan', 'feb', 'mar', 'apr', 'may', 'jun', 'jul', 'aug', 'sep', 'oct', 'nov', 'dec'];
const MINUTE_MS = 60_000;
const DAY_MS = 86_400_000;
/** Clocks change only on a quarter of an hour. */
const QUARTER_MS = 15 * MINUTE_MS;
const UNIX = /^\d{9,13}([.,]\d+)?$|^\d\.\d+e\+?\d+$/i;
/** In the year 1973. */
const LEAST_UNIX_SECONDS = 1e8;
/** As seconds this would be in the year 5138, so a Unix time from here on is in milliseconds. */
const LEAST_UNIX_MS = 1e11;
/** In milliseconds this is in the year 2286. */
const END_OF_UNIX_MS = 1e13;
const WRITTEN =
  /^(?:[a-z]{3,9},? (?=[a-z]{3}|\d+ [a-z]))?(\d{1,4}|[a-z]{3,9})([-/. ]+)(\d{1,2}|[a-z]{3,9})[-/., ]+(\d{1,4})(?:(?:t|,? +|_)(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([ap]m)? ?(z|utc|gmt|[+-]\d\d:?\d\d)?)?$/;

const CLOCK = /^\d{1,2}:\d\d(:\d\d([.,]\d+)?)? ?([ap]m)? ?(z|utc|gmt|[+-]\d\d:?\d\d)?$/;
const SHARE_OF_DAY = /(^| )(0|0?[.,]\d+)$/;
const SERIAL = /^(\d{5}(?:[.,]\d+)?)(?: (.+))?$/;
/** A spreadsheet's days from 2000 to 2050. Other numbers are more likely seconds, or Julian days. */
const SERIALS = { first: 36_526, end: 54_789 };

type Fault = (cause: string) => InputError;

/** How far a zone's clocks are ahead of UTC at an instant. The library asks `Intl` each time, which is slow for a long log. */
function offsetsIn(timeZone: string): (ms: number) => number {
  checkTimeZone(timeZone);
  const known = new Map<number, number>();
  return (ms) => {
    const quarter = Math.floor(ms / QUARTER_MS);
    const offsetMs = known.get(quarter) ?? zoneOffsetMs(timeZone, quarter * QUARTER_MS);
    known.set(quarter, offsetMs);
    return offsetMs;
  };
}

/** The seconds that some offsets had long ago are left out. */
function zoneOffsetMs(zone: string, ms: number): number {
  return MINUTE_MS * Math.trunc(tzOffset(zone, new Date(ms)));
}

/** Of `z`, `utc`, `gmt`, or an offset that is written beside a time. */
function writtenOffsetMs(zone: string): number {
  const parts = /^([+-])(\d\d):?(\d\d)$/.exec(zone);
  if (!parts) return 0;
  // The library loses the sign of an offset such as -00:30, and takes an exception to read any offset on Node 20.
  const [, sign, hours, minutes] = parts;
  const ms = MINUTE_MS * (60 * Number(hours) + Number(minutes));
  return sign === '-' ? -ms : ms;
}

/** The instants at which a zone's clocks showed a time, in order: none in a missing hour, and two in a repeated one. */
function instantsOf(localMs: number, offsetAt: (ms: number) => number): number[] {
  return [localMs - DAY_MS, localMs + DAY_MS]
    .map((near) => localMs - offsetAt(near))
    .filter((ms) => ms + offsetAt(ms) === localMs)
    .sort((a, b) => a - b);
}

function unixMsOf(text: string): number | undefined {
  if (!UNIX.test(text.trim())) return undefined;
  const value = Number(text.replace(',', '.'));
  if (value < LEAST_UNIX_SECONDS) return undefined;
  if (value < LEAST_UNIX_MS) return 1000 * value;
  return value < END_OF_UNIX_MS ? value : undefined;
}

function dateOf(parts: RegExpExecArray, order?: string): { year: string; month: string; day: string } {
  const [, first, , second, third] = parts;
  if (/^\d{4}$/.test(first)) return { year: first, month: second, day: third };
  const isMonthFirst = /^[a-z]/.test(first) || (/^\d/.test(second) && order === 'mdy');
  if (isMonthFirst) return { year: third, month: first, day: second };
  return { year: third, month: second, day: first };
}

/** What the clock on the wall showed, in milliseconds as if that were UTC, and the zone if one is written. */
function wallTimeOf(
  parts: RegExpExecArray,
  order: string | undefined,
  fault: Fault,
): { localMs: number; zone?: string } {
  const { year, month: monthText, day } = dateOf(parts, order);
  const [, , , , , hour = '0', minute = '0', second = '0', half, zone] = parts;
  const month = /^\d/.test(monthText) ? Number(monthText) - 1 : MONTHS.indexOf(monthText.slice(0, 3));
  let hours = Number(hour);
  if (half) hours %= 12;
  if (half === 'pm') hours += 12;
  const midnight = Date.UTC(Number(year), month, Number(day));
  const seconds = Number(second.replace(',', '.'));
  if (year.length !== 4) throw fault('needs a year of four digits');
  if (new Date(midnight).getUTCMonth() !== month || hours > 23 || Number(minute) > 59 || seconds >= 61)
    throw fault('is no time of any day');
  return { localMs: midnight + 1000 * (3600 * hours + 60 * Number(minute) + seconds), zone };
}

const tidied = (text: string): string => text.trim().toLowerCase().replace(/\s+/g, ' ');

/** Days in a few decimals are a little off, so a time within their precision of a whole second is that second. */
function msOfDays(days: string): number {
  const ms = serialDateMs(Number(days.replace(',', '.')));
  const decimals = days.split(/[.,]/)[1]?.length ?? 0;
  const wholeSecond = 1000 * Math.round(ms / 1000);
  return Math.abs(ms - wholeSecond) <= DAY_MS / 10 ** decimals ? wholeSecond : ms;
}

/** Writes out a spreadsheet's number of days, and its share of a day after a date. */
function spelledOut(text: string): string {
  const written = (days: string): string => new Date(msOfDays(days)).toISOString();
  const share = SHARE_OF_DAY.exec(text);
  const withClock = share?.index ? `${text.slice(0, share.index)} ${written(share[2]).slice(11, -1)}` : text;
  const [, days, clock] = SERIAL.exec(withClock) ?? [];
  const day = Number.parseInt(days, 10);
  if (!(day >= SERIALS.first && day < SERIALS.end)) return withClock;
  const date = written(days).slice(0, 10);
  if (clock) return `${date} ${clock}`;
  return /[.,]/.test(days) ? `${date} ${written(days).slice(11, -1)}` : date;
}

function partsOf(text: string): RegExpExecArray | null {
  const tidy = tidied(text);
  return WRITTEN.exec(tidy) ?? WRITTEN.exec(spelledOut(tidy));
}

export function isDateAlone(text: string): boolean {
  const parts = partsOf(text);
  return parts !== null && parts[5] === undefined;
}

/** Like 10:30:00, or a spreadsheet's 0.4375. */
export function isTimeOfDay(text: string): boolean {
  return CLOCK.test(tidied(text)) || SHARE_OF_DAY.exec(text)?.index === 0;
}

function withDayAndMonthSwapped(localMs: number): number {
  const date = new Date(localMs);
  return date.setUTCMonth(date.getUTCDate() - 1, date.getUTCMonth() + 1);
}

/**
 * Reads a file's times, of which there may be millions. Which comes first in dates like 03/04/2026 is as told, or as
 * some other date shows, so no time is known before the last has been seen.
 */
export class TimeColumn {
  readonly #times = new NumberList();
  /** Each stretch of times that have the same zone written beside them, or none, and are alike in their doubt. */
  readonly #stretches: { start: number; offsetMs: number | undefined; isUnclear: boolean }[] = [];
  readonly #offsetAt: ((ms: number) => number) | undefined;
  #order: string | undefined;
  #firstUnclear: InputError | undefined;

  constructor(private readonly options: TimeOptions) {
    this.#order = options.dateOrder;
    this.#offsetAt = options.timeZone === undefined ? undefined : offsetsIn(options.timeZone);
  }

  /** `fractionMs` is for a log that has the fraction of a second in a column of its own. */
  add(text: string, place?: Place, fractionMs = 0): void {
    const unixMs = unixMsOf(text);
    if (unixMs !== undefined) {
      this.#push(unixMs, 0, false);
      return;
    }
    const fault: Fault = (cause) => new InputError(`${quote(text)} ${cause}`, place);
    const parts = partsOf(text);
    if (!parts) throw fault('is not a time; write one like 2026-03-04 12:30:00, or Unix seconds');
    const isUnclear = this.#order === undefined && this.#leavesOrderOpen(parts);
    if (isUnclear)
      this.#firstUnclear ??= new InputError(
        `in ${quote(text)}, either number could be the month; give --date-order dmy or mdy`,
        place,
      );
    const { localMs, zone } = wallTimeOf(parts, this.#order, fault);
    if (!zone && !this.#offsetAt) throw fault('has no time zone; give one with --time-zone');
    this.#push(localMs + fractionMs, zone ? writtenOffsetMs(zone) : undefined, isUnclear);
  }

  /** Milliseconds since 1970. The hour that repeats when summer time ends is told apart by the order of the times. */
  finish(placeOf: (index: number) => Place | undefined): NumberList {
    if (this.#firstUnclear && !this.#order) throw this.#firstUnclear;
    const times = this.#times;
    let lastMs = -Infinity;
    for (const [stretch, { start, offsetMs, isUnclear }] of this.#stretches.entries()) {
      const end = this.#stretches[stretch + 1]?.start ?? times.length;
      const isSwapped = isUnclear && this.#order === 'mdy';
      for (let index = start; index < end; index++) {
        const localMs = isSwapped ? withDayAndMonthSwapped(times.get(index)) : times.get(index);
        const possible = offsetMs === undefined ? this.#instantsOf(localMs, placeOf, index) : [localMs - offsetMs];
        lastMs = possible.find((ms) => ms >= lastMs) ?? possible[0];
        times.set(index, lastMs);
      }
    }
    return times;
  }

  #instantsOf(localMs: number, placeOf: (index: number) => Place | undefined, index: number): number[] {
    const possible = instantsOf(localMs, this.#offsetAt as (ms: number) => number);
    if (possible.length > 0) return possible;
    const shown = new Date(localMs).toISOString().slice(0, 19).replace('T', ' ');
    throw new InputError(
      `${quote(shown)} never happened in ${this.options.timeZone}, where the clocks went forward; is the log in UTC?`,
      placeOf(index),
    );
  }

  /** Takes the order from a date that shows it. */
  #leavesOrderOpen([, first, separator, second]: RegExpExecArray): boolean {
    if (!/^\d\d?$/.test(first) || !/^\d/.test(second)) return false;
    if (Number(second) > 12) this.#order = 'mdy';
    else if (Number(first) > 12 || separator === '.') this.#order = 'dmy';
    return this.#order === undefined && Number(first) !== Number(second);
  }

  #push(ms: number, offsetMs: number | undefined, isUnclear: boolean): void {
    const last = this.#stretches.at(-1);
    if (!last || last.offsetMs !== offsetMs || last.isUnclear !== isUnclear)
      this.#stretches.push({ start: this.#times.length, offsetMs, isUnclear });
    this.#times.push(ms);
  }
}

/** Milliseconds since 1970. */
export function parseTimes(entries: { text: string; place?: Place }[], options: TimeOptions): number[] {
  const column = new TimeColumn(options);
  for (const { text, place } of entries) column.add(text, place);
  const times = column.finish((index) => entries[index].place);
  return entries.map((_, index) => times.get(index));
}
