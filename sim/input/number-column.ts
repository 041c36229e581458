/** A column of measured numbers. Whether 1.200 is above a thousand can be told only from the others, or from the user. */
import { InputError, type Place, quote } from './input-error.js';
import { parseNumber } from './table.js';

export type DecimalMark = 'point' | 'comma';

export interface NumberOptions {
  /** As the user gave it, with --decimal. */
  decimal?: DecimalMark;
  least?: number;
  /** Whether these are counts, in which three decimals are less likely than thousands. */
  counts?: boolean;
}

const MISSING = /^(|#?n\/?a|n\.a\.?|nan|null|none|[-–—?]+)$/i;
const PLAIN_WHOLE = /^\d{1,15}$/;
const EITHER_WAY = /^[+-]?[1-9]\d{0,2}[.,]\d{3}$/;
const GROUPED: Record<DecimalMark, RegExp> = {
  point: /^[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/,
  comma: /^[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?$/,
};
const GROUPED_BY_BLANKS = /^[+-]?[1-9]\d{0,2}([\s'’]\d{3})+([.,]\d*)?$/;

/** An empty cell, `N/A` and the like. */
export function isMissing(text: string): boolean {
  return MISSING.test(text);
}

function valueWith(mark: DecimalMark, text: string): number {
  const thousands = mark === 'point' ? ',' : '.';
  const digits = GROUPED[mark].test(text) ? text.replaceAll(thousands, '') : text;
  return digits.includes(thousands) ? Number.NaN : parseNumber(digits, mark === 'comma');
}

export class NumberColumn {
  /** The decimal marks of the numbers that can be read in only one way. */
  readonly #shown = new Set<DecimalMark>();
  /** The first number that was taken to have each decimal mark, though that could part thousands. */
  readonly #doubts = new Map<DecimalMark, { text: string; place: Place }>();

  constructor(
    private readonly name: string,
    private readonly delimiter: string,
    private readonly options: NumberOptions = {},
  ) {}

  /** Undefined where the cell says that there is no number. Trust none before `finish`. */
  read(text: string, place: Place): number | undefined {
    if (isMissing(text)) return undefined;
    const { least = -Infinity } = this.options;
    const value = PLAIN_WHOLE.test(text) ? Number(text) : this.#valueOf(text, place);
    if (value >= least) return value;
    const bound = least > -Infinity ? ` of at least ${least}` : '';
    throw new InputError(`${this.name} is ${quote(text)}, but must be a number${bound}`, place);
  }

  finish(): void {
    for (const [mark, { text, place }] of this.#doubts) {
      if (this.#isSure(mark)) continue;
      throw new InputError(
        `in ${quote(text)}, the ${mark} could be decimal or part thousands; say which mark is decimal, with --decimal point or --decimal comma`,
        place,
      );
    }
  }

  #isSure(mark: DecimalMark): boolean {
    if (this.#shown.size > 0) return this.#shown.size === 1 && this.#shown.has(mark);
    // Commas between cells go with decimal points.
    return mark === 'point' && this.delimiter === ',' && !this.options.counts;
  }

  #valueOf(written: string, place: Place): number {
    const text = GROUPED_BY_BLANKS.test(written) ? written.replace(/[\s'’]/g, '') : written;
    if (this.options.decimal) return valueWith(this.options.decimal, text);
    if (EITHER_WAY.test(text)) {
      const mark = text.includes('.') ? 'point' : 'comma';
      if (!this.#doubts.has(mark)) this.#doubts.set(mark, { text, place });
      return valueWith(mark, text);
    }
    const mark = Number.isNaN(valueWith('point', text)) ? 'comma' : 'point';
    if (/[.,]/.test(text)) this.#shown.add(mark);
    return valueWith(mark, text);
  }
}
