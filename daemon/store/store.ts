import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { Kysely, PostgresDialect, SqliteDialect } from 'kysely';
import { atPath, InputError } from '../../sim/input/input-error.js';
import { BenchError } from '../bench-error.js';
import { AuditTrail } from './audit-trail.js';
import { DesignShelf } from './design-shelf.js';
import { type Database, Journal } from './journal.js';
import { type Dialect, migrate } from './migrations.js';
import { RunLog } from './run-log.js';
import { RunReader } from './run-reader.js';
import type { Tables } from './tables.js';

export const SQLITE_FILE = 'bistd.sqlite';
/** PostgreSQL's types for whole numbers and their sums. Ours all fit a JavaScript number. */
const PG_NUMBERS = [20, 1700];

export interface Store {
  readonly dialect: Dialect;
  readonly journal: Journal;
  readonly designs: DesignShelf;
  readonly log: RunLog;
  readonly runs: RunReader;
  readonly audit: AuditTrail;
  close(): Promise<void>;
}

async function openSqlite(folder: string): Promise<Database> {
  atPath(folder, () => mkdirSync(folder, { recursive: true }));
  const file = join(folder, SQLITE_FILE);
  let database: Sqlite.Database | undefined;
  try {
    database = new Sqlite(file, { timeout: 30_000 });
    const db = new Kysely<Tables>({ dialect: new SqliteDialect({ database }) });
    await migrate(db, 'sqlite', file);
    database.pragma('journal_mode = WAL');
    // A count is acknowledged once it is committed, so a commit must survive a power cut.
    database.pragma('synchronous = FULL');
    return db;
  } catch (error) {
    database?.close();
    throw error instanceof Sqlite.SqliteError
      ? new InputError(`cannot open the store: ${error.message}`, { file })
      : error;
  }
}

async function openPostgres(url: string): Promise<Database> {
  const { default: pg } = await import('pg');
  const pool = new pg.Pool({
    connectionString: url,
    max: 6,
    connectionTimeoutMillis: 5000,
    // A daemon that is frozen inside a transaction must not keep its rows from the one that takes over.
    idle_in_transaction_session_timeout: 5000,
    types: {
      getTypeParser: (type: number) => (PG_NUMBERS.includes(type) ? Number : pg.types.getTypeParser(type)),
    } as never,
  });
  // A lost connection shows in the query that it fails.
  pool.on('error', () => {}).on('connect', (client) => client.on('error', () => {}));
  const db = new Kysely<Tables>({ dialect: new PostgresDialect({ pool }) });
  const name = url.replace(/\/\/[^/]*@/, '//').replace(/\?.*/, '');
  try {
    await migrate(db, 'postgres', name);
    return db;
  } catch (error) {
    await db.destroy();
    const { message, code } = error as NodeJS.ErrnoException;
    throw error instanceof InputError
      ? error
      : new BenchError('store', `cannot open the store at ${name}: ${message || code}`);
  }
}

/** PostgreSQL at `url`, or else SQLite in the data folder. */
export async function openStore(folder: string, url?: string): Promise<Store> {
  const journal = new Journal(await (url ? openPostgres(url) : openSqlite(folder)));
  const dialect = url ? 'postgres' : 'sqlite';
  return {
    dialect,
    journal,
    designs: new DesignShelf(journal),
    log: new RunLog(journal),
    runs: new RunReader(journal.db),
    audit: new AuditTrail(journal),
    close: () => journal.close(),
  };
}
