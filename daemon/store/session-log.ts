import type { Insertable } from 'kysely';
import { toHex } from '../../firmware-models/engine/polynomial.js';
import type { ErrorRecord, Report } from '../../protocol/messages.js';
import { type Database, inChunks, type Journal } from './journal.js';
import type { Tables } from './tables.js';

type Session = Tables['sessions'];

export type Totals = Pick<Report, 'comparisons' | 'liveClocks' | 'softErrors'>;
export type Counted = Totals & Pick<Report, 'sessionId' | 'sequence' | 'completed'>;

export interface Unclosed extends Totals {
  sessionId: number;
  bootId: number;
}

interface Batch {
  sessions: Map<number, Session>;
  spans: Tables['spans'][];
  errors: Insertable<Tables['soft_errors']>[];
  committed?: Promise<void>;
}

/** Dead time of more than this between two reports, or as great a step of the host's clock, ends a span. */
const GAP_MS = 1500;
const REPORTED = [
  'sequence',
  'uptime_ms',
  'comparisons',
  'live_clocks',
  'soft_errors',
  'live_from',
  'live_to',
] as const;

/** Counts, with the times in which they were made. A report updates one row; rows are added only by errors and gaps. */
export class SessionLog {
  /** Hears when each report that is now durable had arrived. */
  onCommit?: (arrivedMs: number) => void;
  /** The sessions that this process is counting for. */
  readonly #open = new Map<number, Session>();
  #batch: Batch = { sessions: new Map(), spans: [], errors: [] };

  constructor(private readonly journal: Journal) {}

  /** It is recorded before the board hears of it, so that it can be found again after a crash. Returns its first pair. */
  async open(
    runId: number,
    { sessionId, bootId, clockKhz }: { sessionId: number; bootId: number; clockKhz: number },
    nowMs: number,
  ): Promise<number> {
    const session = await this.journal.write(async (db) => {
      const earlier = await db
        .selectFrom('sessions')
        .select(({ fn }) => fn.sum('comparisons').as('pairs'))
        .where('run_id', '=', runId)
        .executeTakeFirst();
      const ids = {
        session_id: sessionId,
        run_id: runId,
        boot_id: bootId,
        clock_khz: clockKhz,
        first_pair: Number(earlier?.pairs ?? 0),
      };
      const counts = {
        sequence: 0,
        uptime_ms: 0,
        comparisons: 0,
        live_clocks: 0,
        soft_errors: 0,
        live_from: Math.round(nowMs),
        live_to: Math.round(nowMs),
      };
      const row = {
        ...ids,
        ...counts,
        closed: null,
        good_comparisons: null,
        good_live_clocks: null,
        good_soft_errors: null,
      };
      await db
        .insertInto('sessions')
        .values(row)
        .onConflict((conflict) => conflict.doNothing())
        .execute();
      return row;
    });
    this.#open.set(sessionId, session);
    return session.first_pair;
  }

  /** A run's sessions that may still be open on its board. They can be counted for from now on. */
  async unclosed(runId: number): Promise<Unclosed[]> {
    const rows = await this.journal.db
      .selectFrom('sessions')
      .selectAll()
      .where('run_id', '=', runId)
      .where('closed', 'is', null)
      .execute();
    for (const row of rows) this.#open.set(row.session_id, row);
    return rows.map((row) => ({
      sessionId: row.session_id,
      bootId: row.boot_id,
      comparisons: row.comparisons,
      liveClocks: row.live_clocks,
      softErrors: row.soft_errors,
    }));
  }

  /** A session that is lost leaves a gap on record, since counts may have gone with it. */
  async close(sessionId: number, closed: 'whole' | 'lost'): Promise<void> {
    const session = this.#open.get(sessionId);
    this.forget(sessionId);
    if (!session) return;
    await this.journal.write(async (db) => {
      const { numUpdatedRows } = await db
        .updateTable('sessions')
        .set({ closed })
        .where('session_id', '=', sessionId)
        .where('closed', 'is', null)
        .executeTakeFirst();
      if (closed === 'whole' || numUpdatedRows === 0n) return;
      const detail = 'whatever the board counted after this was never sent, and is left out together with its exposure';
      await db
        .insertInto('events')
        .values({ run_id: session.run_id, at: session.live_to, kind: 'gap', detail })
        .execute();
    });
  }

  forget(sessionId: number): void {
    this.#open.delete(sessionId);
  }

  /** Leaves what a session counted after these totals out of every rate. The counts themselves stay. */
  async spoil(sessionId: number, { comparisons, liveClocks, softErrors }: Totals): Promise<void> {
    const good = { good_comparisons: comparisons, good_live_clocks: liveClocks, good_soft_errors: softErrors };
    await this.journal.write((db) =>
      db.updateTable('sessions').set(good).where('session_id', '=', sessionId).execute(),
    );
  }

  /**
   * Resolves once the counts are durable. It is safe to repeat, and to call out of order: counts are cumulative, and an
   * older report changes nothing. `ranOn` says that the engine was running at the report before, so that any dead time
   * came after the live time.
   */
  async count(
    report: Counted,
    records: readonly ErrorRecord[],
    { uptimeMs, nowMs, ranOn }: { uptimeMs: number; nowMs: number; ranOn: boolean },
  ): Promise<void> {
    const last = this.#open.get(report.sessionId);
    if (!last) return;
    const { session_id, run_id } = last;
    const batch = this.#batch;
    const origin = last.first_pair + report.comparisons - report.completed;
    for (const { number, pair, syndrome, uptimeMs: loggedMs } of records) {
      batch.errors.push({
        session_id,
        number,
        run_id,
        pair: origin + pair,
        syndrome: toHex(syndrome),
        at: Math.round(nowMs - Math.max(0, uptimeMs - loggedMs)),
      });
    }
    const advanced =
      report.sequence > last.sequence && (report.liveClocks > last.live_clocks || report.softErrors > last.soft_errors);
    if (!advanced && records.length === 0) return;
    if (advanced) {
      const next = {
        ...last,
        ...this.#timesOf(last, report, uptimeMs, nowMs, ranOn),
        sequence: report.sequence,
        comparisons: report.comparisons,
        live_clocks: report.liveClocks,
        soft_errors: report.softErrors,
      };
      if (next.live_from !== last.live_from && last.live_clocks > 0) {
        const { live_from, live_to, comparisons, live_clocks, soft_errors } = last;
        batch.spans.push({ session_id, live_from, live_to, comparisons, live_clocks, soft_errors });
      }
      this.#open.set(session_id, next);
      batch.sessions.set(session_id, next);
    }
    batch.committed ??= this.journal.write((db) => this.#flush(db, batch));
    await batch.committed;
    this.onCommit?.(nowMs);
  }

  /** Lengths of time come from the board's own clock. The host's says only where they lie. */
  #timesOf(
    last: Session,
    { liveClocks }: Totals,
    uptimeMs: number,
    nowMs: number,
    ranOn: boolean,
  ): Pick<Session, 'live_from' | 'live_to' | 'uptime_ms'> {
    const liveMs = (liveClocks - last.live_clocks) / last.clock_khz;
    const elapsedMs =
      last.sequence > 0 && uptimeMs >= last.uptime_ms ? uptimeMs - last.uptime_ms : Math.max(0, nowMs - last.live_to);
    const deadMs = elapsedMs - liveMs > GAP_MS ? elapsedMs - liveMs : 0;
    const [from, to] = ranOn ? [nowMs - elapsedMs, nowMs - deadMs] : [nowMs - elapsedMs + deadMs, nowMs];
    const continues = last.live_clocks > 0 && Math.abs(from - last.live_to) <= GAP_MS;
    const live_from = continues ? last.live_from : Math.round(from);
    return { live_from, live_to: Math.max(live_from, Math.round(to)), uptime_ms: Math.round(uptimeMs - (nowMs - to)) };
  }

  async #flush(db: Database, batch: Batch): Promise<void> {
    if (this.#batch === batch) this.#batch = { sessions: new Map(), spans: [], errors: [] };
    for (const rows of inChunks([...batch.sessions.values()])) {
      await db
        .insertInto('sessions')
        .values(rows)
        .onConflict((conflict) =>
          conflict
            .column('session_id')
            .doUpdateSet(({ ref }) => Object.fromEntries(REPORTED.map((column) => [column, ref(`excluded.${column}`)])))
            .whereRef('sessions.sequence', '<', 'excluded.sequence'),
        )
        .execute();
    }
    for (const rows of inChunks(batch.spans))
      await db
        .insertInto('spans')
        .values(rows)
        .onConflict((conflict) => conflict.doNothing())
        .execute();
    for (const rows of inChunks(batch.errors))
      await db
        .insertInto('soft_errors')
        .values(rows)
        .onConflict((conflict) => conflict.doNothing())
        .execute();
  }
}
