import { InputError, quote } from '../../../sim/input/input-error.js';
import type { LineSource } from '../../../sim/input/line-source.js';
import { iso } from '../../base/iso-time.js';
import { NumberList } from '../../base/number-list.js';
import { FOREVER_MS } from '../../model/beam.js';
import type { LogOptions, LogPlace } from '../../model/beam-log.js';
import { LOG_FORMATS, measureOf, type Skip } from './log-formats.js';
import { isDateAlone, TimeColumn } from './times.js';

const DAY_MS = 86_400_000;
const ROWS_BETWEEN_PAUSES = 1000;
const STEPS_SAMPLED = 10_000;

/** One file's rows, in order of time. They are kept as bare numbers, since a month at 1 Hz has millions. */
export class LogRows {
  readonly file: string;
  starts = new NumberList();
  /** Where each row says when its interval ended. */
  ends: NumberList | undefined;
  /** NaN where a row has none. */
  readonly values = new NumberList();
  readonly #lines = new NumberList();

  constructor(
    private readonly source: LineSource,
    private readonly options: LogOptions,
  ) {
    this.file = source.name;
  }

  get length(): number {
    return this.values.length;
  }

  placeOf(row: number): LogPlace {
    return { file: this.file, line: this.#lines.get(row) };
  }

  /** Reads the file. Now and then it gives the number of rows so far, so that its caller can pause. */
  *read(skip: Skip): Generator<number> {
    const { format = 'csv', offsetMs = 0 } = this.options;
    const timeOptions = format === 'chipir' ? { ...this.options, dateOrder: 'dmy' as const } : this.options;
    // Starts and ends are one column, so that either can show the order of day and month, or the repeated hour.
    const column = new TimeColumn(timeOptions);
    let timesEach = 1;
    let dateAlone: string | undefined;
    for (const { place, time, fractionMs = 0, end, value } of LOG_FORMATS[format](this.source, this.options, skip)) {
      if (this.length === 0 || dateAlone) dateAlone = isDateAlone(time) ? time : undefined;
      column.add(time, place, fractionMs);
      if (end !== undefined) {
        column.add(end, place);
        timesEach = 2;
      }
      this.values.push(value ?? Number.NaN);
      this.#lines.push(place.line as number);
      if (this.length % ROWS_BETWEEN_PAUSES === 0) yield this.length;
    }
    const times = column.finish((index) => this.placeOf(Math.floor(index / timesEach)));
    for (let index = 0; index < times.length; index++) times.set(index, Math.round(times.get(index) + offsetMs));
    if (timesEach === 1) this.starts = times;
    else this.#takeIntervals(times);
    this.#checkOrder();
    this.#checkResolution(dateAlone);
  }

  /** Some of the times between rows, spread over the file. */
  sampleSteps(): number[] {
    const steps: number[] = [];
    const stride = Math.ceil(this.length / STEPS_SAMPLED);
    for (let row = 1; row < this.length; row += stride) steps.push(this.starts.get(row) - this.starts.get(row - 1));
    return steps;
  }

  #takeIntervals(times: NumberList): void {
    this.ends = new NumberList();
    for (let row = 0; row < this.length; row++) {
      const start = times.get(2 * row);
      const end = times.get(2 * row + 1);
      // A row with one date for both of its times may run past midnight.
      const isPastMidnight = start - end > DAY_MS / 2 && start - end < DAY_MS;
      this.starts.push(start);
      this.ends.push(isPastMidnight ? end + DAY_MS : end);
    }
  }

  #checkOrder(): void {
    let reached = 0;
    for (let row = 0; row < this.length; row++) {
      for (const ms of [this.starts.get(row), (this.ends ?? this.starts).get(row)]) {
        if (ms < 0 || ms >= FOREVER_MS)
          throw new InputError('this time is not between 1970 and 2200', this.placeOf(row));
        if (ms < reached)
          throw new InputError(
            `the time goes back from ${iso(reached)} to ${iso(ms)}; check the time zone and the order of the rows`,
            this.placeOf(row),
          );
        reached = ms;
      }
    }
  }

  /** `dateAlone` is a row's time, if no row has a time of day. */
  #checkResolution(dateAlone: string | undefined): void {
    if (this.length < 2) return;
    const steps = this.sampleSteps();
    // Seconds since midnight can look like a spreadsheet's days.
    if (dateAlone && (steps.includes(0) || /^\d+$/.test(dateAlone)))
      throw new InputError(
        `${quote(dateAlone)} has no time of day, nor has any other row; if that is in another column, name it with --time`,
        this.placeOf(this.length - 1),
      );
    const isOneMoment = this.starts.get(0) === (this.ends ?? this.starts).get(this.length - 1);
    if (isOneMoment && (!this.ends || measureOf(this.options) === 'flux'))
      throw new InputError('every row has the same time; has a spreadsheet rounded them?', this.placeOf(0));
  }
}
