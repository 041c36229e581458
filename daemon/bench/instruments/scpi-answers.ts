/** What an instrument's answers mean. Ref: SCPI 1999.0, volume 1, section 7.2.1 (numbers). */

const NUMBER =
  /^(?:[A-Z]+\d*\s+)?([+-]?(?:\d+\.?\d*|\.\d+)(?:E[+-]?\d+)?)\s*(?:([kMGmu]?)(?:V|A|Hz|HZ)(?:DC)?|[A-Z]*)$/i;
const PREFIXES: Record<string, number> = { u: 1e-6, m: 1e-3, k: 1e3, K: 1e3, M: 1e6, G: 1e9 };
/** 9.9E37 is an overflow, and 9.91E37 is "not a number". */
const NOT_A_READING = 9.9e37;
/** A source meter answers every measurement with volts, amperes, ohms, time and status. */
const SOURCE_METER_FIELDS = 5;

export function isIdentity(answer: string): boolean {
  return /^[^,]*[A-Za-z]{2}[^,]*,/.test(answer) && !isErrorReport(answer);
}

/** Such as `-113,"Undefined header"` or `0 No Error`. */
export function isErrorReport(answer: string): boolean {
  return /^[+-]?\d+\s*(,\s*"|[,\s]\s*[A-Za-z]+\s+[A-Za-z])/.test(answer);
}

export function isNoError(answer: string): boolean {
  return /^[+-]?0+(\s|,|$)/.test(answer);
}

/** Undefined if the answer holds no reading. */
export function readingOf(answer: string, quantity: 'volts' | 'amps' | 'hertz' | 'degrees'): number | undefined {
  if (isErrorReport(answer)) return undefined;
  const fields = answer.split(',');
  const field = quantity === 'amps' && fields.length === SOURCE_METER_FIELDS ? fields[1] : fields[0];
  const [, digits, prefix = ''] = NUMBER.exec(field.trim()) ?? [];
  // In capitals, MV and MA are milli-, and only MHZ is mega-.
  const scale = prefix === 'M' && quantity !== 'hertz' ? PREFIXES.m : (PREFIXES[prefix] ?? 1);
  const value = Number(digits) * scale;
  return Math.abs(value) < NOT_A_READING ? value : undefined;
}

/** Undefined if the answer is no flag. */
export function flagOf(answer: string): boolean | undefined {
  if (/^(\+?1|on)$/i.test(answer)) return true;
  return /^(\+?0|off)$/i.test(answer) ? false : undefined;
}
