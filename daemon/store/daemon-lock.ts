/** One daemon to a data folder. The lock is an open SQLite transaction, which the system releases however the process ends. */
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { atPath, InputError } from '../../sim/input/input-error.js';
import { BenchError } from '../bench-error.js';

const LOCK_FILE = 'daemon.lock';
const NOTICE_FILE = 'daemon.json';

/** How commands reach the daemon that holds a folder. */
export interface DaemonNotice {
  url: string;
  pid: number;
  /** Whoever can read the notice may do anything. */
  token: string;
}

export interface DaemonLock {
  publish(notice: DaemonNotice): void;
  release(): void;
}

/** Undefined when another process holds the lock. */
function tryLock(folder: string, statement: string, timeout: number): Database.Database | undefined {
  const file = join(folder, LOCK_FILE);
  let database: Database.Database | undefined;
  try {
    database = new Database(file, { timeout });
    return database.exec(statement);
  } catch (error) {
    database?.close();
    if ((error as { code?: string }).code === 'SQLITE_BUSY') return undefined;
    throw new InputError(`cannot lock the data folder: ${(error as Error).message}`, { file });
  }
}

function readNotice(folder: string): DaemonNotice | undefined {
  try {
    return JSON.parse(readFileSync(join(folder, NOTICE_FILE), 'utf8'));
  } catch {
    return undefined;
  }
}

export function lockFolder(folder: string): DaemonLock {
  atPath(folder, () => mkdirSync(folder, { recursive: true }));
  const database = tryLock(folder, 'begin exclusive', 500);
  if (!database) {
    const notice = readNotice(folder);
    const holder = notice ? ` (process ${notice.pid}, ${notice.url})` : '';
    throw new BenchError('busy', `another daemon${holder} holds ${folder}; stop it, or give this one its own --data`);
  }
  const file = join(folder, NOTICE_FILE);
  rmSync(file, { force: true });
  return {
    publish: (notice) => {
      writeFileSync(`${file}.new`, JSON.stringify(notice), { mode: 0o600 });
      renameSync(`${file}.new`, file);
    },
    release: () => {
      rmSync(file, { force: true });
      database.close();
    },
  };
}

/** The daemon that holds a folder, if one does. A notice that a killed daemon left behind does not count. */
export function findDaemon(folder: string): DaemonNotice | undefined {
  if (!existsSync(join(folder, NOTICE_FILE))) return undefined;
  const database = tryLock(folder, 'select * from sqlite_master', 0);
  database?.close();
  return database ? undefined : readNotice(folder);
}
