/** Parts each line of an error log from the time that a logger has put on it. */
import { InputError, quote } from '../../../sim/input/input-error.js';
import { eachLine, type TextFile } from '../../../sim/input/text-file.js';
import { groupsOf } from '../../config/line-patterns.js';
import type { TimedLine } from '../../model/import.js';
import { TimeColumn, type TimeOptions } from '../beams/times.js';
import { linesText } from './sheet-runs.js';

export interface StampOptions extends TimeOptions {
  /** A pattern whose one group is the time, for a log that does not have it first. */
  timePattern?: string;
  /** Added to every time. */
  offsetMs?: number;
}

export interface TimedLog {
  lines: TimedLine[];
  warnings: string[];
}

const DATE = String.raw`(?:[a-z]{3,9},? )?(?:\d{1,4}|[a-z]{3,9})[-/. ]+(?:\d{1,2}|[a-z]{3,9})[-/., ]+\d{1,4}`;
const BETWEEN = String.raw`(?:t|_|"?[,;\t]\s*"?|\s+)`;
/** After a comma, digits are the next cell of a CSV file unless they are milliseconds or microseconds before some text. */
const FRACTION = String.raw`(?:\.\d+|,\d+(?=[;\t])|,(?:\d{3}|\d{6})(?=[\]"\s;|]+\S))`;
const CLOCK = String.raw`\d{1,2}:\d\d(?::\d\d${FRACTION}?)?(?:\s?[ap]m\b)?(?: ?(?:z|utc|gmt|[+-]\d\d:?\d\d)(?![\w:+-]))?`;
const UNIX = String.raw`\d{10}(?:\d{3}|\.\d+|,\d+(?=[;\t]))?(?!\d)`;
const AT_START = new RegExp(
  String.raw`^[\s"[(<]*(?:(${DATE})${BETWEEN}(${CLOCK})|(${UNIX}))[\]")>]*(?::|\s*[,;|]|\s-(?=\s))?`,
  'i',
);
/** Lines of two threads may be written a little out of order. */
const MOST_DISORDER_MS = 1000;

interface Stamped {
  time: string;
  text: string;
}

function atStart(line: string): Stamped | undefined {
  const match = AT_START.exec(line);
  if (!match) return undefined;
  const [whole, date, clock, unix] = match;
  return { time: unix ?? `${date} ${clock}`, text: line.slice(whole.length) };
}

function byPattern(source: string): (line: string) => Stamped | undefined {
  let pattern: RegExp;
  try {
    pattern = new RegExp(source);
  } catch (error) {
    throw new InputError(`--time-pattern: ${(error as Error).message}`);
  }
  if (groupsOf(source).length !== 1)
    throw new InputError('--time-pattern needs one group in brackets, around the time');
  return (line) => {
    const time = pattern.exec(line)?.[1];
    return time ? { time, text: line.replace(pattern, ' ') } : undefined;
  };
}

/** A spreadsheet puts quotes around a cell, and empty cells after it. */
function unquoted(text: string): string {
  const cell = text.replace(/[,;\s]+$/, '').trim();
  return /^"([^"]|"")*"$/.test(cell) ? cell.slice(1, -1).replaceAll('""', '"') : text.trim();
}

export function parseTimedLines(file: TextFile, options: StampOptions = {}): TimedLog {
  const stampOf = options.timePattern ? byPattern(options.timePattern) : atStart;
  const column = new TimeColumn(options);
  /** For each time its line, and for each text its time. */
  const numbers: number[] = [];
  const texts: { text: string; time: number }[] = [];
  const untimed: number[] = [];
  const leading: number[] = [];
  const lastLine = file.text.endsWith('\n') ? undefined : file.text.slice(file.text.lastIndexOf('\n') + 1);
  eachLine(file.text, (line, number) => {
    if (/^[\s,;]*$|^\s*#/.test(line)) return;
    const stamped = stampOf(line);
    if (!stamped) {
      (numbers.length > 0 ? untimed : leading).push(number);
      if (numbers.length > 0) texts.push({ text: line.trim(), time: numbers.length - 1 });
      return;
    }
    // The logger may be in the middle of its last line's time.
    if (line === lastLine && /^[:.,]?\d?$/.test(stamped.text.trim()) && /\p{L}/u.test(texts.at(-1)?.text ?? '')) return;
    column.add(stamped.time, { file: file.name, line: number });
    texts.push({ text: unquoted(stamped.text), time: numbers.push(number) - 1 });
  });
  if (numbers.length === 0) {
    const first = file.text.trimStart().split('\n', 1)[0];
    throw new InputError(
      `no line begins with a date and a time, like 2026-03-04 12:30:00, or with Unix seconds; the first is ${quote(first)}. --time-pattern finds a time elsewhere`,
      { file: file.name },
    );
  }
  const times = column.finish((index) => ({ file: file.name, line: numbers[index] }));
  let latestMs = -Infinity;
  const lines = texts.map(({ text, time }): TimedLine => {
    const atMs = Math.round(times.get(time) + (options.offsetMs ?? 0));
    if (atMs < latestMs - MOST_DISORDER_MS)
      throw new InputError(
        `the time goes back by ${(latestMs - atMs) / 1000} s; check the time zone and the order of the lines`,
        { file: file.name, line: numbers[time] },
      );
    latestMs = Math.max(latestMs, atMs);
    return [latestMs, text];
  });
  const warnings: string[] = [];
  if (leading.length > 0) warnings.push(`${linesText(leading)}: this comes before the first time, and is not read`);
  if (untimed.length > 0) warnings.push(`${linesText(untimed)}: there is no time, so that of the line before is taken`);
  return { lines, warnings };
}
