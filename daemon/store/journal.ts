import { EventEmitter } from 'node:events';
import { setImmediate, setTimeout } from 'node:timers/promises';
import type { Kysely } from 'kysely';
import { BenchError } from '../bench-error.js';
import type { Tables } from './tables.js';

export type Database = Kysely<Tables>;

interface Entry {
  work(db: Database): Promise<unknown>;
  resolve(value: unknown): void;
  reject(error: unknown): void;
}

const RETRY_MS = 500;
/** Values in one statement; both databases take more. */
const PARAMETERS = 15_000;
const CONTENDED = /^(SQLITE_BUSY|40001|40P01)/;
/** A full or failing disk, or a server that is out of reach. */
const UNAVAILABLE =
  /^(SQLITE_(FULL|IOERR|CANTOPEN)|08|53|57P|ECONN|EPIPE|ETIMEDOUT|ENOENT|EHOST|ENET)|^Connection terminated|timeout exceeded|not queryable/;

export function inChunks<Row extends object>(rows: readonly Row[]): Row[][] {
  const size = Math.floor(PARAMETERS / Object.keys(rows[0] ?? [0]).length);
  return Array.from({ length: Math.ceil(rows.length / size) }, (_, index) =>
    rows.slice(index * size, (index + 1) * size),
  );
}

/** Every write goes through here. What arrives while one transaction commits goes into the next, so many share a sync. */
export class Journal extends EventEmitter<{ trouble: [cause: string | undefined] }> {
  /** Whether writes wait for a store that has failed to come back. A daemon's do; a lone command gives up. */
  patient = false;
  /** Why nothing can be committed at present. */
  trouble: string | undefined;
  #queue: Entry[] = [];
  #draining: Promise<void> | undefined;

  constructor(readonly db: Database) {
    super();
  }

  get busy(): boolean {
    return this.#draining !== undefined;
  }

  /** Resolves once the work is durable. It may be run more than once, and must use only the database that it is given. */
  write<T>(work: (db: Database) => Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      this.#queue.push({ work, resolve, reject });
      this.#draining ??= this.#drain();
    });
  }

  async close(): Promise<void> {
    this.patient = false;
    await this.#draining;
    await this.db.destroy();
  }

  async #drain(): Promise<void> {
    do {
      await setImmediate();
      await this.#commit(this.#queue.splice(0));
    } while (this.#queue.length > 0);
    this.#draining = undefined;
  }

  async #commit(entries: Entry[]): Promise<void> {
    for (;;) {
      let failure: unknown;
      try {
        const results = await this.db.transaction().execute(async (db) => {
          const values: unknown[] = [];
          try {
            for (const { work } of entries) values.push(await work(db));
          } catch (error) {
            // SQLite ends the transaction itself on a full disk, and the failed rollback would hide why.
            failure = error;
            throw error;
          }
          return values;
        });
        this.#note(undefined);
        for (const [index, { resolve }] of entries.entries()) resolve(results[index]);
        return;
      } catch (last) {
        const error = (failure ?? last) as NodeJS.ErrnoException;
        const unavailable =
          [error.code, error.message].some((text) => UNAVAILABLE.test(text ?? '')) ||
          /no transaction is active/.test(error.message);
        if (unavailable)
          this.#note(/no transaction/.test(error.message) ? 'the commit failed; is the disk full?' : error.message);
        if (CONTENDED.test(error.code ?? '') || (unavailable && this.patient)) {
          await setTimeout(unavailable ? RETRY_MS : 10);
        } else if (entries.length > 1 && !unavailable) {
          // One bad write must not take the others with it.
          for (const entry of entries) await this.#commit([entry]);
          return;
        } else {
          for (const { reject } of entries)
            reject(unavailable ? new BenchError('store', `cannot write to the store: ${this.trouble}`) : error);
          return;
        }
      }
    }
  }

  #note(trouble: string | undefined): void {
    const changed = Boolean(trouble) !== Boolean(this.trouble);
    this.trouble = trouble;
    if (changed) this.emit('trouble', trouble);
  }
}
