import { NotFoundError } from '../../sim/input/input-error.js';
import type { ReadingUnit, Stretch } from '../model/beam.js';
import type { ReadingWriter } from './beam-readings.js';
import type { Database, WriteQueue } from './write-queue.js';

/** An import that has not been committed by then was left behind by a process that died. */
const ABANDONED_MS = 86_400_000;
const PAGE_STRETCHES = 1000;
const NUMBER_BYTES = 8;
const STRETCH_BYTES = 3 * NUMBER_BYTES;

function packed(stretches: readonly Stretch[]): Buffer {
  const bytes = Buffer.alloc(STRETCH_BYTES * stretches.length);
  let offset = 0;
  for (const stretch of stretches)
    for (const value of stretch) offset = bytes.writeDoubleLE(value ?? Number.NaN, offset);
  return bytes;
}

function unpacked(stored: Uint8Array): Stretch[] {
  const bytes = Buffer.from(stored);
  return Array.from({ length: bytes.length / STRETCH_BYTES }, (_, index) => {
    const field = (place: number): number => bytes.readDoubleLE(STRETCH_BYTES * index + NUMBER_BYTES * place);
    return [field(0), field(1), Number.isNaN(field(2)) ? null : field(2)];
  });
}

/**
 * Imports that are too long for one transaction. Their pages wait apart from the readings until one small write commits
 * them all. They are then moved in a page at a time, and whoever uses the beam first helps to finish that. So an import
 * that is cut short at any point shows either whole or not at all.
 */
export class BeamImports {
  constructor(
    private readonly queue: WriteQueue,
    private readonly writer: ReadingWriter,
  ) {}

  async begin(beam: string, unit: ReadingUnit, nowMs: number): Promise<number> {
    const abandoned = await this.queue.db
      .selectFrom('beam_imports')
      .select(['id', 'beam'])
      .where('started_at', '<', nowMs - ABANDONED_MS)
      .execute();
    for (const each of abandoned) await this.cancel(each.beam, each.id);
    const { id } = await this.queue.write((db) =>
      db.insertInto('beam_imports').values({ beam, unit, started_at: nowMs }).returning('id').executeTakeFirstOrThrow(),
    );
    return id;
  }

  /** The stretches are in order. They will replace whatever is known from the first to the last. */
  async add(beam: string, id: number, stretches: readonly Stretch[]): Promise<void> {
    await this.queue.write(async (db) => {
      await this.#checkOpen(db, beam, id);
      let from = stretches[0][0];
      for (let first = 0; first < stretches.length; first += PAGE_STRETCHES) {
        const page = stretches.slice(first, first + PAGE_STRETCHES);
        if (from < page[0][0]) page.unshift([from, page[0][0], null]);
        const values = { stretches: packed(page) };
        await db
          .insertInto('beam_import_pages')
          .values({ import_id: id, from_at: Math.round(from), ...values })
          .onConflict((conflict) => conflict.columns(['import_id', 'from_at']).doUpdateSet(values))
          .execute();
        from = page[page.length - 1][1];
      }
    });
  }

  async commit(beam: string, id: number, nowMs: number): Promise<void> {
    await this.settle(beam);
    await this.queue.write(async (db) => {
      await this.#checkOpen(db, beam, id);
      await db.updateTable('beam_imports').set({ committed_at: nowMs }).where('id', '=', id).execute();
    });
  }

  /** It does nothing to an import that has been committed. */
  async cancel(beam: string, id: number): Promise<void> {
    await this.queue.write(async (db) => {
      const dropped = await db
        .deleteFrom('beam_imports')
        .where('id', '=', id)
        .where('beam', '=', beam)
        .where('committed_at', 'is', null)
        .returning('id')
        .executeTakeFirst();
      if (dropped) await db.deleteFrom('beam_import_pages').where('import_id', '=', id).execute();
    });
  }

  /** Moves in the committed imports of a beam, or of all beams. */
  async settle(beam?: string): Promise<void> {
    let committed = this.queue.db.selectFrom('beam_imports').selectAll().where('committed_at', 'is not', null);
    if (beam !== undefined) committed = committed.where('beam', '=', beam);
    for (const { id, beam: name, unit } of await committed.orderBy('committed_at').execute()) {
      let hasMore = true;
      while (hasMore) hasMore = await this.queue.write((db) => this.#movePage(db, id, name, unit));
    }
  }

  /** How many pages of an import have yet to be moved in. */
  async pagesLeft(id: number): Promise<number> {
    const { count } = await this.queue.db
      .selectFrom('beam_import_pages')
      .select(({ fn }) => fn.countAll<number>().as('count'))
      .where('import_id', '=', id)
      .executeTakeFirstOrThrow();
    return count;
  }

  async #movePage(db: Database, id: number, beam: string, unit: ReadingUnit): Promise<boolean> {
    const page = await db
      .selectFrom('beam_import_pages')
      .selectAll()
      .where('import_id', '=', id)
      .orderBy('from_at')
      .limit(1)
      .executeTakeFirst();
    if (!page) {
      await db.deleteFrom('beam_imports').where('id', '=', id).execute();
      return false;
    }
    // Of two daemons that have both found this page, only one deletes it.
    const taken = await db
      .deleteFrom('beam_import_pages')
      .where('import_id', '=', id)
      .where('from_at', '=', page.from_at)
      .returning('from_at')
      .executeTakeFirst();
    if (taken) await this.writer.replace(db, beam, unpacked(page.stretches), unit);
    return true;
  }

  async #checkOpen(db: Database, beam: string, id: number): Promise<void> {
    const found = await db.selectFrom('beam_imports').selectAll().where('id', '=', id).executeTakeFirst();
    if (found?.beam !== beam || found.committed_at !== null)
      throw new NotFoundError(`beam ${beam} has no open import ${id}`);
  }
}
