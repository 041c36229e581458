/** What one `name=value` changes in a run. A condition, and the label that its run sheet called it by, change together. */
import { InputError } from '../../sim/input/input-error.js';
import { validate } from '../../sim/input/schema.js';
import { parseNumber } from '../../sim/input/table.js';
import { conditionCalled } from '../model/condition-aliases.js';
import {
  CONDITIONS,
  type ConditionName,
  conditionsSchema,
  isConditionName,
  parseCondition,
} from '../model/conditions.js';
import type { Change, Description } from '../model/correction.js';

type Value = string | number | null;

const LABEL_PREFIX = 'label:';

const tidy = (value: number): number => Number(value.toPrecision(12));

function labelChange({ labels }: Description, name: string, value: string | null): Change {
  return { of: 'label', name, was: Object.hasOwn(labels, name) ? labels[name] : null, value };
}

/** The labels that stand for a condition of the run. An effective LET is another number, and so is none. */
function aliasesOf({ labels, conditions }: Description, name: ConditionName): string[] {
  if (name === 'let' || conditions[CONDITIONS[name].key] === undefined) return [];
  return Object.keys(labels).filter((label) => conditionCalled(label) === name);
}

/** What 1 in a label is as its condition: 0.001 for a column in mV. */
function scaleOf({ labels, conditions }: Description, name: ConditionName, label: string): number {
  const ratio = Number(conditions[CONDITIONS[name].key]) / parseNumber(labels[label], false);
  return ratio > 0 && Number.isFinite(ratio) ? 1000 ** Math.round(Math.log10(ratio) / 3) : 1;
}

function conditionChanges(run: Description, name: ConditionName, value: Value, written: string | null): Change[] {
  const { key } = CONDITIONS[name];
  validate(conditionsSchema, { [key]: value ?? undefined });
  const namesakes = Object.keys(run.labels).filter((label) => label.toLowerCase() === name);
  const textFor = (label: string): string | null =>
    typeof value === 'number' ? String(tidy(value / scaleOf(run, name, label))) : value;
  return [
    { of: 'condition', name, was: run.conditions[key] ?? null, value },
    ...namesakes.map((label) => labelChange(run, label, written)),
    ...aliasesOf(run, name).map((label) => labelChange(run, label, textFor(label))),
  ];
}

export function changesFor(written: string, value: string | null, run: Description): Change[] {
  if (written === LABEL_PREFIX) throw new InputError(`a label's name must follow ${LABEL_PREFIX}`);
  if (written.startsWith(LABEL_PREFIX)) return [labelChange(run, written.slice(LABEL_PREFIX.length), value)];
  const lower = written.toLowerCase();
  if (isConditionName(lower))
    return conditionChanges(run, lower, value === null ? null : parseCondition(lower, value), value);
  const name = conditionCalled(lower);
  if (!name || !aliasesOf(run, name).includes(lower)) return [labelChange(run, written, value)];
  if (value === null) return conditionChanges(run, name, null, null);
  const bare = parseNumber(value, false);
  const parsed =
    Number.isNaN(bare) || name === 'particle' ? parseCondition(name, value) : tidy(bare * scaleOf(run, name, lower));
  return conditionChanges(run, name, parsed, value);
}
