import type { Factor } from '../model/beam.js';
import type { WriteQueue } from './write-queue.js';

/** The share of a beam's fluence that reaches each board, from time to time. */
export class BeamFactors {
  constructor(private readonly queue: WriteQueue) {}

  /** It replaces what was known of its time, and leaves the rest. */
  async set(beam: string, { device, fromMs, toMs, factor }: Factor): Promise<void> {
    await this.queue.write(async (db) => {
      const overlapped = await db
        .deleteFrom('beam_shares')
        .where('beam', '=', beam)
        .where('device', '=', device)
        .where('from_at', '<', toMs)
        .where('to_at', '>', fromMs)
        .returningAll()
        .execute();
      const before = overlapped.filter((row) => row.from_at < fromMs).map((row) => ({ ...row, to_at: fromMs }));
      const after = overlapped.filter((row) => row.to_at > toMs).map((row) => ({ ...row, from_at: toMs }));
      await db
        .insertInto('beam_shares')
        .values([...before, { beam, device, from_at: fromMs, to_at: toMs, factor }, ...after])
        .execute();
    });
  }

  /** By board, and then in order of time. */
  async of(beam: string): Promise<Factor[]> {
    const rows = await this.queue.db
      .selectFrom('beam_shares')
      .selectAll()
      .where('beam', '=', beam)
      .orderBy('device')
      .orderBy('from_at')
      .execute();
    return rows.map(({ device, from_at, to_at, factor }) => ({ device, fromMs: from_at, toMs: to_at, factor }));
  }

  /** The boards that have been seen, have a run, or have a factor. */
  async knownBoards(): Promise<string[]> {
    const { db } = this.queue;
    const rows = await db
      .selectFrom('runs')
      .select('device')
      .union(db.selectFrom('beam_shares').select('device'))
      .union(db.selectFrom('devices').select('id as device'))
      .execute();
    return rows.map(({ device }) => device);
  }
}
