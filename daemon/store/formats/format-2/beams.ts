/** Gives readings their units, fluxes their own calibrations, factors their times, and imports a place to wait. */
import { type SchemaModule, sql } from 'kysely';
import type { Database } from '../../backend.js';
import { type ColumnTypes, required } from '../columns.js';

/** The end of whatever has been given none. */
const FOREVER = sql.lit(7_258_118_400_000);

/**
 * Format 1 kept a flux as counts, under a calibration of 1 that it made itself. Counts of the same beam passed for
 * fluence by it. That calibration goes, and the readings under it keep their worth as ones of unknown unit.
 */
async function separateUnits(db: Database): Promise<void> {
  const madeUp = sql`from_at = 0 and fluence_per_count = 1 and threshold_mev is null and uncertainty is null`;
  const withReadings = sql`beam in (select beam from beam_readings)`;
  await sql`update beam_readings set unit = 'unknown'
    where beam in (select beam from beam_calibrations where ${madeUp})`.execute(db);
  await sql`delete from beam_calibrations where ${madeUp} and ${withReadings}`.execute(db);
  // What has no end, or is its beam's only reading, was a flux. If it has been calibrated since, it must stay so.
  await sql`update beam_readings set unit = 'flux'
    where unit = 'unknown' and beam not in (select beam from beam_calibrations)
    and (to_at = ${FOREVER} or beam in (select beam from beam_readings group by beam having count(*) = 1))`.execute(db);
}

async function timeFactors(db: Database, { text, int, real }: ColumnTypes): Promise<void> {
  await db.schema
    .createTable('beam_shares')
    .addColumn('beam', text, required)
    .addColumn('device', text, required)
    .addColumn('from_at', int, required)
    .addColumn('to_at', int, required)
    .addColumn('factor', real, required)
    .addPrimaryKeyConstraint('beam_shares_key', ['beam', 'device', 'from_at'])
    .execute();
  await sql`insert into beam_shares select beam, device, 0, ${FOREVER}, factor from beam_factors`.execute(db);
  await db.schema.dropTable('beam_factors').execute();
}

async function createImports(schema: SchemaModule, types: ColumnTypes): Promise<void> {
  const { text, int, blob, serial, countsUp } = types;
  await schema
    .createTable('beam_imports')
    .addColumn('id', serial, countsUp)
    .addColumn('beam', text, required)
    .addColumn('unit', text, required)
    .addColumn('started_at', int, required)
    .addColumn('committed_at', int)
    .execute();
  await schema
    .createTable('beam_import_pages')
    .addColumn('import_id', int, required)
    .addColumn('from_at', int, required)
    .addColumn('stretches', blob, required)
    .addPrimaryKeyConstraint('beam_import_pages_key', ['import_id', 'from_at'])
    .execute();
}

export async function reshapeBeams(db: Database, types: ColumnTypes): Promise<void> {
  const { text, int, real } = types;
  await db.schema.alterTable('beam_readings').addColumn('unit', text).execute();
  await separateUnits(db);
  await db.schema
    .createTable('beam_flux_calibrations')
    .addColumn('beam', text, required)
    .addColumn('from_at', int, required)
    .addColumn('fluence_per_count', real, required)
    .addColumn('threshold_mev', real)
    .addColumn('uncertainty', real)
    .addPrimaryKeyConstraint('beam_flux_calibrations_key', ['beam', 'from_at'])
    .execute();
  await timeFactors(db, types);
  await createImports(db.schema, types);
}
