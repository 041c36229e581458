import { sql } from 'kysely';
import { runsOfBoard } from './board-runs.js';
import type { WriteQueue } from './write-queue.js';

/** Which of the sessions' counts stand, as the checks of their boards decide. The counts themselves never change here. */
export class CheckLog {
  constructor(private readonly queue: WriteQueue) {}

  /** The soft errors that a run's board has counted since it last passed a check. */
  async uncheckedErrors(runId: number): Promise<number> {
    const { db } = this.queue;
    const unchecked = sql<number>`coalesce(good_soft_errors, soft_errors) - checked_soft_errors`;
    const { errors } = await db
      .selectFrom('sessions')
      .select(({ fn }) => fn.sum(unchecked).as('errors'))
      .where('run_id', 'in', runsOfBoard(db, runId))
      .where(unchecked, '>', 0)
      .executeTakeFirstOrThrow();
    return Number(errors ?? 0);
  }

  /** Lets all that a run's board has counted so far stand, whatever is found later. */
  async vouch(runId: number): Promise<void> {
    await this.queue.write((db) =>
      db
        .updateTable('sessions')
        .set({
          checked_comparisons: sql`coalesce(good_comparisons, comparisons)`,
          checked_live_clocks: sql`coalesce(good_live_clocks, live_clocks)`,
          checked_soft_errors: sql`coalesce(good_soft_errors, soft_errors)`,
        })
        .where('run_id', 'in', runsOfBoard(db, runId))
        .where('checked_comparisons', '<', sql<number>`coalesce(good_comparisons, comparisons)`)
        .execute(),
    );
  }

  /** Leaves what a run's board has counted since it was last vouched for out of every rate. The counts themselves stay. */
  async spoilUnchecked(runId: number): Promise<void> {
    await this.queue.write((db) =>
      db
        .updateTable('sessions')
        .set(({ ref }) => ({
          good_comparisons: ref('checked_comparisons'),
          good_live_clocks: ref('checked_live_clocks'),
          good_soft_errors: ref('checked_soft_errors'),
        }))
        .where('run_id', 'in', runsOfBoard(db, runId))
        .where((where) =>
          where.or([where('closed', 'is', null), where('checked_comparisons', '<', where.ref('comparisons'))]),
        )
        .execute(),
    );
  }

  /** Leaves out whatever the open sessions of a run's board count beyond what is stored now. */
  async freezeUnclosed(runId: number): Promise<void> {
    await this.queue.write((db) =>
      db
        .updateTable('sessions')
        .set(({ ref }) => ({
          good_comparisons: ref('comparisons'),
          good_live_clocks: ref('live_clocks'),
          good_soft_errors: ref('soft_errors'),
        }))
        .where('run_id', 'in', runsOfBoard(db, runId))
        .where((where) => where.and([where('closed', 'is', null), where('good_comparisons', 'is', null)]))
        .execute(),
    );
  }

  /** Leaves all of one session out of every rate; or, by its boot id, all of one boot in a run. */
  async spoil(which: { sessionId: number } | { runId: number; bootId: number }): Promise<void> {
    const nothing = { good_comparisons: 0, good_live_clocks: 0, good_soft_errors: 0 };
    const unchecked = { checked_comparisons: 0, checked_live_clocks: 0, checked_soft_errors: 0 };
    const key = 'sessionId' in which ? { session_id: which.sessionId } : { run_id: which.runId, boot_id: which.bootId };
    await this.queue.write((db) =>
      db
        .updateTable('sessions')
        .set({ ...nothing, ...unchecked })
        .where((where) => where.and(key))
        .execute(),
    );
  }
}
