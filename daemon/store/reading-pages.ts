import type { SelectQueryBuilder } from 'kysely';
import type { Pacer } from '../base/pacer.js';
import { READING_UNITS, type ReadingUnit } from '../model/beam.js';
import type { Backend } from './backend.js';
import { QUERY_ROWS } from './paging.js';
import type { Tables } from './tables.js';

/** All of a beam's readings that begin in a stretch of time. */
interface Page {
  beam: string;
  from: number;
  /** The first time that is not in it. */
  to: number;
  /** Each reading's start, end, counts and the place of its unit, one after another. */
  numbers: Float64Array;
}

export type ReadingVisitor = (from: number, to: number, counts: number, unit: ReadingUnit) => void;

const PAGE_ROWS = 1000;
/** So few readings are fetched without waiting for a turn. */
const FEW_ROWS = 200;
const NUMBERS_EACH = 4;
/** This is 64 MB, or 23 days at 1 Hz. */
const MOST_PAGES = 2000;
/** Going through a page that is in memory takes about as long as fetching this many rows. */
const VISIT_ROWS = 50;

function visitPage({ numbers }: Page, from: number, to: number, visit: ReadingVisitor): void {
  for (let index = 0; index < numbers.length; index += NUMBERS_EACH) {
    const start = numbers[index];
    if (start >= from && start < to)
      visit(start, numbers[index + 1], numbers[index + 2], READING_UNITS[numbers[index + 3]]);
  }
}

/**
 * Reads beam logs a page at a time, and keeps the full pages for as long as they are known to be true. Our own writes drop
 * the pages that they touch, and any commit by another connection drops them all. Where the database cannot tell of
 * such commits, nothing is kept.
 */
export class ReadingPages {
  #pages: Page[] = [];
  #othersVersion: number | undefined;
  /** It counts the droppings, so that a page which was being fetched during one is not kept. */
  #drops = 0;

  constructor(private readonly backend: Pick<Backend, 'db' | 'othersVersion'>) {}

  /** Visits the readings that begin from `from` until before `to`, in order. None is older than this call. */
  async each(beam: string, from: number, to: number, pacer: Pacer, visit: ReadingVisitor): Promise<void> {
    await this.#noticeOthers();
    // Otherwise all the readers that start in one turn of the loop would fetch their first page in it.
    if (await this.#isLong(beam, from, to)) await pacer.giveWay();
    let reached = from;
    while (reached < to) {
      const page = this.#kept(beam, reached) ?? (await this.#fetch(beam, reached, to, pacer));
      visitPage(page, reached, to, visit);
      reached = page.to;
      await pacer.spent(VISIT_ROWS);
    }
  }

  /** Call it within the transaction that changes the readings which begin from `from` up to `to`. */
  drop(beam: string, from: number, to: number): void {
    this.#pages = this.#pages.filter((page) => page.beam !== beam || page.to <= from || page.from > to);
    this.#drops++;
  }

  async #noticeOthers(): Promise<void> {
    const version = await this.backend.othersVersion();
    if (version === this.#othersVersion) return;
    this.#othersVersion = version;
    this.#pages = [];
    this.#drops++;
  }

  #kept(beam: string, ms: number): Page | undefined {
    return this.#pages.find((page) => page.from <= ms && ms < page.to && page.beam === beam);
  }

  #readings(
    beam: string,
    from: number,
    to: number,
  ): SelectQueryBuilder<Tables, 'beam_readings', Omit<Tables['beam_readings'], 'beam'>> {
    return this.backend.db
      .selectFrom('beam_readings')
      .select(['from_at', 'to_at', 'counts', 'unit'])
      .where('beam', '=', beam)
      .where('from_at', '>=', from)
      .where('from_at', '<', to)
      .orderBy('from_at');
  }

  async #isLong(beam: string, from: number, to: number): Promise<boolean> {
    const beyond = await this.#readings(beam, from, to).limit(1).offset(FEW_ROWS).executeTakeFirst();
    return beyond !== undefined;
  }

  async #fetch(beam: string, from: number, to: number, pacer: Pacer): Promise<Page> {
    const drops = this.#drops;
    const rows = await this.#readings(beam, from, to).limit(PAGE_ROWS).execute();
    const numbers = new Float64Array(NUMBERS_EACH * rows.length);
    let filled = 0;
    for (const { from_at, to_at, counts, unit } of rows) {
      numbers[filled++] = from_at;
      numbers[filled++] = to_at;
      numbers[filled++] = counts;
      numbers[filled++] = unit === null ? 0 : READING_UNITS.indexOf(unit);
    }
    const isFull = rows.length === PAGE_ROWS;
    const page = { beam, from, to: isFull ? rows[PAGE_ROWS - 1].from_at + 1 : to, numbers };
    if (isFull && drops === this.#drops) this.#keep(page);
    await pacer.spent(QUERY_ROWS + rows.length);
    return page;
  }

  #keep(page: Page): void {
    if (this.#othersVersion === undefined) return;
    // Two readers may have fetched it side by side.
    if (this.#kept(page.beam, page.from)) return;
    this.#pages.push(page);
    if (this.#pages.length > MOST_PAGES) this.#pages.shift();
  }
}
