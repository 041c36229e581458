import { InputError } from '../../../sim/input/input-error.js';
import type { LineSource } from '../../../sim/input/line-source.js';
import { iso } from '../../base/iso-time.js';
import type { Stretch } from '../../model/beam.js';
import type { LogOptions, LogPlace, LogSummary } from '../../model/beam-log.js';
import { longestStepMs } from './count-judge.js';
import { LogFindings } from './log-findings.js';
import { type Measure, measureOf } from './log-formats.js';
import { LogRows } from './log-rows.js';
import { LogStretches } from './log-stretches.js';

const PAGE_STRETCHES = 2000;

/** A beam monitor's log, which may be in many files. Read each of them, go through its pages once, and then take its summary. */
export class BeamLog {
  readonly #measure: Measure;
  readonly #files: LogRows[] = [];
  readonly #findings = new LogFindings();
  #fileCount = 0;

  constructor(private readonly options: LogOptions) {
    this.#measure = measureOf(options);
  }

  /** Whether it is in particles per cm² already. */
  get isCalibrated(): boolean {
    return this.#measure !== 'count';
  }

  /** Now and then it gives the number of the file's rows so far, so that its caller can pause. */
  *read(source: LineSource): Generator<number> {
    const rows = new LogRows(source, this.options);
    yield* rows.read((place, reason) => this.#findings.skip(place as LogPlace, reason));
    this.#fileCount++;
    if (rows.length > 0) this.#files.push(rows);
    else this.#findings.skip({ file: source.name, line: 1 }, 'this file has no readings');
  }

  /** Each page is to replace whatever is known from its first stretch to its last. */
  *pages(): Generator<Stretch[]> {
    let page: Stretch[] = [];
    for (const stretch of this.#stretches()) {
      this.#findings.take(stretch);
      const isApart = page.length > 0 && page[page.length - 1][1] < stretch[0];
      if (isApart || page.length === PAGE_STRETCHES) {
        yield page;
        page = [];
      }
      page.push(stretch);
    }
    if (this.#findings.measuredMs === 0) throw this.#nothingMeasured();
    yield page;
  }

  /** How far the pages have come, from 0 to 1. */
  get share(): number {
    const firstMs = this.#files[0].starts.get(0);
    const lastMs = Math.max(...this.#files.map(({ starts, length }) => starts.get(length - 1)));
    return Math.min(1, (this.#findings.toMs - firstMs) / Math.max(1, lastMs - firstMs));
  }

  summary(): LogSummary {
    const { total, measuredMs, fromMs, toMs, lists } = this.#findings;
    return {
      files: this.#fileCount,
      rows: this.#files.reduce((sum, { length }) => sum + length, 0),
      from: iso(fromMs),
      to: iso(toMs),
      total,
      unit: this.isCalibrated ? 'fluence' : 'counts',
      unmeasuredSeconds: (toMs - fromMs - measuredMs) / 1000,
      ...lists,
    };
  }

  #stretches(): Iterable<Stretch> {
    const files = this.#files.sort((a, b) => a.starts.get(0) - b.starts.get(0));
    const stepMs = this.options.maxGapMs ?? longestStepMs(files.flatMap((rows) => rows.sampleSteps()));
    const stretches = new LogStretches(files, stepMs, this.#findings);
    if (this.#measure === 'count') return stretches.withLengths(stretches.ofCounts());
    const isFlux = this.#measure === 'flux';
    return stretches.withLengths(this.options.end ? stretches.ofIntervals(isFlux) : stretches.ofMoments(isFlux));
  }

  #nothingMeasured(): InputError {
    const [skipped] = this.#findings.lists.skipped;
    const cause = `there are not two readings here in the ${this.options.format ?? 'csv'} format`;
    if (skipped) return new InputError(`${cause}: ${skipped.reason}`, skipped);
    return new InputError(cause, { file: this.#files[0].file });
  }
}
