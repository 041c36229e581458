import { InputError } from '../../sim/input/input-error.js';
import { BeamCurve } from '../analysis/beam-curve.js';
import { Pacer } from '../base/pacer.js';
import type { Calibrated, Calibration, ReadingUnit, Stretch } from '../model/beam.js';
import type { Backend } from './backend.js';
import { BeamFactors } from './beam-factors.js';
import { BeamImports } from './beam-imports.js';
import { lastBefore, ReadingWriter } from './beam-readings.js';
import { QUERY_ROWS, SCAN_COST, SCAN_ROWS } from './paging.js';
import { ReadingPages } from './reading-pages.js';
import type { Database, WriteQueue } from './write-queue.js';

/** All of a beam's readings of one unit. */
export interface ReadingTotal {
  unit: ReadingUnit;
  readings: number;
  fromMs: number;
  toMs: number;
  total: number;
}

const CALIBRATION_TABLES = { counts: 'beam_calibrations', flux: 'beam_flux_calibrations' } as const;

async function calibrationsOf(db: Database, beam: string): Promise<Calibration[]> {
  const calibrations: Calibration[] = [];
  for (const of of ['counts', 'flux'] satisfies Calibrated[]) {
    const rows = await db
      .selectFrom(CALIBRATION_TABLES[of])
      .selectAll()
      .where('beam', '=', beam)
      .orderBy('from_at')
      .execute();
    for (const { from_at, fluence_per_count, threshold_mev, uncertainty } of rows)
      calibrations.push({
        of,
        fromMs: from_at,
        fluencePerCount: fluence_per_count,
        thresholdMeV: threshold_mev,
        uncertainty,
      });
  }
  return calibrations;
}

/** Beam monitors' raw readings, and apart from them what those are worth, so that a later calibration corrects the past. */
export class BeamStore {
  readonly factors: BeamFactors;
  readonly imports: BeamImports;
  readonly #pages: ReadingPages;
  readonly #writer: ReadingWriter;

  constructor(
    private readonly queue: WriteQueue,
    backend: Backend,
  ) {
    this.#pages = new ReadingPages(backend);
    this.#writer = new ReadingWriter(queue, this.#pages);
    this.factors = new BeamFactors(queue);
    this.imports = new BeamImports(queue, this.#writer);
  }

  /** The stretches are in order, and replace whatever was known from the first to the last. */
  async replace(beam: string, stretches: readonly Stretch[], unit: ReadingUnit): Promise<void> {
    if (stretches.length === 0) return;
    await this.imports.settle(beam);
    await this.queue.write((db) => this.#writer.replace(db, beam, stretches, unit));
  }

  /** How many of a monitor's readings begin between two times. */
  async loggedWithin(beam: string, fromMs: number, toMs: number): Promise<number> {
    const { count } = await this.queue.db
      .selectFrom('beam_readings')
      .select(({ fn }) => fn.countAll<number>().as('count'))
      .where('beam', '=', beam)
      .where('from_at', '>=', Math.round(fromMs))
      .where('from_at', '<', Math.round(toMs))
      .where((row) => row.or([row('unit', 'is', null), row('unit', '=', 'fluence')]))
      .executeTakeFirstOrThrow();
    return Number(count);
  }

  /** It replaces one from the same time. All of a beam's calibrations must be for one energy threshold. */
  async calibrate(beam: string, calibration: Calibration): Promise<void> {
    const { of, fromMs, fluencePerCount, thresholdMeV, uncertainty } = calibration;
    const values = { fluence_per_count: fluencePerCount, threshold_mev: thresholdMeV, uncertainty };
    await this.queue.write(async (db) => {
      const others = (await calibrationsOf(db, beam)).filter((each) => each.of !== of || each.fromMs !== fromMs);
      const other = others.find((each) => each.thresholdMeV !== null && each.thresholdMeV !== thresholdMeV);
      if (other && thresholdMeV !== null)
        throw new InputError(
          `the other calibrations of ${beam} are above ${other.thresholdMeV} MeV; fluences of two thresholds cannot be added`,
        );
      await db
        .insertInto(CALIBRATION_TABLES[of])
        .values({ beam, from_at: fromMs, ...values })
        .onConflict((conflict) => conflict.columns(['beam', 'from_at']).doUpdateSet(values))
        .execute();
    });
  }

  /** Those of counts and then those of fluxes, each in order of time. */
  calibrations(beam: string): Promise<Calibration[]> {
    return calibrationsOf(this.queue.db, beam);
  }

  /** The beams that have readings, by name. */
  async withReadings(): Promise<string[]> {
    await this.imports.settle();
    const firsts = this.queue.db.selectFrom('beam_readings').select('beam').orderBy('beam').limit(1);
    const names: string[] = [];
    let first = await firsts.executeTakeFirst();
    while (first) {
      names.push(first.beam);
      first = await firsts.where('beam', '>', first.beam).executeTakeFirst();
    }
    return names;
  }

  /** The beams that have readings, a calibration, a factor or a campaign. */
  async known(): Promise<string[]> {
    const { db } = this.queue;
    const named = await db
      .selectFrom('campaigns')
      .select('beam')
      .union(db.selectFrom('beam_calibrations').select('beam'))
      .union(db.selectFrom('beam_flux_calibrations').select('beam'))
      .union(db.selectFrom('beam_shares').select('beam'))
      .execute();
    return [...new Set([...(await this.withReadings()), ...named.flatMap(({ beam }) => beam ?? [])])];
  }

  /** What is known of a beam between two times. A caller that has more to do passes its own pacer. */
  async curve(beam: string, fromMs: number, toMs: number, pacer: Pacer = new Pacer()): Promise<BeamCurve> {
    await this.imports.settle(beam);
    const curve = new BeamCurve([], await this.calibrations(beam), await this.factors.of(beam));
    const earlier = await lastBefore(this.queue.db, beam, Math.floor(fromMs));
    const start = earlier?.from_at ?? Math.floor(fromMs);
    await this.#pages.each(beam, start, Math.ceil(toMs) + 1, pacer, (from, to, counts, unit) =>
      curve.add(from, to, counts, unit),
    );
    return curve;
  }

  /** The constant fluxes of a beam, as their stretches with their fluences. */
  async fluxes({ fromMs, toMs }: ReadingTotal, beam: string, pacer: Pacer): Promise<Stretch[]> {
    const fluxes: Stretch[] = [];
    await this.#pages.each(beam, fromMs, toMs, pacer, (from, to, counts, unit) => {
      if (unit === 'flux') fluxes.push([from, to, counts]);
    });
    return fluxes;
  }

  /** One for each unit that the beam has readings of. */
  async totals(beam: string, pacer: Pacer): Promise<ReadingTotal[]> {
    await this.imports.settle(beam);
    const { db } = this.queue;
    const page = db
      .selectFrom('beam_readings')
      .selectAll()
      .where('beam', '=', beam)
      .orderBy('from_at')
      .limit(SCAN_ROWS);
    const totals = new Map<ReadingUnit, ReadingTotal>();
    let start = 0;
    for (;;) {
      const sums = await db
        .selectFrom(page.where('from_at', '>=', start).as('page'))
        .select(({ fn }) => [
          'unit',
          fn.countAll<number>().as('count'),
          fn.sum<number>('counts').as('total'),
          fn.min('from_at').as('firstStart'),
          fn.max('from_at').as('lastStart'),
          fn.max('to_at').as('lastEnd'),
        ])
        .groupBy('unit')
        .execute();
      if (sums.length === 0) return [...totals.values()];
      for (const sum of sums) {
        const unit = sum.unit ?? 'counts';
        const total = totals.get(unit) ?? { unit, readings: 0, fromMs: sum.firstStart, toMs: 0, total: 0 };
        total.readings += sum.count;
        total.total += sum.total;
        total.toMs = Math.max(total.toMs, sum.lastEnd);
        totals.set(unit, total);
        start = Math.max(start, sum.lastStart + 1);
        await pacer.spent(QUERY_ROWS + 2 * SCAN_COST * sum.count);
      }
    }
  }
}
