/** Changes to a beam's readings, within a transaction. */
import type { Selectable } from 'kysely';
import type { ReadingUnit, Stretch } from '../model/beam.js';
import type { ReadingPages } from './reading-pages.js';
import type { Tables } from './tables.js';
import type { Database, WriteQueue } from './write-queue.js';

type Row = Selectable<Tables['beam_readings']>;

export function lastBefore(db: Database, beam: string, ms: number): Promise<Row | undefined> {
  return db
    .selectFrom('beam_readings')
    .selectAll()
    .where('beam', '=', beam)
    .where('from_at', '<', ms)
    .orderBy('from_at', 'desc')
    .limit(1)
    .executeTakeFirst();
}

function partOf(row: Row, from_at: number, to_at: number): Row {
  const counts = (row.counts * (to_at - from_at)) / (row.to_at - row.from_at);
  return { beam: row.beam, from_at, to_at, counts, unit: row.unit };
}

export class ReadingWriter {
  constructor(
    private readonly queue: WriteQueue,
    private readonly pages: ReadingPages,
  ) {}

  /** The stretches are in order, and replace whatever was known from the first to the last. */
  async replace(db: Database, beam: string, stretches: readonly Stretch[], unit: ReadingUnit): Promise<void> {
    const from = Math.round(stretches[0][0]);
    const to = Math.round(stretches[stretches.length - 1][1]);
    if (from >= to) return;
    const stored = unit === 'counts' ? null : unit;
    const rows: Row[] = [];
    for (const [start, end, counts] of stretches) {
      const from_at = Math.round(start);
      const to_at = Math.round(end);
      if (counts !== null && to_at > from_at) rows.push({ beam, from_at, to_at, counts, unit: stored });
    }
    const changedFrom = await this.#clear(db, beam, from, to);
    await this.#insert(db, rows);
    this.pages.drop(beam, changedFrom, to);
  }

  async #insert(db: Database, rows: Row[]): Promise<void> {
    for (const chunk of this.queue.chunksOf(rows))
      await db
        .insertInto('beam_readings')
        .values(chunk)
        .onConflict((conflict) => conflict.doNothing())
        .execute();
  }

  /** Takes an interval out of a beam's readings, keeping the parts that reach beyond it. Returns where the change begins. */
  async #clear(db: Database, beam: string, from: number, to: number): Promise<number> {
    const first = await lastBefore(db, beam, from);
    const final = await lastBefore(db, beam, to);
    const kept: Row[] = [];
    let changedFrom = from;
    if (first && first.to_at > from) {
      kept.push(partOf(first, first.from_at, from));
      changedFrom = first.from_at;
    }
    if (final && final.to_at > to) kept.push(partOf(final, to, final.to_at));
    await db
      .deleteFrom('beam_readings')
      .where('beam', '=', beam)
      .where('from_at', '>=', changedFrom)
      .where('from_at', '<', to)
      .execute();
    await this.#insert(db, kept);
    return changedFrom;
  }
}
