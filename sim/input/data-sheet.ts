/** A table of measurements as people keep it: with units in or under the header, rows of totals, and columns of their own. */
import { InputError, type Place, quote } from './input-error.js';
import { isMissing, NumberColumn, type NumberOptions } from './number-column.js';
import { findHeader, type Header, type Matcher, type Row, rowsBelow, sameName } from './table.js';
import type { TextFile } from './text-file.js';

export interface SkippedRow {
  place: Place;
  reason: string;
}

const UNIT_IN_NAME = /^(.+?)\s*[([]([^)\]]*)[)\]]$/;
const UNIT =
  /^[([].*[)\]]$|\/|cm|^(yy|dd|mm|hh)|^(#|%|°|°?c|m?s|sec(onds)?|m?v|[kmg]ev|[kmg]?hz|deg(rees)?|utc|gmt|counts?|cts|pulses|events|bits|units?)$/i;
/** A number or a time, but not a unit like 1/cm² or 1e6 ions/cm². */
const VALUE = /^[+-]?[\d.,]+(e[+-]?\d+)?$|\d:\d\d|^\d+[-/.]\w+[-/.]\d+/i;
const TOTALS = /^((grand |sub-?)?totals?|sum|summe|gesamt|somme|totale|mean|average|Σ)(\s*:|\s.*)?$/i;
/** A power of ten, a multiple, or an area or a time other than cm² and seconds. */
const OTHER_SCALE =
  /10\s*(\^|\*\*|[⁰¹²³⁴-⁹⁻])|(\b|\d)e[+-]?\d|\d00|thousand|million|^[kM](\b|counts?|cts|n\b|p\b|ions)|(?<![a-z])[mµμu]?m\s*\^?[-⁻]?[2²]|(\/|per )\s*(min|h|hr|hour|ms)\b|\b(min|h)\s*\^?[-⁻][1¹]/;

/** `fluence` is also the column `Fluence (n/cm²)`, unless another has just that name. */
const withAnyUnit: Matcher = (column, names) => {
  const exact = sameName(column, names);
  if (exact.length > 0) return exact;
  const bare = names.map((name) => UNIT_IN_NAME.exec(name)?.[1] ?? name);
  return sameName(column, bare);
};

function isUnits({ cells }: Row<string>): boolean {
  return !cells.some((cell) => VALUE.test(cell)) && cells.some((cell) => !isMissing(cell) && UNIT.test(cell));
}

/** It takes its lines one at a time, so a long log need not fit in memory. */
export class DataSheet<Column extends string> {
  readonly header: Header;
  /** The rows of units and totals, and repeated headers, that `rows` has passed so far. */
  readonly skipped: SkippedRow[] = [];
  readonly #rest: Generator<Row<Column>>;
  readonly #first: Row<Column> | undefined;
  readonly #units: Row<Column> | undefined;

  constructor(
    file: string,
    lines: Iterator<string>,
    private readonly columns: readonly Column[],
    optional: readonly Column[] = [],
  ) {
    this.header = findHeader(file, lines, { columns, optional, match: withAnyUnit });
    this.#rest = rowsBelow(this.header, lines);
    this.#first = this.#rest.next().value;
    if (!this.#first || !isUnits(this.#first)) return;
    this.#units = this.#first;
    this.skipped.push({ place: this.#units.place, reason: 'a row of units' });
    this.#first = this.#rest.next().value;
  }

  has(column: Column): boolean {
    return this.header.indexOf.has(column);
  }

  /** The names of the columns that were not asked for, as written. `Row.cell` takes them. */
  get others(): string[] {
    const asked = new Set(this.header.indexOf.values());
    return this.header.names.filter((name, index) => name !== '' && !asked.has(index));
  }

  /** From the row of units, or from brackets in the column's name. */
  unitOf(column: string): string | undefined {
    const { names, indexOf } = this.header;
    const below = this.#units?.cell(column).replace(/^[([](.*)[)\]]$/, '$1');
    return below || UNIT_IN_NAME.exec(names[indexOf.get(column) ?? -1] ?? column)?.[2];
  }

  /** A reader for a column's numbers. A unit that would scale them is refused. */
  numberColumn(column: string, options?: NumberOptions): NumberColumn {
    const unit = this.unitOf(column) ?? '';
    if (OTHER_SCALE.test(unit))
      throw new InputError(
        `${column} is in ${quote(unit)}; give it with no multiplier, and with areas in cm² and times in seconds`,
        this.#units?.place ?? this.header.place,
      );
    return new NumberColumn(column, this.header.delimiter, options);
  }

  /** A column's number in each of the rows, or undefined where it is empty or `N/A`. */
  numbers(rows: readonly Row<Column>[], column: string, options?: NumberOptions): (number | undefined)[] {
    const reader = this.numberColumn(column, options);
    const values = rows.map((row) => reader.read(row.cell(column), row.place));
    reader.finish();
    return values;
  }

  /** The rows of data. They can be gone through once. */
  *rows(): Generator<Row<Column>> {
    for (let row = this.#first; row; row = this.#rest.next().value) {
      const reason = this.#whyNoData(row);
      if (reason) this.skipped.push({ place: row.place, reason });
      else yield row;
    }
  }

  #whyNoData(row: Row<Column>): string | undefined {
    const { cells } = row;
    if (this.header.names.every((name, index) => name === (cells[index] ?? ''))) return 'the header again';
    if (this.#units?.cells.every((unit, index) => unit === cells[index])) return 'a row of units';
    const label = cells.find(Boolean) as string;
    if (!TOTALS.test(label)) return undefined;
    // A whole row of data may have such a word in a column of the user's own.
    const isWhole = this.columns.every((column) => !['', label].includes(row.cell(column)));
    return isWhole ? undefined : 'a row of totals';
  }
}

export function readDataSheet<Column extends string>(
  file: TextFile,
  columns: readonly Column[],
  optional: readonly Column[] = [],
): DataSheet<Column> {
  return new DataSheet(file.name, file.text.split('\n').values(), columns, optional);
}
