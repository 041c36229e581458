import { type ColumnDefinitionBuilder, type Kysely, sql } from 'kysely';
import { InputError } from '../../sim/input/input-error.js';
import type { Tables } from './tables.js';

type Migration = (db: Kysely<Tables>) => Promise<void>;

const required = (column: ColumnDefinitionBuilder): ColumnDefinitionBuilder => column.notNull();

async function format1({ schema }: Kysely<Tables>): Promise<void> {
  await schema
    .createTable('designs')
    .addColumn('id', 'text', (column) => column.primaryKey())
    .addColumn('hash', 'text', required)
    .addColumn('name', 'text', required)
    .addColumn('summary', 'text', required)
    .addColumn('source', 'blob', required)
    .execute();
  await schema
    .createTable('studies')
    .addColumn('design_id', 'text', required)
    .addColumn('kind', 'text', required)
    .addColumn('key', 'text', required)
    .addColumn('result', 'text', required)
    .addPrimaryKeyConstraint('studies_key', ['design_id', 'kind', 'key'])
    .execute();
  await schema
    .createTable('runs')
    .addColumn('id', 'integer', (column) => column.primaryKey().autoIncrement())
    .addColumn('kind', 'text', required)
    .addColumn('device', 'text', required)
    .addColumn('address', 'text', required)
    .addColumn('simulated', 'integer', required)
    .addColumn('design_id', 'text', (column) => column.notNull().references('designs.id'))
    .addColumn('settings', 'text', required)
    .addColumn('software', 'text', required)
    .addColumn('firmware', 'text')
    .addColumn('owner', 'text', required)
    .addColumn('started_at', 'bigint', required)
    .addColumn('ended_at', 'bigint')
    .addColumn('verdict', 'text')
    .addColumn('error_reason', 'text')
    .addColumn('error_message', 'text')
    .addColumn('findings', 'text')
    .execute();
  await schema.createIndex('runs_by_device').on('runs').columns(['device', 'id']).execute();
  await schema.createIndex('runs_by_end').on('runs').column('ended_at').execute();
  await schema
    .createTable('sessions')
    .addColumn('session_id', 'bigint', (column) => column.primaryKey())
    .addColumn('run_id', 'integer', (column) => column.notNull().references('runs.id'))
    .addColumn('boot_id', 'bigint', required)
    .addColumn('clock_khz', 'bigint', required)
    .addColumn('sequence', 'bigint', required)
    .addColumn('comparisons', 'bigint', required)
    .addColumn('live_clocks', 'bigint', required)
    .addColumn('soft_errors', 'bigint', required)
    .addColumn('reported_at', 'bigint', required)
    .execute();
  await schema.createIndex('sessions_by_run').on('sessions').column('run_id').execute();
  await schema
    .createTable('soft_errors')
    .addColumn('session_id', 'bigint', (column) => column.notNull().references('sessions.session_id'))
    .addColumn('number', 'bigint', required)
    .addColumn('pair', 'bigint', required)
    .addColumn('syndrome', 'text', required)
    .addColumn('at', 'bigint', required)
    .addPrimaryKeyConstraint('soft_errors_key', ['session_id', 'number'])
    .execute();
}

/** Entry i takes a store from format i to format i + 1. A released entry never changes. */
const MIGRATIONS: Migration[] = [format1];

async function formatOf(db: Kysely<Tables>): Promise<number> {
  const tables = await db.introspection.getTables();
  if (!tables.some(({ name }) => name === 'store_format')) return 0;
  return (await db.selectFrom('store_format').select('version').executeTakeFirst())?.version ?? 0;
}

/** Brings a store to the present format, all or nothing. A store from a newer bistd is refused untouched. */
export async function migrate(db: Kysely<Tables>, name: string): Promise<void> {
  const found = await formatOf(db);
  if (found > MIGRATIONS.length) {
    const cause = `this store has format ${found}, and this bistd reads up to ${MIGRATIONS.length}; upgrade bistd`;
    throw new InputError(cause, { file: name });
  }
  if (found === MIGRATIONS.length) return;

  await db.connection().execute(async (connection) => {
    // IMMEDIATE makes a second process wait here, and then find the work done.
    await sql`begin immediate`.execute(connection);
    try {
      const version = await formatOf(connection);
      for (const migration of MIGRATIONS.slice(version)) await migration(connection);
      await connection.schema.createTable('store_format').ifNotExists().addColumn('version', 'integer').execute();
      await connection.deleteFrom('store_format').execute();
      await connection.insertInto('store_format').values({ version: MIGRATIONS.length }).execute();
      await sql`commit`.execute(connection);
    } catch (error) {
      await sql`rollback`.execute(connection);
      throw error;
    }
  });
}
