/** What people say of runs afterwards. A correction is a further fact: it changes no record, and is never changed itself. */
import { FOREVER_MS } from './beam.js';
import { CONDITIONS, type ConditionName, type Conditions } from './conditions.js';
import type { Labels } from './labels.js';

/** A run must match all that are given. */
export interface Scope {
  campaign?: number;
  beam?: string;
  device?: string;
  run?: number;
}

/** Null stands for no value. */
export type Change =
  | { of: 'label'; name: string; was: string | null; value: string | null }
  | { of: 'condition'; name: ConditionName; was: string | number | null; value: string | number | null };

export interface NewCorrection extends Scope {
  kind: 'exclusion' | 'relabelling' | 'note' | 'withdrawal';
  author: string;
  /** Of a note, its text. */
  reason: string;
  /** An exclusion's stretch, which takes in its start and not its end. `from` is also the time that a note is about. */
  from?: string;
  to?: string;
  changes?: Change[];
  withdraws?: number;
}

export interface Correction extends NewCorrection {
  id: number;
  /** When it was made. */
  at: string;
  withdrawnBy?: number;
}

/** As much of a run as tells which corrections are about it. */
export interface RunScope extends Scope {
  run: number;
  device: string;
  fromMs: number;
  toMs: number;
  /** False for a row of a sheet that gave no times. No stretch reaches it. */
  timed: boolean;
}

export interface Description {
  labels: Labels;
  conditions: Conditions;
}

const SCOPE_KEYS = ['campaign', 'beam', 'device', 'run'] as const;

export function isInForce({ kind, withdrawnBy }: Correction): boolean {
  return kind !== 'withdrawal' && withdrawnBy === undefined;
}

export function hasScope(scope: Scope): boolean {
  return SCOPE_KEYS.some((key) => scope[key] !== undefined);
}

export function isInScope(scope: Scope, run: Scope): boolean {
  return SCOPE_KEYS.every((key) => scope[key] === undefined || scope[key] === run[key]);
}

/** Like `campaign 2, board b7`. */
export function scopeText({ campaign, beam, device, run }: Scope): string {
  const named = Object.entries({ campaign, beam, board: device, run }).filter(([, value]) => value !== undefined);
  return named.map((pair) => pair.join(' ')).join(', ');
}

export function stretchOf({ from, to }: NewCorrection): [from: number, to: number] {
  return [from ? Date.parse(from) : 0, to ? Date.parse(to) : FOREVER_MS];
}

export function isOfWholeRun({ from, to }: Correction): boolean {
  return from === undefined && to === undefined;
}

export function appliesTo(correction: Correction, run: RunScope): boolean {
  if (!isInScope(correction, run)) return false;
  if (isOfWholeRun(correction)) return true;
  const [from, to] = stretchOf(correction);
  return run.timed && from <= run.toMs && to > run.fromMs;
}

/** A note about a time between two runs is about them too. One that names nothing is about the time when it was made. */
function noteIsAbout(note: Correction, runs: readonly RunScope[], asked: Scope): boolean {
  const own = runs.filter((run) => isInScope(note, run));
  if (hasScope(note) && (isInScope(note, asked) || (own.length > 0 && !note.from))) return true;
  const atMs = Date.parse(note.from ?? note.at);
  return own.some(({ fromMs }) => fromMs <= atMs) && own.some(({ toMs }) => toMs >= atMs);
}

/** Those that are about some runs, or name just what the runs were asked for by; each with its withdrawal. */
export function correctionsAbout(
  all: readonly Correction[],
  runs: readonly RunScope[],
  asked: Scope = {},
): Correction[] {
  const isAbout = (correction: Correction): boolean => {
    if (correction.kind === 'withdrawal') return false;
    if (correction.kind === 'note') return noteIsAbout(correction, runs, asked);
    return isInScope(correction, asked) || runs.some((run) => appliesTo(correction, run));
  };
  const ids = new Set(all.filter(isAbout).map(({ id }) => id));
  return all.filter(({ id, withdraws }) => ids.has(withdraws ?? id));
}

function withValue<Values extends object>(values: Values, key: string, value: unknown): Values {
  const entries = Object.entries({ ...values, [key]: value }).filter(([, each]) => each !== null);
  return Object.fromEntries(entries) as Values;
}

/** A run's labels and conditions as they now stand. The corrections are those in force, oldest first. */
export function relabelled(run: number, recorded: Description, corrections: readonly Correction[]): Description {
  let { labels, conditions } = recorded;
  for (const correction of corrections) {
    if (correction.run !== run) continue;
    for (const change of correction.changes ?? []) {
      if (change.of === 'label') labels = withValue(labels, change.name, change.value);
      else conditions = withValue(conditions, CONDITIONS[change.name].key, change.value);
    }
  }
  return { labels, conditions };
}
