import type { Selectable } from 'kysely';
import { iso } from '../base/iso-time.js';
import { type Correction, isInForce, type NewCorrection, type RunScope, type Scope } from '../model/correction.js';
import type { Provenance } from '../model/import.js';
import { storable } from './storable.js';
import type { Tables } from './tables.js';
import type { WriteQueue } from './write-queue.js';

function correctionOf(row: Selectable<Tables['corrections']>, withdrawnBy?: number): Correction {
  return {
    id: row.id,
    kind: row.kind as Correction['kind'],
    at: iso(row.at),
    author: row.author,
    reason: row.reason,
    campaign: row.campaign_id ?? undefined,
    beam: row.beam ?? undefined,
    device: row.device ?? undefined,
    run: row.run_id ?? undefined,
    from: row.from_at === null ? undefined : iso(row.from_at),
    to: row.to_at === null ? undefined : iso(row.to_at),
    changes: row.changes === null ? undefined : JSON.parse(row.changes),
    withdraws: row.withdraws ?? undefined,
    withdrawnBy,
  };
}

/** Rows are only ever added. People write them, so they are few, and are read whole. */
export class CorrectionLog {
  constructor(private readonly queue: WriteQueue) {}

  async add(correction: NewCorrection, nowMs: number): Promise<Correction> {
    const { kind, author, reason, campaign, beam, device, run, from, to, changes, withdraws } = correction;
    const values = {
      at: Math.round(nowMs),
      kind,
      author: storable(author),
      reason: storable(reason),
      campaign_id: campaign,
      beam,
      device: device && storable(device),
      run_id: run,
      from_at: from === undefined ? null : Date.parse(from),
      to_at: to === undefined ? null : Date.parse(to),
      changes: changes && JSON.stringify(changes),
      withdraws,
    };
    const row = await this.queue.write((db) =>
      db.insertInto('corrections').values(values).returningAll().executeTakeFirstOrThrow(),
    );
    return correctionOf(row);
  }

  /** Oldest first. */
  async all(): Promise<Correction[]> {
    const rows = await this.queue.db.selectFrom('corrections').selectAll().orderBy('id').execute();
    const withdrawals = new Map(rows.map(({ withdraws, id }) => [withdraws, id]));
    return rows.map((row) => correctionOf(row, withdrawals.get(row.id)));
  }

  async inForce(): Promise<Correction[]> {
    return (await this.all()).filter(isInForce);
  }

  /** The runs in a scope, or those of them that have some ids. A run that goes on has no end. */
  async runsIn({ campaign, beam, device, run }: Scope, ids?: readonly number[]): Promise<RunScope[]> {
    let query = this.queue.db
      .selectFrom('runs')
      .leftJoin('campaigns', 'campaigns.id', 'runs.campaign_id')
      .select(['runs.id', 'device', 'campaign_id', 'campaigns.beam', 'runs.started_at', 'runs.ended_at', 'findings'])
      // A board may hand in a session after its run has ended.
      .select(({ selectFrom }) =>
        selectFrom('sessions')
          .select(({ fn }) => fn.max('live_to').as('last'))
          .whereRef('run_id', '=', 'runs.id')
          .as('live_to'),
      );
    if (campaign !== undefined) query = query.where('campaign_id', '=', campaign);
    if (device !== undefined) query = query.where('device', '=', device);
    if (run !== undefined) query = query.where('runs.id', '=', run);
    const wanted = ids && new Set(ids);
    if (ids) {
      const least = ids.reduce((a, b) => Math.min(a, b), Number.MAX_SAFE_INTEGER);
      const most = ids.reduce((a, b) => Math.max(a, b), 0);
      query = query.where('runs.id', '>=', least).where('runs.id', '<=', most);
    }
    const runs = (await query.orderBy('runs.id').execute()).map((row): RunScope => {
      const imported: Provenance | undefined = JSON.parse(row.findings).imported;
      return {
        run: row.id,
        device: row.device,
        campaign: row.campaign_id ?? undefined,
        beam: row.beam ?? imported?.beam,
        fromMs: row.started_at,
        toMs: Math.max(row.ended_at ?? Infinity, row.live_to ?? 0),
        timed: imported?.timed ?? true,
      };
    });
    return runs.filter((each) => (beam === undefined || each.beam === beam) && (!wanted || wanted.has(each.run)));
  }
}
