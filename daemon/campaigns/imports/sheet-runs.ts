/** Makes runs of the rows of a sheet. */
import { InputError } from '../../../sim/input/input-error.js';
import { groupBy } from '../../base/group-by.js';
import type { Sheet, SheetRow } from '../../model/import.js';
import type { ImportedRun } from '../../store/import-store.js';
import { overlapInTime } from './likeness.js';

const MINUTE_MS = 60_000;
/** With times to the minute, the length of a shorter run may be out by more than 5 %. */
const SHORT_RUN_MS = 20 * MINUTE_MS;
const LINES_NAMED = 6;

function faultOf({ fluence, start, end }: SheetRow, beam: string | undefined): string | undefined {
  if (end && !start) return 'this run has an end, but no start';
  if (start && end && Date.parse(end) < Date.parse(start))
    return 'this run ends before it starts; if it passed midnight, give its end a date of its own';
  if (fluence !== undefined) return undefined;
  if (!start || !end) return 'this run has no fluence, nor a start and an end by which a beam could give one';
  if (!beam) return 'this run has no fluence; name the beam whose log gives it, with --beam';
  if (Date.parse(end) === Date.parse(start))
    return "this run ends when it starts, so the beam's log gives it no fluence; write its times to the second";
  return undefined;
}

/** Its import's number is still to be given. */
export function runOfRow(row: SheetRow, { file, beam }: Sheet, nowMs: number): ImportedRun {
  const { line, device, labels = {}, conditions = {}, events, fluence, start, end } = row;
  const fault = faultOf(row, beam);
  if (fault) throw new InputError(fault, { file, line });
  const startMs = start ? Date.parse(start) : Math.round(nowMs);
  const endMs = end ? Date.parse(end) : startMs;
  return {
    provenance: { number: 0, source: 'sheet', file, line, beam, fluence, timed: start !== undefined },
    device,
    labels,
    conditions,
    startMs,
    endMs,
    events,
    counters: [{ recorded: false, stretches: [{ errors: events, fromMs: startMs, toMs: endMs, summed: true }] }],
    incidents: [],
    lines: [],
  };
}

export function linesText(lines: readonly (number | undefined)[]): string {
  const more = lines.length > LINES_NAMED ? ` and ${lines.length - LINES_NAMED} more` : '';
  return `line${lines.length > 1 ? 's' : ''} ${lines.slice(0, LINES_NAMED).join(', ')}${more}`;
}

function isCoarselyTimed({ provenance, startMs, endMs }: ImportedRun): boolean {
  const isToTheMinute = startMs % MINUTE_MS === 0 && endMs % MINUTE_MS === 0;
  return provenance.fluence === undefined && isToTheMinute && endMs - startMs < SHORT_RUN_MS;
}

function overlapping(runs: readonly ImportedRun[]): ImportedRun[] {
  return groupBy(runs, ({ device }) => device).flatMap((own) => {
    const inOrder = own.toSorted((a, b) => a.startMs - b.startMs);
    return inOrder.filter((run, index) => index > 0 && overlapInTime(run, inOrder[index - 1]));
  });
}

export function sheetWarnings(runs: readonly ImportedRun[]): string[] {
  const doubts: Record<string, readonly ImportedRun[]> = {
    'the fluence was not measured, so the events are in no figure': runs.filter(
      ({ provenance }) => provenance.fluence === null,
    ),
    "the times are in whole minutes, so the fluence from the beam's log may be out by a minute's worth":
      runs.filter(isCoarselyTimed),
    'the run begins before another of its device has ended, so their exposure counts twice where they are pooled':
      overlapping(runs),
    'an energy but no particle is given, so the beam is taken for neutrons': runs.filter(
      ({ conditions }) => conditions.energyMeV && !conditions.particle && !conditions.let,
    ),
  };
  return Object.entries(doubts)
    .filter(([, some]) => some.length > 0)
    .map(([doubt, some]) => `${linesText(some.map(({ provenance }) => provenance.line))}: ${doubt}`);
}
