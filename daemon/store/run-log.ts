import type { Kysely, Selectable } from 'kysely';
import { toHex } from '../../firmware-models/engine/polynomial.js';
import type { Report } from '../../protocol/messages.js';
import { BenchError, type BenchReason } from '../bench-error.js';
import type { Boot } from '../fleet/device.js';
import { VERSION } from '../package.js';
import type { RunRequest } from '../sessions/request.js';
import type { Counts, Run, SoftError } from '../sessions/run.js';
import type { Outcome, Verdict } from '../sessions/session.js';
import { mayBeAlive, OWNER } from './owner.js';
import type { Tables } from './tables.js';

export interface RunFilter {
  id?: number;
  device?: string;
  kind?: string;
  /** Only runs with a lower id, for paging. */
  before?: number;
  limit?: number;
}

export interface NewRun {
  request: RunRequest;
  designId: string;
  device: string;
  address: string;
  simulated: boolean;
}

export interface LoggedError {
  number: number;
  pair: number;
  syndrome: bigint;
  atMs: number;
}

const iso = (ms: number): string => new Date(ms).toISOString();

function countsOf(
  sessions: Selectable<Tables['sessions']>[],
  lambda?: number,
): Counts & Pick<Run, 'lambda' | 'nominalSoftErrors'> {
  const counts = { softErrors: 0, pairs: 0, liveClocks: 0, liveSeconds: 0 };
  for (const session of sessions) {
    counts.softErrors += session.soft_errors;
    counts.pairs += session.comparisons;
    counts.liveClocks += session.live_clocks;
    counts.liveSeconds += session.live_clocks / (session.clock_khz * 1000);
  }
  return lambda === undefined ? counts : { ...counts, lambda, nominalSoftErrors: lambda * counts.softErrors };
}

/** The record of every test: begun before the board is asked anything, and added to as counts arrive. */
export class RunLog {
  constructor(private readonly db: Kysely<Tables>) {}

  async begin({ request, designId, device, address, simulated }: NewRun, nowMs: number): Promise<number> {
    const row = await this.db
      .insertInto('runs')
      .values({
        kind: request.kind,
        device,
        address,
        simulated: Number(simulated),
        design_id: designId,
        settings: JSON.stringify(request),
        software: `bistd ${VERSION}`,
        owner: OWNER,
        started_at: Math.round(nowMs),
      })
      .returning('id')
      .executeTakeFirstOrThrow();
    return row.id;
  }

  async identify(id: number, { deviceId, identity }: Boot): Promise<void> {
    await this.db
      .updateTable('runs')
      .set({ device: deviceId, firmware: identity.firmware, simulated: Number(identity.simulated) })
      .where('id', '=', id)
      .execute();
  }

  /** Safe to repeat, and to call out of order: counts are cumulative, and an older report changes nothing. */
  async count(id: number, boot: Boot, report: Report, errors: LoggedError[], nowMs: number): Promise<void> {
    const session_id = report.sessionId;
    const counts = {
      sequence: report.sequence,
      comparisons: report.comparisons,
      live_clocks: report.liveClocks,
      soft_errors: report.softErrors,
      reported_at: Math.round(nowMs),
    };
    await this.db.transaction().execute(async (db) => {
      await db
        .insertInto('sessions')
        .values({ session_id, run_id: id, boot_id: boot.bootId, clock_khz: boot.identity.clockKhz, ...counts })
        .onConflict((conflict) =>
          conflict.column('session_id').doUpdateSet(counts).where('sessions.sequence', '<', report.sequence),
        )
        .execute();
      if (errors.length === 0) return;
      const rows = errors.map(({ number, pair, syndrome, atMs }) => ({
        session_id,
        number,
        pair,
        syndrome: toHex(syndrome),
        at: Math.round(atMs),
      }));
      await db
        .insertInto('soft_errors')
        .values(rows)
        .onConflict((conflict) => conflict.doNothing())
        .execute();
    });
  }

  async end(id: number, { verdict, error, findings }: Outcome<object>, nowMs: number): Promise<void> {
    await this.db
      .updateTable('runs')
      .set({
        ended_at: Math.round(nowMs),
        verdict,
        error_reason: error?.reason,
        error_message: error?.message,
        findings: JSON.stringify(findings),
      })
      .where('id', '=', id)
      .where('ended_at', 'is', null)
      .execute();
  }

  /** Ends the runs of processes that died. Their counts stand. */
  async endOrphans(nowMs: number): Promise<void> {
    const open = await this.db.selectFrom('runs').select(['id', 'owner']).where('ended_at', 'is', null).execute();
    const error = new BenchError('interrupted', 'bistd ended before the test did');
    for (const { id, owner } of open) {
      if (!mayBeAlive(owner)) await this.end(id, { verdict: 'error', error, findings: {} }, nowMs);
    }
  }

  /** Newest first. */
  async list({ id, device, kind, before, limit = 20 }: RunFilter = {}): Promise<Run[]> {
    let query = this.db
      .selectFrom('runs')
      .innerJoin('designs', 'designs.id', 'runs.design_id')
      .selectAll('runs')
      .select(['designs.name', 'designs.hash']);
    if (id !== undefined) query = query.where('runs.id', '=', id);
    if (before !== undefined) query = query.where('runs.id', '<', before);
    if (device !== undefined) query = query.where('device', '=', device);
    if (kind !== undefined) query = query.where('kind', '=', kind);
    const rows = await query.orderBy('runs.id', 'desc').limit(limit).execute();
    if (rows.length === 0) return [];
    const ids = rows.map((row) => row.id);
    const sessions = await this.db.selectFrom('sessions').selectAll().where('run_id', 'in', ids).execute();

    return rows.map((row) => ({
      id: row.id,
      kind: row.kind as Run['kind'],
      verdict: row.verdict as Verdict | null,
      simulated: row.simulated === 1,
      ...(row.kind === 'ser' &&
        countsOf(
          sessions.filter(({ run_id }) => run_id === row.id),
          JSON.parse(row.settings).plan?.lambda,
        )),
      ...JSON.parse(row.findings ?? '{}'),
      ...(row.error_reason && { error: { reason: row.error_reason as BenchReason, message: row.error_message } }),
      device: row.device,
      address: row.address,
      design: row.name,
      designId: row.design_id,
      designHash: row.hash,
      settings: JSON.parse(row.settings),
      software: row.software,
      ...(row.firmware !== null && { firmware: row.firmware }),
      startedAt: iso(row.started_at),
      endedAt: row.ended_at === null ? null : iso(row.ended_at),
    }));
  }

  /** The errors that the board described. A burst can outrun its log, so the run's count may be higher. */
  async softErrors(id: number): Promise<SoftError[]> {
    const rows = await this.db
      .selectFrom('soft_errors')
      .innerJoin('sessions', 'sessions.session_id', 'soft_errors.session_id')
      .select(['pair', 'syndrome', 'at'])
      .where('run_id', '=', id)
      .orderBy('pair')
      .execute();
    return rows.map(({ pair, syndrome, at }) => ({ pair, syndrome, at: iso(at) }));
  }
}
