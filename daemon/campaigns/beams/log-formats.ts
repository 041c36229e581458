/** The rows of beam monitors' logs. The layout of LANSCE is inferred from public parsing scripts, not from raw logs. */
import { DataSheet } from '../../../sim/input/data-sheet.js';
import { InputError, type Place, quote } from '../../../sim/input/input-error.js';
import type { LineSource } from '../../../sim/input/line-source.js';
import { NumberColumn } from '../../../sim/input/number-column.js';
import { parseNumber, type Row } from '../../../sim/input/table.js';
import type { LogOptions } from '../../model/beam-log.js';
import { timeCells } from './time-cells.js';

/** What a log's values are: a count that only grows, the fluence of a row's interval, or the flux through it. */
export type Measure = 'count' | 'fluence' | 'flux';

export interface LogRow {
  place: Place;
  time: string;
  fractionMs?: number;
  end?: string;
  /** Undefined for `N/A` or an empty cell. */
  value: number | undefined;
}

export type Skip = (place: Place, reason: string) => void;
type Format = (source: LineSource, options: LogOptions, skip: Skip) => Generator<LogRow>;

/** How many columns a line of ChipIr has, and which hold the fraction of a second and the fission count. */
const CHIPIR = { columns: 9, fraction: 2, count: 6 };
const CHIPIR_DATE = /^\d\d?\/\d\d?\/\d{4}$/;
const LANSCE_LINE = /^\s*(\d{4}-\d\d-\d\d\s+\d\d:\d\d:\d\d(?:[,.]\d+)?)\s+(\d[\d.,]*|N\/A)\s*$/i;
const MEASURES: Measure[] = ['count', 'fluence', 'flux'];

export function measureOf(options: LogOptions): Measure {
  if ((options.format ?? 'csv') !== 'csv') return 'count';
  const [measure, another] = MEASURES.filter((each) => options[each] !== undefined);
  if (!options.time || !measure || another)
    throw new InputError('a CSV log needs --time, and one of --count, --fluence and --flux');
  return measure;
}

function* chipIr({ name, lines }: LineSource, { decimal }: LogOptions, skip: Skip): Generator<LogRow> {
  const counts = new NumberColumn('the fission count', ' ', { decimal, least: 0, counts: true });
  let line = 0;
  for (const text of lines) {
    const place = { file: name, line: ++line };
    const cells = text.split(/[\s;]+/).filter(Boolean);
    const isTitle = line === 1 && !/\d:\d\d/.test(text);
    if (cells.length === 0 || isTitle) continue;
    if (!CHIPIR_DATE.test(cells[0])) skip(place, `${quote(text)} is no reading`);
    else if (cells.length < CHIPIR.columns) skip(place, `${quote(text)} has fewer than nine columns`);
    else if (cells.length > CHIPIR.columns)
      throw new InputError(
        `expected nine columns, with the fission count in the seventh, but found ${quote(text)}`,
        place,
      );
    else {
      const fraction = parseNumber(cells[CHIPIR.fraction], true);
      const value = counts.read(cells[CHIPIR.count], place);
      yield { place, time: `${cells[0]} ${cells[1]}`, fractionMs: fraction < 1 ? 1000 * fraction : 0, value };
    }
  }
  counts.finish();
}

function* lansce({ name, lines }: LineSource, { decimal }: LogOptions, skip: Skip): Generator<LogRow> {
  const counts = new NumberColumn('the count', ' ', { decimal, least: 0, counts: true });
  let line = 0;
  for (const text of lines) {
    const place = { file: name, line: ++line };
    const [, time, count] = LANSCE_LINE.exec(text) ?? [];
    if (time) yield { place, time, value: counts.read(count, place) };
    else if (text.trim() !== '') skip(place, `${quote(text)} is no reading`);
  }
  counts.finish();
}

function* table({ name, lines }: LineSource, options: LogOptions, skip: Skip): Generator<LogRow> {
  const { date, decimal } = options;
  const measure = measureOf(options);
  const time = options.time as string;
  const column = options[measure] as string;
  const end = measure === 'count' ? undefined : options.end;
  const columns = [time, column, options.end, date].filter((each) => each !== undefined);
  const sheet = new DataSheet(name, lines, [...new Set(columns)]);
  const values = sheet.numberColumn(column, { decimal, least: 0, counts: measure === 'count' });
  let timeOf: ((row: Row<string>) => string) | undefined;
  let endOf: typeof timeOf;
  for (const row of sheet.rows()) {
    const { place } = row;
    const value = values.read(row.cell(column), place);
    if (value === undefined && row.cell(time) === '') {
      skip(place, `it has no ${time} and no ${column}`);
      continue;
    }
    timeOf ??= timeCells(sheet.header, row, time, date);
    if (end) endOf ??= timeCells(sheet.header, row, end, date);
    yield { place, time: timeOf(row), end: endOf?.(row), value };
  }
  values.finish();
  for (const { place, reason } of sheet.skipped) skip(place, reason);
}

export const LOG_FORMATS: Record<NonNullable<LogOptions['format']>, Format> = { chipir: chipIr, lansce, csv: table };
