import { sql } from 'kysely';
import { type Interval, isWithin } from '../analysis/beam-curve.js';
import type { CountedSession } from '../analysis/exposure.js';
import type { Grid, Recorded } from '../analysis/history.js';
import { partsOutside } from '../analysis/intervals.js';
import { groupBy } from '../base/group-by.js';
import type { Pacer } from '../base/pacer.js';
import { FOREVER_MS } from '../model/beam.js';
import { pageRanges, QUERY_ROWS, SCAN_COST, SCAN_ROWS } from './paging.js';
import { goodErrors } from './run-reader.js';
import type { Database } from './write-queue.js';

interface SessionCount {
  session_id: number;
  count: number;
}

/** The most intervals, or sessions, that one statement asks about. */
const BATCH = 100;
const ALL_NUMBERS: Interval = [0, Number.MAX_SAFE_INTEGER];

const totalOf = (rows: readonly { count: number }[]): number => rows.reduce((sum, { count }) => sum + count, 0);

/** Groups the sessions that have the same times excluded. */
function cutAlike(sessions: readonly CountedSession[]): CountedSession[][] {
  return groupBy(sessions, ({ excluded = [] }) => excluded.join());
}

/** Groups sessions so that a group has few errors in all, or else is one session. */
function batchesOf(sessions: readonly CountedSession[]): CountedSession[][] {
  const batches: CountedSession[][] = [];
  let errors = Infinity;
  for (const session of sessions) {
    const isFull = errors + session.allErrors > SCAN_ROWS || batches.at(-1)?.length === BATCH;
    if (isFull) {
      batches.push([]);
      errors = 0;
    }
    batches[batches.length - 1].push(session);
    errors += session.allErrors;
  }
  return batches;
}

/** Counts the records of soft errors for one long task, in statements that each look at a bounded number of rows. */
export class ErrorCounter {
  constructor(
    private readonly db: Database,
    private readonly pacer: Pacer,
  ) {}

  /** By the session, the records that stand in some intervals. */
  within(intervals: readonly Interval[], sessions: readonly CountedSession[]): Promise<Map<number, number>> {
    return this.#countAlike(sessions, (excluded) => intervals.flatMap((each) => partsOutside(each, excluded)));
  }

  /** By the session, the records that are excluded, and would stand otherwise. */
  excluded(sessions: readonly CountedSession[]): Promise<Map<number, number>> {
    return this.#countAlike(sessions, (excluded) => excluded);
  }

  /** By the session, all the records that stand. */
  async standing(sessions: readonly CountedSession[]): Promise<Map<number, number>> {
    const inOneStep = await this.byStep(sessions, { fromMs: 0, stepMs: FOREVER_MS });
    return new Map([...inOneStep].map(([id, steps]) => [id, totalOf(steps)]));
  }

  async #countAlike(
    sessions: readonly CountedSession[],
    intervalsFor: (excluded: readonly Interval[]) => readonly Interval[],
  ): Promise<Map<number, number>> {
    const counts = new Map<number, number>();
    for (const alike of cutAlike(sessions)) {
      const found = await this.#unspoiltWithin(intervalsFor(alike[0].excluded ?? []), alike);
      for (const { id } of alike) counts.set(id, found.get(id) ?? 0);
    }
    return counts;
  }

  /** It counts in the index alone, and then takes off the few errors that were spoilt. */
  async #unspoiltWithin(
    intervals: readonly Interval[],
    sessions: readonly CountedSession[],
  ): Promise<Map<number, number>> {
    const whole = intervals.map(([from, to]): Interval => [Math.ceil(from), Math.ceil(to)]);
    const counts = new Map<number, number>();
    for await (const ids of this.#errorsIn(whole)) for (const id of ids) counts.set(id, 1 + (counts.get(id) ?? 0));
    for (const { id, spoiltFromPair } of sessions) {
      const count = counts.get(id);
      if (count === undefined || spoiltFromPair === undefined) continue;
      counts.set(id, count - (await this.#spoiltWithin(whole, id, spoiltFromPair)));
    }
    return counts;
  }

  /** The times of a session's records after the start of an interval, and up to its end. */
  async timesIn(sessionId: number, [from, to]: Interval): Promise<number[]> {
    const rows = await this.db
      .selectFrom('soft_errors')
      .select('at')
      .where('at', '>', from)
      .where('at', '<=', to)
      .where('session_id', '=', sessionId)
      .execute();
    await this.pacer.spent(QUERY_ROWS + rows.length);
    return rows.map(({ at }) => at);
  }

  /** The records that stand, in each step of a grid. */
  async byStep(sessions: readonly CountedSession[], { fromMs, stepMs }: Grid): Promise<Recorded> {
    const step = sql<number>`(at - ${sql.lit(fromMs)}) / ${sql.lit(stepMs)}`;
    const recorded: Recorded = new Map(sessions.map(({ id }) => [id, []]));
    for (const batch of cutAlike(sessions).flatMap(batchesOf)) {
      let standing = goodErrors(this.db);
      for (const [from, to] of batch[0].excluded ?? [])
        standing = standing.where((where) => where.or([where('at', '<', from), where('at', '>=', to)]));
      const ids = batch.map(({ id }) => id);
      const ranges = ids.length === 1 ? this.#numberRanges(ids[0]) : [ALL_NUMBERS];
      for await (const [first, end] of ranges) {
        const rows = await standing
          .where('soft_errors.session_id', 'in', ids)
          .where('number', '>=', first)
          .where('number', '<', end)
          .select(({ fn }) => ['sessions.session_id', step.as('step'), fn.countAll<number>().as('count')])
          .groupBy(['sessions.session_id', 'step'])
          .execute();
        for (const row of rows) recorded.get(row.session_id)?.push(row);
        await this.#counted(rows);
      }
    }
    return recorded;
  }

  /** Most trips hold few errors, so many are counted at once. A batch that holds too many is counted again in parts. */
  async *#errorsIn(intervals: readonly Interval[]): AsyncGenerator<number[]> {
    let size = BATCH;
    let done = 0;
    while (done < intervals.length) {
      const batch = intervals.slice(done, done + size);
      if (batch.length === 1) {
        for await (const range of this.#timeRanges(batch[0])) yield await this.#sessionIds([range]);
        done++;
        continue;
      }
      const ids = await this.#sessionIds(batch, SCAN_ROWS);
      if (ids.length < SCAN_ROWS) {
        yield ids;
        done += batch.length;
      } else {
        size = Math.floor(batch.length / 2);
      }
    }
  }

  /** The session of each error. They come as one text, since in a large fleet a row for each session is one for each error. */
  async #sessionIds(intervals: readonly Interval[], limit?: number): Promise<number[]> {
    // One range of the index after another is a plan that neither database can get wrong.
    const ranges = intervals.map(
      ([from, to]) => sql`select session_id from soft_errors where at >= ${from} and at < ${to}`,
    );
    const limited = limit === undefined ? sql`` : sql`limit ${limit}`;
    const found = sql`${sql.join(ranges, sql` union all `)} ${limited}`;
    const query = sql<{ list: string | null }>`
      select string_agg(cast(session_id as text), ',') as list from (${found}) as found`;
    const { rows } = await query.execute(this.db);
    const ids: number[] = JSON.parse(`[${rows[0].list ?? ''}]`);
    await this.pacer.spent(QUERY_ROWS + SCAN_COST * (QUERY_ROWS * intervals.length + ids.length));
    return ids;
  }

  async #spoiltWithin(intervals: readonly Interval[], sessionId: number, fromPair: number): Promise<number> {
    let count = 0;
    for await (const [first, end] of this.#numberRanges(sessionId)) {
      const rows = await this.db
        .selectFrom('soft_errors')
        .select('at')
        .where('session_id', '=', sessionId)
        .where('number', '>=', first)
        .where('number', '<', end)
        .where('pair', '>=', fromPair)
        .execute();
      count += rows.filter(({ at }) => isWithin(intervals, at)).length;
      await this.pacer.spent(QUERY_ROWS + SCAN_COST * SCAN_ROWS + rows.length);
    }
    return count;
  }

  #timeRanges(interval: Interval): AsyncGenerator<Interval> {
    const beyond = this.db
      .selectFrom('soft_errors')
      .select('at')
      .where('at', '<', interval[1])
      .orderBy('at')
      .limit(1)
      .offset(SCAN_ROWS);
    return pageRanges(interval, async (start) => {
      const row = await beyond.where('at', '>=', start).executeTakeFirst();
      return row?.at;
    });
  }

  #numberRanges(sessionId: number): AsyncGenerator<Interval> {
    const beyond = this.db
      .selectFrom('soft_errors')
      .select('number')
      .where('session_id', '=', sessionId)
      .orderBy('number')
      .limit(1)
      .offset(SCAN_ROWS);
    return pageRanges(ALL_NUMBERS, async (start) => {
      const row = await beyond.where('number', '>=', start).executeTakeFirst();
      return row?.number;
    });
  }

  #counted(rows: readonly SessionCount[]): Promise<void> {
    return this.pacer.spent(QUERY_ROWS + rows.length + SCAN_COST * totalOf(rows));
  }
}
