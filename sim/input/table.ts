/** CSV as people save it: any of , ; and tab, a title above the header, columns in any order and case, decimal commas. */
import { CsvError, parse } from 'csv-parse/sync';
import { didYouMean, InputError, type Place, quote } from './input-error.js';
import { withPoint } from './quantity.js';
import type { TextFile } from './text-file.js';

const DELIMITERS = [',', ';', '\t'];
const HEADER_WITHIN_LINES = 200;

const plain = (name: string): string => name.toLowerCase().replace(/[\s"'_-]+/g, '');

/** Reads a number with a point or, if `decimalComma`, a comma. NaN if it is none. */
export function parseNumber(text: string, decimalComma: boolean): number {
  const digits = decimalComma && !text.includes('.') ? text.replace(',', '.') : text;
  return /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(digits) && Number.isFinite(Number(digits))
    ? Number(digits)
    : Number.NaN;
}

export interface Header {
  place: Required<Place>;
  delimiter: string;
  /** As they are written. */
  names: string[];
  /** Where each column that was asked for stands. */
  indexOf: Map<string, number>;
}

export class Row<Column extends string> {
  constructor(
    readonly cells: string[],
    private readonly header: Header,
    readonly place: Place,
  ) {}

  /** Empty if the table has no such column. An apostrophe that keeps a spreadsheet from seeing a formula is dropped. */
  cell(column: string): string {
    const { indexOf, names } = this.header;
    const cell = this.cells[indexOf.get(column) ?? names.indexOf(column)] ?? '';
    return cell.replace(/^'(?=[=+\-@])/, '');
  }

  text(column: Column): string {
    const cell = this.cell(column);
    if (cell === '') throw this.fault(`${column} is empty`);
    return cell;
  }

  number(column: Column, least = -Infinity): number {
    const text = this.text(column);
    // Semicolons go with decimal commas, but tabs go with either habit.
    if (this.header.delimiter === '\t' && withPoint(text).includes(','))
      throw this.fault(
        `in ${quote(text)}, the comma could be decimal or part thousands; write it with a point, or with none`,
      );
    const value = parseNumber(text, this.header.delimiter !== ',');
    if (value >= least) return value;
    throw this.fault(
      `${column} is ${quote(this.text(column))}, but must be a number${least > -Infinity ? ` of at least ${least}` : ''}`,
    );
  }

  fault(cause: string): InputError {
    return new InputError(cause, this.place);
  }
}

/** The cells of a record, or undefined while a quoted one is still open. */
function cellsOf(record: string, delimiter: string): string[] | undefined {
  if (!record.includes('"')) return record.split(delimiter).map((cell) => cell.trim());
  try {
    const trim = delimiter !== '\t';
    const [cells = []] = parse(record, { delimiter, trim, relax_column_count: true, relax_quotes: true });
    return cells.map((cell) => cell.trim());
  } catch (error) {
    if (error instanceof CsvError && error.code === 'CSV_QUOTE_NOT_CLOSED') return undefined;
    throw error;
  }
}

function namesIn(line: string, delimiter: string): string[] {
  const text = line.replace(/^\s*#/, '');
  const roughly = text.split(delimiter).map((name) => name.replaceAll('"', '').trim());
  try {
    return cellsOf(text, delimiter) ?? roughly;
  } catch {
    // This may be a title, or have another delimiter.
    return roughly;
  }
}

/** The places of a column among a header's names. */
export type Matcher = (column: string, names: readonly string[]) => number[];

export const sameName: Matcher = (column, names) =>
  [...names.keys()].filter((index) => plain(names[index]) === plain(column));

export interface Wanted {
  columns: readonly string[];
  optional?: readonly string[];
  match?: Matcher;
}

/** Takes lines up to and including the header. */
export function findHeader(file: string, lines: Iterator<string>, wanted: Wanted): Header {
  const { columns, optional = [], match = sameName } = wanted;
  let nearest = { found: 0, line: 1, names: [] as string[] };
  for (let line = 1; line <= HEADER_WITHIN_LINES; line++) {
    const { done, value: text } = lines.next();
    if (done) break;
    for (const delimiter of DELIMITERS) {
      const names = namesIn(text, delimiter);
      const found = columns.filter((column) => match(column, names).length > 0).length;
      if (found > nearest.found) nearest = { found, line, names };
      if (found < columns.length) continue;
      const indexOf = new Map<string, number>();
      for (const column of [...columns, ...optional]) {
        const [index, another] = match(column, names);
        if (another !== undefined) throw new InputError(`there are two columns ${quote(column)}`, { file, line });
        if (index !== undefined) indexOf.set(column, index);
      }
      return { place: { file, line }, delimiter, names, indexOf };
    }
  }
  const missing = columns.find((column) => match(column, nearest.names).length === 0) as string;
  const unclaimed = nearest.names.filter((name) => !columns.map(plain).includes(plain(name)));
  const hint = didYouMean(missing, unclaimed).replace('did you mean', 'is it');
  throw new InputError(
    `expected a header with the columns ${columns.join(', ')}, but there is no ${quote(missing)}${hint}`,
    { file, line: nearest.line },
  );
}

/** The rows in the lines after a header. Empty rows and rows that start with # are passed over. */
export function* rowsBelow<Column extends string>(header: Header, lines: Iterator<string>): Generator<Row<Column>> {
  const { delimiter, names } = header;
  const { file } = header.place;
  let { line } = header.place;
  let open: string | undefined;
  for (let next = lines.next(); !next.done; next = lines.next()) {
    line++;
    const record: string = open === undefined ? next.value : `${open}\n${next.value}`;
    let cells: string[] | undefined;
    try {
      if (open === undefined || next.value.includes('"')) cells = cellsOf(record, delimiter);
    } catch (error) {
      if (!(error instanceof CsvError)) throw error;
      throw new InputError(`not valid CSV: ${error.message.replace(/ (at|on) line \d+/, '')}`, { file, line });
    }
    open = cells ? undefined : record;
    if (!cells || cells.every((cell) => cell === '') || cells[0].startsWith('#')) continue;
    const row = new Row<Column>(cells, header, { file, line });
    if (cells.slice(names.length).some(Boolean)) {
      const hint = delimiter === ',' ? '; with decimal commas, separate by semicolons' : '';
      throw row.fault(`this row has more cells than the header${hint}`);
    }
    yield row;
  }
  if (open === undefined) return;
  const openedAt = line + 1 - open.split('\n').length;
  throw new InputError('not valid CSV: Quote Not Closed', { file, line: openedAt });
}

/** The rows below the header. Other columns are passed over. */
export function readTable<Column extends string>(file: TextFile, columns: readonly Column[]): Row<Column>[] {
  const lines = file.text.split('\n').values();
  return [...rowsBelow<Column>(findHeader(file.name, lines, { columns }), lines)];
}
