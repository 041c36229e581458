/** Runs that bistd did not make: the rows of a run sheet, and error logs. */
import { z } from 'zod';
import { DEVICE_ID_PATTERN, DEVICE_ID_RULE } from '../../protocol/topics.js';
import { flag, integer, real, section, text } from '../../sim/input/schema.js';
import { beamName, FOREVER_MS, instant } from './beam.js';
import { conditionsSchema } from './conditions.js';
import { labelsSchema } from './labels.js';

export const MAX_SHEET_ROWS = 10_000;

const device = text.refine((name) => DEVICE_ID_PATTERN.test(name), `a device's id is ${DEVICE_ID_RULE}`);
const serial = integer(1, Number.MAX_SAFE_INTEGER);

export const importShape = {
  /** Its name, for people. Nothing is opened by it. */
  file: text.refine((name) => name.length <= 255, 'expected up to 255 characters'),
  beam: beamName.optional(),
  /** The numbers of the earlier imports that this one corrects. */
  replace: z.array(serial).optional(),
  /** It holds further runs, however like an earlier import it is. */
  add: flag.optional(),
  dryRun: flag.optional(),
};

const described = { device, labels: labelsSchema.optional(), conditions: conditionsSchema.optional() };

export const sheetRowSchema = section({
  ...described,
  /** Where it stands in its file. */
  line: serial.optional(),
  events: integer(0, Number.MAX_SAFE_INTEGER),
  /** The beam's own, before any tilt. Null is unmeasured. Without it, the beam's log gives it. */
  fluence: real(0, 1e30).nullable().optional(),
  start: instant.optional(),
  end: instant.optional(),
});
export const sheetSchema = section({ ...importShape, rows: z.array(sheetRowSchema).min(1).max(MAX_SHEET_ROWS) });

export type SheetRow = z.infer<typeof sheetRowSchema>;
export type Sheet = z.infer<typeof sheetSchema>;

/** The time is in milliseconds since 1970. */
export type TimedLine = [atMs: number, text: string];

export const logShape = {
  ...importShape,
  ...described,
  log: z
    .array(z.tuple([z.int().min(0).max(FOREVER_MS), z.string()]))
    .min(1)
    .refine((all) => all.every(([atMs], i) => i === 0 || atMs >= all[i - 1][0]), 'the lines must be in order of time'),
  /** When the test began and ended, if not at the log's first and last lines. */
  from: instant.optional(),
  to: instant.optional(),
};

/** Where an imported run came from. */
export interface Provenance {
  /** That of its import. All the runs of one sheet have the same. */
  number: number;
  source: 'sheet' | 'log';
  file: string;
  line?: number;
  beam?: string;
  /** As its sheet states it; null is unmeasured. Without it, the beam's log gives it. */
  fluence?: number | null;
  /** Whether its times are known. If not, it starts and ends when it was imported. */
  timed: boolean;
  /** Of a log: the patterns that it was read by, the limits that were given, and a digest of its text. */
  patterns?: object;
  from?: string;
  to?: string;
  digest?: string;
}

export interface ImportSummary extends Pick<Provenance, 'number' | 'source' | 'file' | 'beam'> {
  runs: number[];
  devices: string[];
  events: number;
}

/** What an import did with a run, or would do if it were no dry run. */
export type Change = 'added' | 'unchanged' | 'extended' | 'corrected';
