import { DURATION, parseQuantity } from '../../sim/input/quantity.js';
import { iso } from '../base/iso-time.js';
import { parseTimes, type TimeOptions } from '../campaigns/beams/times.js';

/** A time as it was typed, in the form that routes take. */
export function instantOf(text: string | undefined, options: TimeOptions): string | undefined {
  return text === undefined ? undefined : iso(parseTimes([{ text }], options)[0]);
}

/** Like `90s` or `-2min`. */
export function offsetMsOf(text: string | undefined): number {
  if (text === undefined) return 0;
  const durationMs = parseQuantity(text.replace(/^[+-]/, ''), DURATION);
  return text.startsWith('-') ? -durationMs : durationMs;
}
