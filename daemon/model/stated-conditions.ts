/** Conditions as people state them, by name and with units: in a request, or in a board's labels. */
import { z } from 'zod';
import { didYouMean, InputError, quote } from '../../sim/input/input-error.js';
import { section, textFor } from '../../sim/input/schema.js';
import {
  CONDITION_NAMES,
  CONDITIONS,
  type ConditionName,
  type Conditions,
  conditionsSchema,
  isConditionName,
  parseCondition,
} from './conditions.js';
import type { Labels } from './labels.js';

export type Stated = Partial<Record<ConditionName, string>>;
/** Null takes a condition back, so that it is no longer known. */
export type StatedChanges = Partial<Record<ConditionName, string | null>>;

function checkedValue(name: ConditionName, written: string): string | number {
  const value = parseCondition(name, written);
  const { error } = conditionsSchema.shape[CONDITIONS[name].key].safeParse(value);
  if (error) throw new InputError(`${quote(written)} cannot be the ${name}: ${error.issues[0].message}`);
  return value;
}

function shapeOf<Value extends z.ZodType>(wrap: (value: z.ZodType<string>) => Value): Record<ConditionName, Value> {
  const entries = CONDITION_NAMES.map((name) => [name, wrap(textFor((written) => checkedValue(name, written)))]);
  return Object.fromEntries(entries);
}

export const statedSchema = section(shapeOf((value) => z.optional(value)));
export const statedChangesSchema = section(shapeOf((value) => z.nullish(value)));

export function conditionsFrom(stated: Stated = {}): Conditions {
  const named = CONDITION_NAMES.filter((name) => stated[name] !== undefined);
  return Object.fromEntries(named.map((name) => [CONDITIONS[name].key, checkedValue(name, stated[name] as string)]));
}

export function withChanges(stated: Stated | undefined, changes: StatedChanges | undefined): Stated {
  const given = Object.entries(changes ?? {}).filter(([, value]) => value !== undefined);
  const changed = { ...stated, ...Object.fromEntries(given) };
  return Object.fromEntries(Object.entries(changed).filter(([, value]) => value !== null));
}

/** Each is `name=value`, or `name=` for none. */
export function parseStated(pairs: readonly string[] = []): StatedChanges {
  const changes: StatedChanges = {};
  for (const pair of pairs) {
    const [, written, value] = /^\s*([^\s=]+)\s*=(.*)$/s.exec(pair) ?? [];
    if (!written) throw new InputError(`${quote(pair)} is not a condition; write one like let=20 or energy=200MeV`);
    const name = written.toLowerCase();
    if (!isConditionName(name)) {
      const hint = didYouMean(name, CONDITION_NAMES) || `; there are ${CONDITION_NAMES.join(', ')}`;
      throw new InputError(`there is no condition ${quote(written)}${hint}`);
    }
    if (name in changes) throw new InputError(`the ${name} is given twice`);
    changes[name] = value.trim() || null;
  }
  return changes;
}

function valueOfLabel(name: ConditionName, written: string): string | number | undefined {
  try {
    return checkedValue(name, written);
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

/**
 * A label that is named like a condition gives that condition, if the run has none. One that says something else, like
 * `temperature=hot`, is kept beside the conditions, so that it still keeps runs apart.
 */
export function withLabels(recorded: Conditions, labels: Labels): Conditions {
  let conditions = recorded;
  for (const [label, written] of Object.entries(labels)) {
    const name = label.toLowerCase();
    if (!isConditionName(name)) continue;
    const { key } = CONDITIONS[name];
    const value = valueOfLabel(name, written);
    const agrees = value !== undefined && (conditions[key] ?? value) === value;
    const added = agrees ? { [key]: value } : { labelled: { ...conditions.labelled, [name]: written } };
    conditions = { ...conditions, ...added };
  }
  return conditions;
}
