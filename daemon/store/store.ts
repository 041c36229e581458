import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { Kysely, SqliteDialect } from 'kysely';
import { atPath, InputError } from '../../sim/input/input-error.js';
import { DesignShelf } from './design-shelf.js';
import { migrate } from './migrations.js';
import { RunLog } from './run-log.js';
import type { Tables } from './tables.js';

export interface Store {
  readonly designs: DesignShelf;
  readonly runs: RunLog;
  close(): Promise<void>;
}

export async function openStore(folder: string): Promise<Store> {
  atPath(folder, () => mkdirSync(folder, { recursive: true }));
  const file = join(folder, 'bistd.sqlite');
  let database: Database.Database | undefined;
  try {
    database = new Database(file, { timeout: 30_000 });
    const db = new Kysely<Tables>({ dialect: new SqliteDialect({ database }) });
    await migrate(db, file);
    database.pragma('journal_mode = WAL');
    // A count is acknowledged once it is committed, so a commit must survive a power cut.
    database.pragma('synchronous = FULL');
    return { designs: new DesignShelf(db), runs: new RunLog(db), close: () => db.destroy() };
  } catch (error) {
    database?.close();
    if (error instanceof Database.SqliteError)
      throw new InputError(`cannot open the store: ${error.message}`, { file });
    throw error;
  }
}
