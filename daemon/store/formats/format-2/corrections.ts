import type { Database } from '../../backend.js';
import { type ColumnTypes, required } from '../columns.js';

export async function createCorrections(db: Database, { int, text, serial, countsUp }: ColumnTypes): Promise<void> {
  await db.schema
    .createTable('corrections')
    .addColumn('id', serial, countsUp)
    .addColumn('at', int, required)
    .addColumn('kind', text, required)
    .addColumn('author', text, required)
    .addColumn('reason', text, required)
    .addColumn('campaign_id', int)
    .addColumn('beam', text)
    .addColumn('device', text)
    .addColumn('run_id', int)
    .addColumn('from_at', int)
    .addColumn('to_at', int)
    .addColumn('changes', text)
    .addColumn('withdraws', int)
    .execute();
}
