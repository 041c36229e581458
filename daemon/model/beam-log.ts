/** How a monitor's log is to be read, and what was found in it. */
import type { z } from 'zod';
import { oneOf, real, type section, text } from '../../sim/input/schema.js';

export const logOptionsShape = {
  format: oneOf('chipir', 'lansce', 'csv').optional(),
  timeZone: text.optional(),
  dateOrder: oneOf('dmy', 'mdy').optional(),
  decimal: oneOf('point', 'comma').optional(),
  /** Added to every time, for a logger whose clock is wrong. */
  offsetMs: real(-1e12, 1e12).optional(),
  /** The longest time between two rows that is still measured. */
  maxGapMs: real(1, 1e12).optional(),
  /** For a table, the names of columns. `count` is cumulative; `fluence` belongs to its row's interval, and `flux` holds through it. */
  time: text.optional(),
  date: text.optional(),
  end: text.optional(),
  count: text.optional(),
  fluence: text.optional(),
  flux: text.optional(),
};
export type LogOptions = z.infer<ReturnType<typeof section<typeof logOptionsShape>>>;

export interface LogPlace {
  file: string;
  line: number;
}

export interface LogGap extends LogPlace {
  from: string;
  to: string;
  seconds: number;
  /** What the monitor counted at some time in it, if that is known. It is not in the total. */
  leftOut: number | null;
  /** Between two files, whatever else is known of the time stays. */
  betweenFiles: boolean;
}

export interface LogSummary {
  files: number;
  rows: number;
  from: string;
  to: string;
  /** What the measured time adds up to, before any calibration. */
  total: number;
  unit: 'counts' | 'fluence';
  unmeasuredSeconds: number;
  /** Unless a reset is `measured`, the time since the row before is unmeasured. */
  resets: (LogPlace & { at: string; before: number; after: number; measured: boolean })[];
  gaps: LogGap[];
  skipped: (LogPlace & { reason: string })[];
  /** How many more of each there were than the lists hold. */
  unlisted: { resets: number; gaps: number; skipped: number };
}
