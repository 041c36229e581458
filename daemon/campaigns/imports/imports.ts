import type { Clock } from '../../../sim/clock.js';
import { didYouMean, quote } from '../../../sim/input/input-error.js';
import { groupBy } from '../../base/group-by.js';
import { iso } from '../../base/iso-time.js';
import type { Change, ImportSummary, Sheet, SheetRow } from '../../model/import.js';
import type { RunEvent } from '../../model/run.js';
import type { ImportedRun, ImportLedger, StoredImport } from '../../store/import-store.js';
import type { Stretch } from '../../store/session-log.js';
import type { Store } from '../../store/store.js';
import { nameOfImport, runsOfImports } from './likeness.js';
import { planLog } from './log-plan.js';
import { type ErrorLog, runOfLog } from './log-run.js';
import { planSheet } from './sheet-plan.js';
import { runOfRow, sheetWarnings } from './sheet-runs.js';

interface Imported {
  number: number;
  file: string;
  dryRun: boolean;
  events: number;
  /** The runs of a corrected import that are no more. */
  removed: number[];
  warnings: string[];
}

interface Placed {
  change: Change;
  /** Null for a new one in a dry run. */
  run: number | null;
}

export interface ImportedSheet extends Imported {
  rows: (SheetRow & Placed)[];
}

export interface ImportedLog extends Imported, Placed {
  device: string;
  lines: number;
  from: string;
  to: string;
  counters: { name?: string; events: number; liveSeconds: number }[];
  /** How many hangs, stuck cells and the like it shows. */
  incidents: Partial<Record<RunEvent['kind'], number>>;
}

const NOTABLY_UNMEASURED = 0.01;

const liveMsOf = (stretches: readonly Stretch[]): number =>
  stretches.reduce((sum, { fromMs, toMs }) => sum + toMs - fromMs, 0);
const eventsOf = (runs: readonly { events: number }[]): number => runs.reduce((sum, { events }) => sum + events, 0);

function summaryOf(runs: StoredImport[]): ImportSummary {
  const { number, source, file, beam } = runs[runs.length - 1].provenance;
  const devices = [...new Set(runs.map(({ device }) => device))];
  return { number, source, file, beam, runs: runs.map(({ id }) => id), devices, events: eventsOf(runs) };
}

async function carryOut(
  ledger: ImportLedger | undefined,
  run: ImportedRun,
  plan: { number: number; change: Change; run?: StoredImport },
): Promise<Placed> {
  const { number, change } = plan;
  if (!ledger || change === 'unchanged') return { change, run: plan.run?.id ?? null };
  return { change, run: await ledger.put({ ...run, provenance: { ...run.provenance, number } }, plan.run?.id) };
}

/** Stores run sheets and error logs as runs. Each is stored whole or not at all, and never twice. */
export class Imports {
  constructor(
    private readonly store: Store,
    private readonly clock: Clock,
  ) {}

  async addSheet(sheet: Sheet): Promise<ImportedSheet> {
    const { file, beam, dryRun = false } = sheet;
    const rows = sheet.rows.map((row, index) => ({ line: index + 1, ...row }));
    const runs = rows.map((row) => runOfRow(row, sheet, this.clock.date()));
    const joined = runs.filter(({ provenance }) => provenance.fluence === undefined);
    const doubts = [...sheetWarnings(runs), ...(await this.#beamDoubts(beam, joined))];
    return this.store.imports.change(async (ledger) => {
      const { number, removed, warnings, ...plan } = planSheet(runs, await ledger.runs(), sheet);
      const writer = dryRun ? undefined : ledger;
      const placed: ImportedSheet['rows'] = [];
      for (const [index, run] of runs.entries())
        placed.push({ ...rows[index], ...(await carryOut(writer, run, { number, ...plan.rows[index] })) });
      for (const { id } of removed) await writer?.remove(id);
      return {
        number,
        file,
        dryRun,
        events: eventsOf(runs),
        rows: placed,
        removed: removed.map(({ id }) => id),
        warnings: [...warnings, ...doubts],
      };
    });
  }

  async addLog(given: ErrorLog): Promise<ImportedLog> {
    const { file, beam, device, dryRun = false } = given;
    const run = await runOfLog(given);
    const doubts = run.incidents.filter(({ kind }) => kind === 'warning').map(({ detail }) => detail);
    const others = groupBy(
      run.incidents.filter(({ kind }) => kind !== 'warning' && kind !== 'configuration'),
      ({ kind }) => kind,
    );
    const read = {
      file,
      dryRun,
      device,
      events: run.events,
      lines: run.lines.length,
      from: iso(run.startMs),
      to: iso(run.endMs),
      counters: run.counters.map(({ name, stretches }) => ({
        name,
        events: stretches.reduce((sum, { errors }) => sum + errors, 0),
        liveSeconds: liveMsOf(stretches) / 1000,
      })),
      incidents: Object.fromEntries(others.map((alike) => [alike[0].kind, alike.length])),
      warnings: [...doubts, ...(await this.#beamDoubts(beam, [run]))],
    };
    return this.store.imports.change(async (ledger) => {
      const plan = await planLog(run, ledger, given);
      const writer = dryRun ? undefined : ledger;
      const placed = await carryOut(writer, run, plan);
      for (const { id } of plan.removed) await writer?.remove(id);
      const warnings = [...read.warnings];
      if (given.replace?.length && plan.change === 'added')
        warnings.push('it is like nothing that it was to replace, so it is added; `bistd import remove` takes one out');
      if (plan.run && plan.change === 'unchanged' && plan.run.endMs > run.endMs)
        warnings.push(`${nameOfImport(plan.run)} has later lines of this log, and they still count`);
      return { number: plan.number, ...read, ...placed, removed: plan.removed.map(({ id }) => id), warnings };
    });
  }

  async list(): Promise<ImportSummary[]> {
    const imports = groupBy(await this.store.imports.runs(), ({ provenance }) => String(provenance.number));
    return imports.map(summaryOf).sort((a, b) => a.number - b.number);
  }

  remove(number: number): Promise<ImportSummary> {
    return this.store.imports.change(async (ledger) => {
      const runs = runsOfImports(await ledger.runs(), [number]);
      for (const { id } of runs) await ledger.remove(id);
      return summaryOf(runs);
    });
  }

  /** A beam's log may be imported later, so one that is missing is no fault. */
  async #beamDoubts(beam: string | undefined, runs: readonly ImportedRun[]): Promise<string[]> {
    if (!beam || runs.length === 0) return [];
    const names = await this.store.beams.known();
    if (!names.includes(beam))
      return [`the beam ${quote(beam)} has no readings, so there is no fluence yet${didYouMean(beam, names)}`];
    const stretches = runs.flatMap(({ counters }) => counters.flatMap((counter) => counter.stretches));
    const startMs = runs.reduce((first, run) => Math.min(first, run.startMs), Infinity);
    const endMs = runs.reduce((last, run) => Math.max(last, run.endMs), 0);
    const curve = await this.store.beams.curve(beam, startMs, endMs);
    const measuredMs = stretches.reduce((sum, { fromMs, toMs }) => sum + curve.between(fromMs, toMs).measuredMs, 0);
    const unmeasured = 1 - measuredMs / liveMsOf(stretches);
    if (unmeasured <= NOTABLY_UNMEASURED) return [];
    return [
      `${(100 * unmeasured).toFixed(1)} % of the live time has no calibrated data of the beam ${beam}; check the time zones and the calibration`,
    ];
  }
}
