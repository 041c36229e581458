import { DURATION, parseQuantity } from '../../sim/input/quantity.js';
import { unwrapped } from '../sessions/lease.js';
import type { LinesSettings } from './settings.js';

/** What a line, or the passing of time, adds to a board's totals. */
export interface Gain {
  liveMs: number;
  errors: number;
  /** An upset that stays until the part is reloaded. */
  persistent?: string;
}

/** Turns lines into counts with their exposure. A new one is made whenever lines may have been missed. */
export interface LineReader {
  /** Sent to the board at the start, where that is possible. */
  readonly greeting?: string;
  /** With no line, only time has passed. */
  read(line: string | undefined, nowMs: number): Gain;
}

const NOTHING: Gain = { liveMs: 0, errors: 0 };

const matcher = (source?: string): ((line?: string) => boolean) => {
  const pattern = source === undefined ? undefined : new RegExp(source);
  return (line) => line !== undefined && (pattern?.test(line) ?? false);
};

/** A running total. Errors and time count only between two readings of one boot, so they are lost together. */
function counterReader({ count, bits, boot, dead }: LinesSettings): LineReader {
  const [pattern, restarts] = [new RegExp(count as string), [boot, dead].map(matcher)];
  let last: { count: number; atMs: number } | undefined;
  return {
    read: (line, nowMs) => {
      if (restarts.some((matches) => matches(line))) last = undefined;
      const printed = Number(pattern.exec(line ?? '')?.[1] || Number.NaN);
      if (!Number.isSafeInteger(printed) || printed < 0) return NOTHING;
      const before = last;
      const total =
        before && (bits ? unwrapped(printed, before.count, 2 ** bits) : printed >= before.count ? printed : undefined);
      last = { count: printed, atMs: nowMs };
      return before && total !== undefined ? { liveMs: nowMs - before.atMs, errors: total - before.count } : NOTHING;
    },
  };
}

/** A line for each error. With `silence`, time counts only between lines that are no further apart. */
function eventReader(settings: LinesSettings, startMs: number): LineReader {
  const [isEvent, isLive, isDead, isBoot] = [settings.event, settings.live, settings.dead, settings.boot].map(matcher);
  const silenceMs = settings.silence ? parseQuantity(settings.silence, DURATION) : undefined;
  let [live, lastMs] = [settings.live === undefined, startMs];
  return {
    read: (line, nowMs) => {
      if (line === undefined && silenceMs !== undefined) return NOTHING;
      const watched = live && nowMs - lastMs <= (silenceMs ?? Infinity) && !(isBoot(line) && silenceMs !== undefined);
      const gain = watched ? { liveMs: nowMs - lastMs, errors: Number(isEvent(line)) } : NOTHING;
      lastMs = nowMs;
      if (isDead(line) || (isBoot(line) && settings.live !== undefined)) live = false;
      if (isLive(line)) live = true;
      return gain;
    },
  };
}

const [OBSERVING, CORRECTING, CLASSIFYING, INJECTING] = [0x02, 0x04, 0x08, 0x10];
const UNCORRECTABLE = 0x20;

/** AMD's Soft Error Mitigation controller, in a mitigation mode. Only observing is live time. Ref: PG036 and PG187, "Monitor Interface". */
function semReader(startMs: number): LineReader {
  let state: number | undefined;
  let lastMs = startMs;
  let injected = false;
  /** The flags of the error being dealt with. They can come twice, and the last count. */
  let flags: number | undefined;
  return {
    greeting: 'S\r',
    read: (line, nowMs) => {
      const [, kind, digits] = /(?:^|>\s*)(SC|FC) ([\dA-F]{2})\b/i.exec(line ?? '') ?? [];
      const value = Number.parseInt(digits, 16);
      // It prints nothing while it observes, so a correction shows that it had been.
      if (state === undefined && kind === 'SC' && value === CORRECTING) state = OBSERVING;
      if (state === undefined && kind !== 'SC') return NOTHING;
      const gain: Gain = { liveMs: state === OBSERVING ? nowMs - lastMs : 0, errors: 0 };
      lastMs = nowMs;
      if (kind === 'FC' && flags !== undefined) flags = value;
      if (kind !== 'SC' && !/^HLT\b/.test(line ?? '')) return gain;
      if (value === CORRECTING && state === OBSERVING) [flags, injected] = [injected ? undefined : 0, false];
      if (value === INJECTING) injected = true;
      if (flags !== undefined && value !== CORRECTING && value !== CLASSIFYING) {
        if (flags & UNCORRECTABLE) gain.persistent = `uncorrectable, with flags ${flags.toString(16)}`;
        else gain.errors = 1;
        flags = undefined;
      }
      state = kind ? value : -1;
      return gain;
    },
  };
}

export function lineReader(settings: LinesSettings, startMs: number): LineReader {
  return settings.preset
    ? semReader(startMs)
    : settings.count
      ? counterReader(settings)
      : eventReader(settings, startMs);
}
