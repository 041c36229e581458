/** Turns a sheet of an .xlsx workbook into CSV, row for line, so that one reader of tables serves both. Ref: ECMA-376, part 1, 18. */
import { unzipSync } from 'fflate';
import { Parser } from 'saxen';
import { InputError, quote, someOf } from './input-error.js';
import { serialDateMs } from './serial-date.js';
import { MAX_FILE_BYTES, type TextFile } from './text-file.js';

type Attributes = Record<string, string | undefined>;
/** What a cell's format makes of its number. */
type Shown = 'number' | 'date' | 'clock' | 'date and clock';

interface XmlVisitor {
  open?(tag: string, attributes: Attributes): void;
  /** With the text that stood directly before the closing tag. */
  close?(tag: string, text: string): void;
}

/** The formats that have a number and no code. Those left out show plain numbers. */
const BUILT_IN: [first: number, last: number, shown: Shown][] = [
  [14, 17, 'date'],
  [18, 21, 'clock'],
  [22, 22, 'date and clock'],
  [27, 36, 'date'],
  [45, 47, 'clock'],
  [50, 58, 'date'],
];
/** Workbooks from old Macs count their days from 1904. */
const DAYS_TO_1904 = 1462;
const LAST_SERIAL = 2_958_465;
/** A sheet of notes has no row of several cells of which one starts like a number. */
const NUMBER_IN_A_ROW = /^-?\d[^,\n]*,|,-?\d/m;
const LAST_ROW = 2 ** 20;
const LAST_COLUMN = 2 ** 14;

const unprefixed = (name: string): string => name.slice(name.indexOf(':') + 1);

function shownBy(id: number, code: string | undefined): Shown {
  if (code === undefined) return BUILT_IN.find(([first, last]) => id >= first && id <= last)?.[2] ?? 'number';
  const letters = code.replace(/"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general/gi, '');
  const hasClock = /[hs]/i.test(letters);
  if (/[dy]/i.test(letters)) return hasClock ? 'date and clock' : 'date';
  return hasClock ? 'clock' : 'number';
}

/** From 0, of a reference like `AB12`. */
function columnOf(reference: string): number {
  let column = 0;
  for (const letter of reference.replace(/\d+$/, '')) column = 26 * column + Number.parseInt(letter, 36) - 9;
  return column - 1;
}

function csvCell(text: string): string {
  const oneLine = text.replace(/[\r\n]+/g, ' ');
  return /[",;\t]/.test(oneLine) ? `"${oneLine.replaceAll('"', '""')}"` : oneLine;
}

class Workbook {
  readonly sheets: { name: string; part: string; hidden: boolean }[] = [];
  readonly #strings: string[] = [];
  readonly #styles: Shown[] = [];
  #firstDay = 0;

  constructor(
    private readonly file: string,
    private readonly bytes: Buffer,
  ) {
    this.#readSheetNames();
    this.#readStrings();
    this.#readStyles();
  }

  csvOf(part: string): string {
    const lines: string[] = [];
    let cells: string[] = [];
    let cell: Attributes = {};
    let value = '';
    let hasFormula = false;
    this.#walk(part, {
      open: (tag, attributes) => {
        if (tag === 'row') {
          const row = Number(attributes.r ?? 0);
          if (row > LAST_ROW) throw this.#damaged(`it has a row ${row}`);
          while (lines.length < row - 1) lines.push('');
          cells = [];
        } else if (tag === 'c') {
          cell = attributes;
          value = '';
          hasFormula = false;
        } else if (tag === 'f') hasFormula = true;
      },
      close: (tag, text) => {
        if (tag === 'v' || tag === 't') value += text;
        else if (tag === 'row') lines.push(cells.join(','));
        else if (tag === 'c') {
          const column = cell.r ? columnOf(cell.r) : cells.length;
          if (!(column >= 0 && column < LAST_COLUMN)) throw this.#damaged(`it has a cell ${cell.r}`);
          // A program may save a formula without working it out. That is no empty cell.
          const isUnworked = hasFormula && value === '' && cell.t !== 'str';
          cells[column] = isUnworked ? '=(a formula with no saved value)' : csvCell(this.#textOf(cell, value));
        }
      },
    });
    return `${lines.join('\n')}\n`;
  }

  #textOf({ t: type = 'n', s: style = '0' }: Attributes, value: string): string {
    if (value === '') return '';
    if (type === 's') return this.#strings[Number(value)] ?? '';
    if (type === 'b') return value === '1' ? 'TRUE' : 'FALSE';
    if (type !== 'n') return value;
    const number = Number(value);
    const shown = this.#styles[Number(style)] ?? 'number';
    if (shown === 'number' || !(number >= 0 && number < LAST_SERIAL)) return String(number);
    const written = new Date(serialDateMs(number + this.#firstDay)).toISOString();
    const date = written.slice(0, 10);
    const clock = written.slice(11, -1).replace('.000', '');
    if (number < 1) return clock;
    return shown === 'date' && Number.isInteger(number) ? date : `${date} ${clock}`;
  }

  #readSheetNames(): void {
    const parts = new Map<string | undefined, string>();
    this.#walk('xl/_rels/workbook.xml.rels', {
      open: (_, { Id, Target = '' }) => parts.set(Id, Target.startsWith('/') ? Target.slice(1) : `xl/${Target}`),
    });
    this.#walk('xl/workbook.xml', {
      open: (tag, { date1904, name = '', id, state = 'visible' }) => {
        if (tag === 'workbookPr' && (date1904 === '1' || date1904 === 'true')) this.#firstDay = DAYS_TO_1904;
        if (tag === 'sheet') this.sheets.push({ name, part: parts.get(id) ?? '', hidden: state !== 'visible' });
      },
    });
  }

  #readStrings(): void {
    let pieces: string[] = [];
    this.#walk('xl/sharedStrings.xml', {
      close: (tag, text) => {
        if (tag === 't') pieces.push(text);
        // The last piece was a guide to pronunciation.
        if (tag === 'rPh') pieces.pop();
        if (tag !== 'si') return;
        this.#strings.push(pieces.join(''));
        pieces = [];
      },
    });
  }

  #readStyles(): void {
    const codes = new Map<string, string | undefined>();
    let isOfCells = false;
    this.#walk('xl/styles.xml', {
      open: (tag, { numFmtId = '0', formatCode }) => {
        if (tag === 'numFmt') codes.set(numFmtId, formatCode);
        if (tag === 'cellXfs') isOfCells = true;
        if (tag === 'xf' && isOfCells) this.#styles.push(shownBy(Number(numFmtId), codes.get(numFmtId)));
      },
    });
  }

  #unpacked(part: string): string {
    try {
      const found = unzipSync(this.bytes, {
        filter: ({ name, originalSize }) => {
          if (name === part && originalSize > MAX_FILE_BYTES) throw new Error(`${part} is too large`);
          return name === part;
        },
      });
      return new TextDecoder().decode(found[part]);
    } catch (error) {
      throw this.#damaged((error as Error).message);
    }
  }

  /** A part that the workbook lacks has no tags. */
  #walk(part: string, { open, close }: XmlVisitor): void {
    const xml = this.#unpacked(part);
    if (xml === '') return;
    const parser = new Parser();
    let text = '';
    parser.on('openTag', (tag, attributesOf, decode) => {
      text = '';
      const attributes: Attributes = {};
      for (const [name, value] of Object.entries(attributesOf())) attributes[unprefixed(name)] = decode(value);
      open?.(unprefixed(tag), attributes);
    });
    parser.on('text', (piece, decode) => {
      text += decode(piece);
    });
    parser.on('cdata', (piece) => {
      text += piece;
    });
    parser.on('closeTag', (tag) => close?.(unprefixed(tag), text));
    parser.on('error', (error) => {
      throw this.#damaged(`${part}: ${error.message.split('\n')[0]}`);
    });
    parser.parse(xml);
  }

  #damaged(cause: string): InputError {
    return new InputError(`this workbook cannot be read: ${cause}`, { file: this.file });
  }
}

/** With no name, the only sheet that is shown and has a table in it. */
export function sheetAsCsv(file: string, bytes: Buffer, sheet?: string): TextFile {
  const workbook = new Workbook(file, bytes);
  const { sheets } = workbook;
  if (sheets.length === 0)
    throw new InputError('this is a zip file, but no .xlsx workbook; save it as .xlsx or as CSV', { file });
  const chosen = sheets.filter(({ name, hidden }) =>
    sheet === undefined ? !hidden : name.toLowerCase() === sheet.toLowerCase(),
  );
  if (sheet !== undefined && chosen.length === 0)
    throw new InputError(`there is no sheet ${quote(sheet)}, only ${someOf(sheets.map(({ name }) => name))}`, { file });
  const filled = chosen
    .map(({ name, part }) => ({ name, text: workbook.csvOf(part) }))
    .filter(({ text }) => /[^\s,]/.test(text));
  const tables = filled.filter(({ text }) => NUMBER_IN_A_ROW.test(text));
  if (tables.length === 1) return { name: file, text: tables[0].text };
  if (filled.length > 1)
    throw new InputError(`there are the sheets ${someOf(filled.map(({ name }) => name))}; choose one with --sheet`, {
      file,
    });
  return { name: file, text: filled[0]?.text ?? '' };
}
