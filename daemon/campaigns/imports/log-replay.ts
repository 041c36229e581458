/** Plays a log to the reader of a board that prints, as if each line came at its time. */
import { runInNewContext } from 'node:vm';
import { InputError } from '../../../sim/input/input-error.js';
import { Pacer } from '../../base/pacer.js';
import { matcher } from '../../config/line-patterns.js';
import { type LinesSettings, silenceMsOf } from '../../config/line-settings.js';
import { type LineFinding, type LineReader, lineReader } from '../../fleet/device/lines/readers.js';
import { DEFAULT_PATIENCE_MS } from '../../fleet/device/timeouts.js';
import type { TimedLine } from '../../model/import.js';
import type { Incident } from '../../store/import-store.js';
import type { Stretch } from '../../store/session-log.js';

export interface Replayed {
  /** By the counter's name. */
  stretches: Map<string | undefined, Stretch[]>;
  incidents: Incident[];
}

/** A reader takes a wait of over 600 ms for a freeze of its host, and not for a silence of its board. */
const TICK_MS = 500;
const SLICE_LINES = 2000;
/** A pattern that backtracks without end would stop the daemon. A sound one takes milliseconds for a slice. */
const SLICE_TIMEOUT_MS = 5000;
/** It shows that a SEM controller lives, and changes no state that is known. */
const SEM_PROMPT = 'O>';

/** Only `node:vm` can stop a regular expression. */
function withinTimeout(work: () => void): void {
  try {
    runInNewContext('work()', { work }, { timeout: SLICE_TIMEOUT_MS });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw error;
    throw new InputError('a pattern takes too long on these lines; look for a repeat within a repeat, like (\\w+)*');
  }
}

class Replay implements Replayed {
  readonly stretches = new Map<string | undefined, Stretch[]>();
  readonly incidents: Incident[] = [];
  readonly #reader: LineReader;
  readonly #silenceMs: number | undefined;
  readonly #isDead: (line: string) => boolean;
  #last: TimedLine;

  constructor(
    private readonly settings: LinesSettings,
    startMs: number,
  ) {
    // A log is like a topic in that nobody can ask its board, so a SEM controller's quiet is no silence by default.
    const unasked = { ...settings, topic: 'log' };
    this.#reader = lineReader(unasked, startMs, DEFAULT_PATIENCE_MS);
    this.#silenceMs = silenceMsOf(unasked, DEFAULT_PATIENCE_MS);
    this.#isDead = matcher(settings.dead);
    this.#last = [startMs, ''];
  }

  read([atMs, text]: TimedLine): void {
    this.#waitUntil(atMs);
    this.#note(this.#reader.read(text, atMs), atMs);
    this.#last = [atMs, text];
  }

  end(atMs: number): void {
    const isTakenOnTrust = this.settings.preset === 'sem' && this.#silenceMs === undefined;
    if (isTakenOnTrust) this.read([atMs, SEM_PROMPT]);
    this.#note(this.#reader.end(atMs), atMs);
  }

  /** Time matters to a reader only where it makes a silence. */
  #waitUntil(atMs: number): void {
    const [lastMs] = this.#last;
    const silentMs = lastMs + Math.floor(this.#silenceMs ?? Infinity) + 1;
    if (atMs < silentMs) return;
    for (let nowMs = lastMs + TICK_MS; nowMs < silentMs; nowMs += TICK_MS) this.#note(this.#reader.tick(nowMs), nowMs);
    this.#note(this.#reader.tick(silentMs), silentMs);
  }

  #note(findings: LineFinding[], atMs: number): void {
    for (const finding of findings) {
      switch (finding.kind) {
        case 'count':
          this.#stretchesOf(finding.counter).push(finding);
          break;
        case 'take-back':
          (this.#stretchesOf(finding.counter).at(-1) as Stretch).errors -= finding.errors;
          break;
        case 'upset':
          this.incidents.push({ kind: 'instrument-upset', detail: finding.detail, line: finding.line, atMs });
          break;
        case 'stuck-cell':
        case 'warning':
          this.incidents.push({ kind: finding.kind, detail: finding.detail, atMs });
          break;
        case 'trouble':
          this.#noteTrouble(finding);
          break;
      }
    }
  }

  #noteTrouble({ symptom, detail, atMs }: Extract<LineFinding, { kind: 'trouble' }>): void {
    if (symptom === 'uncorrectable') {
      this.incidents.push({ kind: 'persistent', detail, atMs });
      this.incidents.push({ kind: 'configuration', detail: 'the SEM controller found it', atMs });
      return;
    }
    const isBreak = symptom === 'silent' && this.#isDead(this.#last[1]);
    if (!isBreak) this.incidents.push({ kind: 'hang', detail, atMs });
  }

  #stretchesOf(counter: string | undefined): Stretch[] {
    const stretches = this.stretches.get(counter) ?? [];
    this.stretches.set(counter, stretches);
    return stretches;
  }
}

/** A sum cannot be split, so one that reaches beyond the limits is left out with its time. */
function partWithin(stretch: Stretch, startMs: number, endMs: number): Stretch[] {
  const { fromMs, toMs, summed } = stretch;
  if (fromMs >= startMs && toMs <= endMs) return [stretch];
  if (summed || toMs < startMs || fromMs >= endMs) return [];
  const errors = toMs <= endMs ? stretch.errors : 0;
  return [{ errors, fromMs: Math.max(fromMs, startMs), toMs: Math.min(toMs, endMs), summed }];
}

/** What a log shows between two times. The lines outside them are read too, for the state that they leave. */
export async function replayLog(
  lines: readonly TimedLine[],
  settings: LinesSettings,
  startMs: number,
  endMs: number,
): Promise<Replayed> {
  const replay = new Replay(settings, Math.min(startMs, lines[0][0]));
  const pacer = new Pacer();
  for (let first = 0; first < lines.length; first += SLICE_LINES) {
    withinTimeout(() => {
      for (const line of lines.slice(first, first + SLICE_LINES)) replay.read(line);
    });
    await pacer.spent(SLICE_LINES);
  }
  replay.end(Math.max(endMs, lines[lines.length - 1][0]));
  const stretches: Replayed['stretches'] = new Map();
  for (const [counter, all] of replay.stretches) {
    const kept = all.flatMap((stretch) => partWithin(stretch, startMs, endMs));
    if (kept.length > 0) stretches.set(counter, kept);
  }
  const isKept = ({ kind, atMs }: Incident): boolean => kind === 'warning' || (atMs >= startMs && atMs <= endMs);
  return { stretches, incidents: replay.incidents.filter(isKept) };
}
