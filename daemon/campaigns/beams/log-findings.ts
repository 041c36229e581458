import { iso } from '../../base/iso-time.js';
import type { Stretch } from '../../model/beam.js';
import type { LogPlace, LogSummary } from '../../model/beam-log.js';
import type { Level } from './count-judge.js';

const MOST_LISTED = 1000;

/** What an import tells of its log. */
export class LogFindings {
  readonly lists: Pick<LogSummary, 'resets' | 'gaps' | 'skipped' | 'unlisted'> = {
    resets: [],
    gaps: [],
    skipped: [],
    unlisted: { resets: 0, gaps: 0, skipped: 0 },
  };
  total = 0;
  measuredMs = 0;
  fromMs = Infinity;
  toMs = -Infinity;

  take([from, to, counts]: Stretch): void {
    this.fromMs = Math.min(this.fromMs, from);
    this.toMs = to;
    if (counts === null) return;
    this.total += counts;
    this.measuredMs += to - from;
  }

  skip({ file, line }: LogPlace, reason: string): void {
    if (this.#hasRoom('skipped')) this.lists.skipped.push({ file, line, reason });
  }

  reset(place: LogPlace, before: Level, after: Level, measured: boolean): void {
    if (this.#hasRoom('resets'))
      this.lists.resets.push({ ...place, at: iso(after.fromMs), before: before.count, after: after.count, measured });
  }

  /** `place` is that of the row at the gap's end, or of the row that has no value. */
  gap(place: LogPlace, [from, to]: [number, number], leftOut: number | null, betweenFiles = false): void {
    if (this.#hasRoom('gaps'))
      this.lists.gaps.push({
        ...place,
        from: iso(from),
        to: iso(to),
        seconds: (to - from) / 1000,
        leftOut,
        betweenFiles,
      });
  }

  #hasRoom(list: 'resets' | 'gaps' | 'skipped'): boolean {
    if (this.lists[list].length < MOST_LISTED) return true;
    this.lists.unlisted[list]++;
    return false;
  }
}
