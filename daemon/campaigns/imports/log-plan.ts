/** Decides whether a log is stored already. It is known by its lines, since a file can be renamed, and grows while it is written. */
import { isDeepStrictEqual } from 'node:util';
import type { Change, TimedLine } from '../../model/import.js';
import type { ImportedFacts, ImportedRun, ImportLedger, StoredImport } from '../../store/import-store.js';
import { mayCountTwice, nextNumber, overlapInTime, runsOfImports, settingKey } from './likeness.js';
import type { ErrorLog } from './log-run.js';

export interface LogPlan {
  number: number;
  change: Change;
  /** The run that it is, or replaces. */
  run?: StoredImport;
  removed: StoredImport[];
}

/** No two time zones are further apart. */
const MOST_SHIFT_MS = 26 * 3_600_000;
/** Enough to tell most logs apart without reading them whole. */
const OPENING_LINES = 100;

/** The last line of the shorter may have been cut, if the logger was in the middle of it. */
function beginsWith(longer: readonly TimedLine[], shorter: readonly TimedLine[]): boolean {
  if (longer.length < shorter.length) return false;
  return shorter.every(([atMs, text], index) => {
    const [otherMs, otherText] = longer[index];
    return atMs === otherMs && (index === shorter.length - 1 ? otherText.startsWith(text) : otherText === text);
  });
}

function haveSamePatterns(one: ImportedFacts, other: ImportedFacts): boolean {
  const asStored = ({ provenance }: ImportedFacts): unknown => JSON.parse(JSON.stringify(provenance.patterns ?? null));
  return isDeepStrictEqual(asStored(one), asStored(other));
}

/** How a log stands to a stored one that was read in the same way, if one of them is the beginning of the other. */
async function growthOf(log: ImportedRun, earlier: StoredImport, ledger: ImportLedger): Promise<Change | undefined> {
  const isReadAlike = settingKey(log) === settingKey(earlier) && haveSamePatterns(log, earlier);
  if (!isReadAlike || log.startMs !== earlier.startMs) return undefined;
  const lines = await ledger.linesOf(earlier.id);
  if (beginsWith(lines, log.lines)) {
    const isOlderCopy = log.lines.length < lines.length && log.provenance.to === undefined;
    return isOlderCopy || log.endMs === earlier.endMs ? 'unchanged' : undefined;
  }
  return beginsWith(log.lines, lines) && log.endMs >= earlier.endMs ? 'extended' : undefined;
}

async function knownAmong(runs: StoredImport[], log: ImportedRun, ledger: ImportLedger): Promise<LogPlan | undefined> {
  for (const run of runs) {
    const change = await growthOf(log, run, ledger);
    if (change) return { number: run.provenance.number, change, run, removed: [] };
  }
  return undefined;
}

/** Whether one is the beginning of the other, once their first lines are put at the same time. */
function areOneLog(one: readonly TimedLine[], other: readonly TimedLine[]): boolean {
  const shiftMs = one[0][0] - other[0][0];
  const shifted = other.map(([atMs, text]): TimedLine => [atMs + shiftMs, text]);
  return beginsWith(one, shifted) || beginsWith(shifted, one);
}

async function likenessOf(log: ImportedRun, earlier: StoredImport, ledger: ImportLedger): Promise<string | undefined> {
  const isSameDevice = log.device === earlier.device;
  const isSameText = log.provenance.digest === earlier.provenance.digest;
  // Several boards may share a log, each with patterns of its own.
  if (!isSameDevice && !(isSameText && haveSamePatterns(log, earlier))) return undefined;
  const isSameTime = overlapInTime({ ...log, device: earlier.device }, earlier);
  if (isSameTime)
    return isSameText
      ? 'it has the same lines, but is read in another way'
      : `both are of ${log.device} at the same time`;
  const isNear = Math.abs(log.startMs - earlier.startMs) <= MOST_SHIFT_MS;
  if (earlier.provenance.source !== 'log' || !(isNear || isSameText)) return undefined;
  const opening = await ledger.linesOf(earlier.id, OPENING_LINES);
  // One log may be cut into several runs, each with its own conditions.
  const isOtherPart = opening[0][0] === log.lines[0][0];
  if (isOtherPart || !areOneLog(log.lines, opening)) return undefined;
  return areOneLog(log.lines, await ledger.linesOf(earlier.id)) ? 'it has the same lines at other times' : undefined;
}

export async function planLog(log: ImportedRun, ledger: ImportLedger, given: ErrorLog): Promise<LogPlan> {
  const stored = await ledger.runs();
  const named = runsOfImports(stored, given.replace);
  const others = stored.filter((run) => !named.includes(run));
  const known = await knownAmong(others, log, ledger);
  if (known?.change === 'unchanged') return known;
  for (const earlier of given.add ? [] : others) {
    const likeness = earlier === known?.run ? undefined : await likenessOf(log, earlier, ledger);
    if (likeness) throw mayCountTwice(given.file, earlier, likeness);
  }
  if (known) return known;
  // Several logs may be corrected at once, so each takes the place only of what it resembles.
  const resembled: StoredImport[] = [];
  for (const earlier of named) if (await likenessOf(log, earlier, ledger)) resembled.push(earlier);
  const [run, ...removed] = resembled;
  if (!run) return { number: nextNumber(stored), change: 'added', removed: [] };
  const number = run.provenance.source === 'log' ? run.provenance.number : nextNumber(stored);
  return { number, change: 'corrected', run, removed };
}
