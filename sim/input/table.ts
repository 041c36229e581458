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

export class Row<Column extends string> {
  constructor(
    private readonly cells: string[],
    private readonly indexOf: Map<string, number>,
    private readonly delimiter: string,
    readonly place: Place,
  ) {}

  /** An apostrophe that keeps a spreadsheet from seeing a formula is dropped. */
  text(column: Column): string {
    const cell = this.cells[this.indexOf.get(column) as number] ?? '';
    if (cell === '') throw this.fault(`${column} is empty`);
    return cell.replace(/^'(?=[=+\-@])/, '');
  }

  number(column: Column, least = -Infinity): number {
    const text = this.text(column);
    // Semicolons go with decimal commas, but tabs go with either habit.
    if (this.delimiter === '\t' && withPoint(text).includes(','))
      throw this.fault(
        `in ${quote(text)}, the comma could be decimal or part thousands; write it with a point, or with none`,
      );
    const value = parseNumber(text, this.delimiter !== ',');
    if (value >= least) return value;
    throw this.fault(
      `${column} is ${quote(this.text(column))}, but must be a number${least > -Infinity ? ` of at least ${least}` : ''}`,
    );
  }

  fault(cause: string): InputError {
    return new InputError(cause, this.place);
  }
}

function findHeader(file: TextFile, columns: readonly string[]): { line: number; delimiter: string; names: string[] } {
  let nearest = { found: 0, line: 1, names: [] as string[], written: [] as string[] };
  for (const [index, text] of file.text.split('\n', HEADER_WITHIN_LINES).entries()) {
    for (const delimiter of DELIMITERS) {
      const written = text.replace(/^\s*#/, '').split(delimiter);
      const names = written.map(plain);
      const found = columns.filter((column) => names.includes(plain(column))).length;
      if (found === columns.length) return { line: index + 1, delimiter, names };
      if (found > nearest.found) nearest = { found, line: index + 1, names, written };
    }
  }
  const missing = columns.find((column) => !nearest.names.includes(plain(column))) as string;
  const hint = didYouMean(
    missing,
    nearest.written
      .map((name) => name.replaceAll('"', '').trim())
      .filter((name) => !columns.map(plain).includes(plain(name))),
  ).replace('did you mean', 'is it');
  throw new InputError(
    `expected a header with the columns ${columns.join(', ')}, but there is no ${quote(missing)}${hint}`,
    { file: file.name, line: nearest.line },
  );
}

/** The rows below the header. Other columns, empty rows and rows that start with # are passed over. */
export function readTable<Column extends string>(file: TextFile, columns: readonly Column[]): Row<Column>[] {
  const { line, delimiter, names } = findHeader(file, columns);
  const twice = columns.find((column) => names.indexOf(plain(column)) !== names.lastIndexOf(plain(column)));
  if (twice) throw new InputError(`there are two columns ${quote(twice)}`, { file: file.name, line });
  const indexOf = new Map(columns.map((column) => [column, names.indexOf(plain(column))]));
  const rows: Row<Column>[] = [];
  const onRecord = (record: string[], { lines }: { lines: number }): null => {
    const cells = record.map((cell) => cell.trim());
    const row = new Row<Column>(cells, indexOf, delimiter, { file: file.name, line: line + lines });
    if (cells.every((cell) => cell === '') || cells[0].startsWith('#')) return null;
    if (cells.slice(names.length).some(Boolean)) {
      throw row.fault(
        `this row has more cells than the header${delimiter === ',' ? '; with decimal commas, separate by semicolons' : ''}`,
      );
    }
    rows.push(row);
    return null;
  };
  const headerLength = file.text.split('\n', line).join('\n').length + 1;
  try {
    const trim = delimiter !== '\t';
    parse(file.text.slice(headerLength), {
      delimiter,
      trim,
      relax_column_count: true,
      relax_quotes: true,
      on_record: onRecord,
    });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    throw new InputError(`not valid CSV: ${error.message.replace(/ (at|on) line \d+/, '')}`, {
      file: file.name,
      line: line + Number(error.lines ?? 1),
    });
  }
  return rows;
}
