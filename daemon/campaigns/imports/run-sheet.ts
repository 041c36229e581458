/** Reads a run sheet: a table with a row for each run. */
import { type DataSheet, readDataSheet, type SkippedRow } from '../../../sim/input/data-sheet.js';
import { InputError, quote } from '../../../sim/input/input-error.js';
import { type DecimalMark, isMissing } from '../../../sim/input/number-column.js';
import { firstIssue } from '../../../sim/input/schema.js';
import type { Row } from '../../../sim/input/table.js';
import type { TextFile } from '../../../sim/input/text-file.js';
import { iso } from '../../base/iso-time.js';
import { CONDITION_NAMES, CONDITIONS, type Conditions, isConditionName, tiltFactor } from '../../model/conditions.js';
import { MAX_SHEET_ROWS, type SheetRow, sheetRowSchema } from '../../model/import.js';
import type { Labels } from '../../model/labels.js';
import { timeCells } from '../beams/time-cells.js';
import { isDateAlone, parseTimes, type TimeOptions } from '../beams/times.js';
import { type Columns, columnsOf, labelNameOf, mayBeCondition } from './sheet-columns.js';
import { conditionCells } from './sheet-conditions.js';
import { linesText } from './sheet-runs.js';

export interface SheetOptions extends TimeOptions {
  /** The names of columns, by what they stand for. */
  columns?: Record<string, string>;
  decimal?: DecimalMark;
  /** Added to every time. */
  offsetMs?: number;
  beam?: string;
  /** These three are for rows that do not give their own. */
  device?: string;
  labels?: Labels;
  conditions?: Conditions;
}

export interface RunSheet {
  rows: SheetRow[];
  columns: Columns;
  skipped: SkippedRow[];
  warnings: string[];
}

type Draft = SheetRow & { labels: Labels; conditions: Conditions };

const MAX_LABEL_CHARACTERS = 200;
const PER_NUCLEON = /\/\s*(u|n|amu|nuc\w*)$|^a\W*mev$/i;
/** A sum in a spreadsheet may be shown with three digits. */
const SUM_TOLERANCE = 0.005;

class SheetReader {
  readonly #sheet: DataSheet<string>;
  readonly #columns: Columns;
  /** The column of an energy for each nucleon, which is not that of the ion. */
  readonly #perNucleon: string | undefined;
  readonly #warnings: string[] = [];
  readonly #skipped: SkippedRow[] = [];
  readonly #rows: Row<string>[] = [];

  constructor(
    file: TextFile,
    private readonly options: SheetOptions,
  ) {
    const events = options.columns?.events ?? 'events';
    const { header } = readDataSheet(file, [events]);
    this.#columns = columnsOf(header, options.columns ?? {});
    const { device, energy } = this.#columns;
    if (!device && !options.device)
      throw new InputError(
        'there is no column "device"; name it with --column device=NAME, or give --device',
        header.place,
      );
    // A row of totals is known by its gaps in the columns that are asked for.
    this.#sheet = readDataSheet(file, [events, device ?? header.names.find(Boolean) ?? events]);
    this.#perNucleon = energy && PER_NUCLEON.test(this.#sheet.unitOf(energy) ?? '') ? energy : undefined;
    if (this.#perNucleon) this.#columns.energy = undefined;
  }

  read(): RunSheet {
    this.#chooseRows();
    const drafts = this.#drafts();
    this.#addTimes(drafts);
    this.#addFluences(drafts);
    this.#addConditions(drafts);
    this.#undoTilt(drafts);
    this.#addBits(drafts);
    this.#addLabels(drafts);
    const skipped = [...this.#sheet.skipped, ...this.#skipped];
    return {
      rows: drafts.map((draft, index) => this.#checked(draft, this.#rows[index])),
      columns: this.#columns,
      skipped: skipped.sort((a, b) => Number(a.place.line) - Number(b.place.line)),
      warnings: this.#warnings,
    };
  }

  #warn(rows: readonly Row<string>[], doubt: string): void {
    if (rows.length > 0) this.#warnings.push(`${linesText(rows.map(({ place }) => place.line))}: ${doubt}`);
  }

  #numbers(rows: readonly Row<string>[], column: string, counts = false): (number | undefined)[] {
    return this.#sheet.numbers(rows, column, { decimal: this.options.decimal, least: 0, counts });
  }

  #chooseRows(): void {
    const all = [...this.#sheet.rows()];
    if (all.length > MAX_SHEET_ROWS)
      throw all[MAX_SHEET_ROWS].fault(`a sheet has at most ${MAX_SHEET_ROWS} runs; split it`);
    const isUncounted = (row: Row<string>): boolean => isMissing(row.cell(this.#columns.events as string));
    const uncounted = all.filter(isUncounted);
    this.#warn(uncounted, 'the events were not counted, so the run is left out with its fluence');
    for (const { place } of uncounted) this.#skipped.push({ place, reason: 'no count of events' });
    this.#rows.push(...all.filter((row) => !isUncounted(row)));
    if (this.#rows.length === 0) throw new InputError('there is no run below this header', this.#sheet.header.place);
    if (!this.#endsWithSums()) return;
    const last = this.#rows[this.#rows.length - 1];
    const isBlankOnlyThere = (name: string): boolean =>
      this.#rows.every((row) => (row.cell(name) === '') === (row === last));
    if (this.#sheet.header.names.some(isBlankOnlyThere)) {
      this.#rows.pop();
      this.#skipped.push({ place: last.place, reason: 'a row of totals' });
    } else {
      this.#warn(
        [last],
        'this row is the sum of the others, but counts as a run; if it is none, begin it with "Total"',
      );
    }
  }

  /** Totals often stand below their columns with no word beside them. */
  #endsWithSums(): boolean {
    const { events, fluence } = this.#columns;
    const isSum = (column: string | undefined): boolean => {
      if (!column) return true;
      const values = this.#numbers(this.#rows, column).map((value) => value ?? 0);
      const last = values.pop() as number;
      return Math.abs(values.reduce((sum, value) => sum + value, 0) - last) <= SUM_TOLERANCE * last;
    };
    return this.#rows.length > 2 && isSum(events) && isSum(fluence);
  }

  #drafts(): Draft[] {
    const { device, labels, conditions } = this.options;
    const column = this.#columns.device;
    const events = this.#numbers(this.#rows, this.#columns.events as string, true);
    return this.#rows.map((row, index) => {
      const named = column && (row.cell(column) || !device) ? row.text(column).replace(/\s+/g, '-') : device;
      return {
        line: row.place.line,
        device: named as string,
        events: events[index] as number,
        labels: { ...labels },
        conditions: { ...conditions },
      };
    });
  }

  #addTimes(drafts: Draft[]): void {
    const sides = (['start', 'end'] as const).flatMap((side) => {
      const column = this.#columns[side];
      const first = column && this.#rows.find((row) => !isMissing(row.cell(column)));
      return column && first ? [{ side, column, textOf: timeCells(this.#sheet.header, first, column) }] : [];
    });
    const entries = this.#rows.flatMap((row, index) =>
      sides
        .filter(({ column }) => !isMissing(row.cell(column)))
        .map(({ side, textOf }) => ({ draft: drafts[index], side, text: textOf(row), place: row.place })),
    );
    const times = parseTimes(entries, this.options);
    for (const [index, { draft, side }] of entries.entries())
      draft[side] = iso(Math.round(times[index] + (this.options.offsetMs ?? 0)));
  }

  /** An empty cell leaves the fluence to the beam's log, where that can give it. `N/A` is always unmeasured. */
  #addFluences(drafts: Draft[]): void {
    const column = this.#columns.fluence;
    const { place, names } = this.#sheet.header;
    if (!column && drafts.every(({ start, end }) => !start || !end)) {
      const similar = names.find((name) => /fluen/i.test(name));
      const hint = similar ? `; if ${quote(similar)} is the beam's own, give --column fluence=${quote(similar)}` : '';
      throw new InputError(`there is no column "fluence", nor a "start" and an "end" for a beam's log${hint}`, place);
    }
    if (!column) return;
    if (this.#isEffective(column) && this.#columns.tilt)
      throw new InputError(`${column} has been corrected for the tilt; give the beam's own fluence`, place);
    for (const [index, fluence] of this.#numbers(this.#rows, column).entries()) {
      const draft = drafts[index];
      const isLeftToBeam = this.#rows[index].cell(column) === '' && this.options.beam && draft.start && draft.end;
      if (!isLeftToBeam) draft.fluence = fluence ?? null;
    }
  }

  /** Whether a column has been corrected for the tilt already. */
  #isEffective(column: string): boolean {
    return /eff/i.test(`${column} ${this.#sheet.unitOf(column) ?? ''}`);
  }

  /** The tilt is applied later, so it is taken out of an effective LET here. */
  #undoTilt(drafts: Draft[]): void {
    if (!this.#columns.let || !this.#isEffective(this.#columns.let)) return;
    for (const { conditions } of drafts)
      if (conditions.let !== undefined)
        conditions.let = Number((conditions.let * tiltFactor(conditions)).toPrecision(12));
  }

  /** A column with a name of its own, like `vdd`, is a label too, so that runs can be chosen by that name. */
  #addConditions(drafts: Draft[]): void {
    for (const name of CONDITION_NAMES) {
      const column = this.#columns[name];
      if (!column) continue;
      const { key } = CONDITIONS[name];
      const label = labelNameOf(column);
      const cells = conditionCells(this.#sheet, this.#rows, { name, column, decimal: this.options.decimal });
      for (const [index, cell] of cells.entries()) {
        if (!cell) continue;
        Object.assign(drafts[index].conditions, { [key]: cell.value });
        if (!isConditionName(label) && name !== 'let') drafts[index].labels[label] = cell.text;
      }
      const unknown = this.#rows.filter((_, index) => drafts[index].conditions[key] === undefined);
      this.#warn(unknown, `${column} is not given, so it is taken to be ${name === 'tilt' ? '0' : 'unknown'}`);
    }
  }

  #addBits(drafts: Draft[]): void {
    const column = this.#columns.bits;
    if (!column) return;
    const unit = this.#sheet.unitOf(column) ?? '';
    if (/^[kmg]|byte/i.test(unit))
      throw new InputError(`${column} is in ${quote(unit)}; give single bits`, this.#sheet.header.place);
    for (const [index, bits] of this.#numbers(this.#rows, column, true).entries()) {
      if (bits === undefined) continue;
      if (!Number.isSafeInteger(bits) || bits === 0)
        throw this.#rows[index].fault(`${column} is ${bits}, but must be a whole number above zero`);
      drafts[index].labels.bits = String(bits);
    }
  }

  #addLabels(drafts: Draft[]): void {
    const { names, place, delimiter } = this.#sheet.header;
    const taken = Object.values(this.#columns);
    const isPartOfTimes = (column: string): boolean =>
      this.#columns.start !== undefined && /date|day|datum/i.test(column) && isDateAlone(this.#rows[0].cell(column));
    const others = names.filter((name) => name !== '' && !taken.includes(name) && !isPartOfTimes(name));
    for (const column of others) {
      const label = column === this.#perNucleon ? 'mev-per-nucleon' : labelNameOf(column);
      if (names.filter((name) => labelNameOf(name) === label).length > 1)
        throw new InputError(`there are two columns ${quote(label)}`, place);
      if (mayBeCondition(label))
        this.#warnings.push(
          `the column ${quote(column)} is only a label, so runs that differ in it are pooled; --column names a condition's column`,
        );
      for (const [index, row] of this.#rows.entries()) {
        const text = row.cell(column).replace(/\s+/g, ' ').slice(0, MAX_LABEL_CHARACTERS);
        const hasDecimalComma = delimiter !== ',' && /^[+-]?\d+,\d+(e[+-]?\d+)?$/i.test(text);
        if (text !== '') drafts[index].labels[label] = hasDecimalComma ? text.replace(',', '.') : text;
      }
    }
  }

  #checked(draft: Draft, row: Row<string>): SheetRow {
    const result = sheetRowSchema.safeParse(draft);
    if (!result.success) throw row.fault(firstIssue(result.error).message.replace(/^conditions\./, ''));
    return result.data;
  }
}

export function parseRunSheet(file: TextFile, options: SheetOptions = {}): RunSheet {
  return new SheetReader(file, options).read();
}
