/** Choosing runs, and grouping them, by their labels and conditions. A label goes before a condition of its name. */
import { didYouMean, InputError, quote } from '../../sim/input/input-error.js';
import { parseNumber } from '../../sim/input/table.js';
import { CONDITION_NAMES, CONDITIONS, conditionText, isConditionName, parseCondition } from '../model/conditions.js';
import type { Labels } from '../model/labels.js';
import type { Exposure } from './rates.js';

type Described = Pick<Exposure, 'labels' | 'conditions'>;
type GroupOf = (run: Exposure) => string;

const FIXED_KEYS: Record<string, GroupOf> = {
  all: () => 'all',
  board: ({ device }) => device,
  campaign: ({ campaign }) => String(campaign ?? 'none'),
};
/** These give way to a label, which could be grouped by before they existed. */
const FURTHER_KEYS: Record<string, GroupOf> = {
  device: ({ device }) => device,
  run: ({ run }) => `run ${run}`,
  beam: ({ beam }) => (beam ? `beam=${beam}` : 'no beam'),
};

/** A spreadsheet may write 2.4 as 2.40. */
function isSameValue(a: string, b: string): boolean {
  return a === b || (a.includes('.') || b.includes('.') ? parseNumber(a, false) === parseNumber(b, false) : false);
}

export function isSelected({ labels, conditions = {} }: Described, wanted: Labels = {}): boolean {
  return Object.entries(wanted).every(([name, value]) => {
    if (Object.hasOwn(labels, name)) return isSameValue(labels[name], value);
    if (!isConditionName(name)) return false;
    const own = conditions[CONDITIONS[name].key] ?? (name === 'tilt' ? 0 : undefined);
    return own !== undefined && own === parseCondition(name, value);
  });
}

function groupOfKey(key: string, labelNames: ReadonlySet<string>): GroupOf | undefined {
  if (Object.hasOwn(FIXED_KEYS, key)) return FIXED_KEYS[key];
  const name = key.replace(/^label:/, '');
  if (labelNames.has(name))
    return ({ labels }) => (Object.hasOwn(labels, name) ? `${name}=${labels[name]}` : `no ${name}`);
  if (Object.hasOwn(FURTHER_KEYS, key)) return FURTHER_KEYS[key];
  if (isConditionName(key)) return ({ conditions }) => conditionText(key, conditions) ?? `no ${key}`;
  return undefined;
}

/** `by` is one key, or several with commas between them. */
export function groupingOf(by: string, runs: readonly Exposure[]): GroupOf {
  if (runs.length === 0) return FIXED_KEYS.all;
  const labelNames = new Set(runs.flatMap(({ labels }) => Object.keys(labels)));
  const parts = by.split(',').map((written) => {
    const key = written.trim();
    const groupOf = groupOfKey(key, labelNames);
    if (groupOf) return groupOf;
    const known = new Set([...labelNames, ...Object.keys({ ...FIXED_KEYS, ...FURTHER_KEYS }), ...CONDITION_NAMES]);
    const hint = didYouMean(key, [...known]) || `; there are ${[...known].join(', ')}`;
    throw new InputError(`none of these runs has a label or a condition ${quote(key)} to group by${hint}`);
  });
  return (run) => parts.map((groupOf) => groupOf(run)).join(', ');
}
