import type { TimeOptions } from '../../campaigns/beams/times.js';
import type { Recorded } from '../../campaigns/corrections.js';
import type { Scope } from '../../model/correction.js';
import { parseLabels } from '../../model/labels.js';
import { correctionsSection, correctionText, takenSection } from '../../reports/correction-sections.js';
import { type Globals, sections, warn } from '../terminal.js';
import { instantOf } from '../time-options.js';
import { ask } from '../with-service.js';

type Reasoned = Globals & { reason: string };

const scopeOf = ({ campaign, beam, device, run }: Scope): Scope => ({ campaign, beam, device, run });

function recorded({ correction, warnings }: Recorded): string {
  warn(warnings);
  const zone = correction.from || correction.to ? ' (UTC)' : '';
  return `Correction ${correction.id}: ${correctionText(correction)}${zone}.`;
}

export function exclude(
  options: Reasoned & Scope & TimeOptions & { from?: string; to?: string; anyway?: boolean },
): Promise<void> {
  const { reason, anyway } = options;
  const stretch = { from: instantOf(options.from, options), to: instantOf(options.to, options) };
  return ask(options, 'exclude', { ...scopeOf(options), ...stretch, reason, anyway }, (answer) =>
    sections({ rows: [], notes: [recorded(answer)] }, takenSection(answer.taken)),
  );
}

export function relabel(run: number, pairs: string[], options: Reasoned): Promise<void> {
  const set = Object.fromEntries(Object.entries(parseLabels(pairs)).map(([name, value]) => [name, value || null]));
  return ask(options, 'relabel', { run, set, reason: options.reason }, recorded);
}

export function note(text: string, options: Globals & Scope & TimeOptions & { at?: string }): Promise<void> {
  return ask(options, 'note', { ...scopeOf(options), text, at: instantOf(options.at, options) }, recorded);
}

export function withdraw(id: number, options: Reasoned): Promise<void> {
  return ask(options, 'withdraw', { id, reason: options.reason }, recorded);
}

export function list(options: Globals & Scope): Promise<void> {
  return ask(options, 'corrections', scopeOf(options), ({ corrections }) => sections(correctionsSection(corrections)));
}
