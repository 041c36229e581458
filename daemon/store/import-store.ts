import type { Insertable } from 'kysely';
import { Pacer } from '../base/pacer.js';
import { VERSION } from '../base/package.js';
import type { Conditions } from '../model/conditions.js';
import type { Provenance, TimedLine } from '../model/import.js';
import type { Labels } from '../model/labels.js';
import type { RunEvent } from '../model/run.js';
import { type ImportedCounter, sessionRowsOf } from './imported-counts.js';
import { storable } from './storable.js';
import type { Tables } from './tables.js';
import type { Database, WriteQueue } from './write-queue.js';

/** What tells one imported run from another. */
export interface ImportedFacts {
  provenance: Provenance;
  device: string;
  labels: Labels;
  conditions: Conditions;
  startMs: number;
  endMs: number;
  events: number;
}

export interface StoredImport extends ImportedFacts {
  id: number;
}

export interface Incident {
  kind: RunEvent['kind'];
  detail: string;
  atMs: number;
  /** Of an upset of the instrument. */
  line?: string;
}

export interface ImportedRun extends ImportedFacts {
  simulated?: boolean;
  /** Whether a SEM controller printed it. */
  bySem?: boolean;
  counters: ImportedCounter[];
  incidents: Incident[];
  lines: TimedLine[];
}

type PartTable = 'sessions' | 'spans' | 'soft_errors' | 'tallies' | 'events' | 'lines';

/** Imported runs as one transaction sees them. They are ordinary runs, whose findings say where they came from. */
export class ImportLedger {
  readonly #pacer = new Pacer();

  constructor(
    private readonly db: Database,
    private readonly queue: WriteQueue,
  ) {}

  /** Oldest first. */
  async runs(): Promise<StoredImport[]> {
    const rows = await this.db
      .selectFrom('runs')
      .select(['id', 'device', 'labels', 'conditions', 'started_at', 'ended_at', 'findings'])
      .select((pick) =>
        pick
          .selectFrom('sessions')
          .select(({ fn }) => fn.sum('soft_errors').as('events'))
          .whereRef('sessions.run_id', '=', 'runs.id')
          .as('events'),
      )
      .where('verdict', '=', 'imported')
      .orderBy('id')
      .execute();
    return rows.map((row) => ({
      id: row.id,
      provenance: JSON.parse(row.findings).imported,
      device: row.device,
      labels: JSON.parse(row.labels),
      conditions: JSON.parse(row.conditions ?? '{}'),
      startMs: row.started_at,
      endMs: row.ended_at ?? row.started_at,
      events: Number(row.events),
    }));
  }

  async linesOf(runId: number, limit: number = Number.MAX_SAFE_INTEGER): Promise<TimedLine[]> {
    const lines = this.db.selectFrom('lines').select(['at', 'line']).where('run_id', '=', runId);
    return (await lines.orderBy('id').limit(limit).execute()).map(({ at, line }) => [at, line]);
  }

  /** With an id, it takes that run's place, so that whatever refers to the run still does. */
  async put(run: ImportedRun, id?: number): Promise<number> {
    const run_id = await this.#putRun(run, id);
    for (const counter of run.counters) {
      const { session, spans, errors, tallies } = sessionRowsOf(run_id, counter);
      await this.#insert('sessions', [session]);
      await this.#insert('spans', spans);
      await this.#insert('soft_errors', errors);
      await this.#insert('tallies', tallies);
    }
    const events = run.incidents.map(({ kind, detail, atMs, line }) => {
      const raw = line === undefined ? null : JSON.stringify(line);
      return { run_id, kind, detail: storable(detail), at: atMs, raw };
    });
    await this.#insert('events', events);
    await this.#insert(
      'lines',
      run.lines.map(([at, line]) => ({ run_id, at, line })),
    );
    return run_id;
  }

  async remove(id: number): Promise<void> {
    await this.#clear(id);
    await this.db.deleteFrom('runs').where('id', '=', id).execute();
  }

  async #putRun(run: ImportedRun, id: number | undefined): Promise<number> {
    const { provenance, device } = run;
    const row = {
      kind: 'ser',
      device,
      address: `import:${storable(provenance.file)}`,
      simulated: Number(run.simulated ?? false),
      labels: JSON.stringify(run.labels),
      conditions: JSON.stringify(run.conditions),
      settings: JSON.stringify({ kind: 'ser', device, pairs: 0 }),
      software: `bistd ${VERSION}`,
      owner: 'import',
      disturbed: 0,
      started_at: run.startMs,
      ended_at: run.endMs,
      verdict: 'imported',
      findings: JSON.stringify({ imported: provenance, configurationWitness: run.bySem ? 'sem' : undefined }),
    };
    if (id === undefined) {
      const added = await this.db.insertInto('runs').values(row).returning('id').executeTakeFirstOrThrow();
      return added.id;
    }
    await this.#clear(id);
    await this.db.updateTable('runs').set(row).where('id', '=', id).execute();
    return id;
  }

  async #clear(runId: number): Promise<void> {
    const sessions = this.db.selectFrom('sessions').select('session_id').where('run_id', '=', runId);
    for (const table of ['spans', 'soft_errors', 'tallies'] as const)
      await this.db.deleteFrom(table).where('session_id', 'in', sessions).execute();
    for (const table of ['sessions', 'events', 'lines'] as const)
      await this.db.deleteFrom(table).where('run_id', '=', runId).execute();
  }

  async #insert<Name extends PartTable>(table: Name, rows: Insertable<Tables[Name]>[]): Promise<void> {
    for (const chunk of this.queue.chunksOf(rows)) {
      await this.db.insertInto(table).values(chunk).execute();
      await this.#pacer.spent(chunk.length);
    }
  }
}

export class ImportStore {
  constructor(private readonly queue: WriteQueue) {}

  runs(): Promise<StoredImport[]> {
    return new ImportLedger(this.queue.db, this.queue).runs();
  }

  /** All of the work is committed, or none. It may be run more than once. */
  change<T>(work: (ledger: ImportLedger) => Promise<T>): Promise<T> {
    return this.queue.write((db) => work(new ImportLedger(db, this.queue)));
  }
}
