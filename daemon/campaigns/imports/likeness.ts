/** What shows that imported runs are the same, or may be. */
import { InputError } from '../../../sim/input/input-error.js';
import { parseNumber } from '../../../sim/input/table.js';
import { conditionsKey } from '../../model/conditions.js';
import type { ImportedFacts, StoredImport } from '../../store/import-store.js';

/** A spreadsheet that is saved again may write 2.40 as 2.4, and 007 as 7. */
function plainValue(value: string): string | number {
  const number = parseNumber(value, false);
  return Number.isNaN(number) ? value : number;
}

/** Equal for runs of one device, in one beam, with the same conditions and labels. */
export function settingKey({ device, provenance, conditions, labels }: ImportedFacts): string {
  const names = Object.keys(labels).sort();
  const values = names.map((name) => [name, plainValue(labels[name])]);
  return JSON.stringify([device, provenance.beam, conditionsKey(conditions), values]);
}

export function overlapInTime(one: ImportedFacts, other: ImportedFacts): boolean {
  if (one.device !== other.device || !one.provenance.timed || !other.provenance.timed) return false;
  return one.startMs < other.endMs && other.startMs < one.endMs;
}

export function nameOfImport({ provenance }: ImportedFacts): string {
  return `import ${provenance.number} (${provenance.file})`;
}

export function nextNumber(stored: readonly StoredImport[]): number {
  return 1 + stored.reduce((most, { provenance }) => Math.max(most, provenance.number), 0);
}

/** The runs of some imports, each of which must exist. */
export function runsOfImports(stored: readonly StoredImport[], numbers: readonly number[] = []): StoredImport[] {
  const missing = numbers.find((number) => !stored.some(({ provenance }) => provenance.number === number));
  if (missing !== undefined) throw new InputError(`there is no import ${missing}; \`bistd import list\` shows them`);
  return stored.filter(({ provenance }) => numbers.includes(provenance.number));
}

/** Only its user knows whether a file corrects an earlier one that it resembles. */
export function mayCountTwice(file: string, earlier: StoredImport, likeness: string): InputError {
  return new InputError(
    `this may be ${nameOfImport(earlier)} again, since ${likeness}. Nothing was imported. ` +
      `Give --replace ${earlier.provenance.number} if it corrects that, or --add if it holds further runs`,
    { file },
  );
}
