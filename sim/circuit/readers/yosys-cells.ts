/** The one-bit cells that Yosys writes with -noexpr, and in BLIF. Ref: Yosys manual, "Gate-level cells". */
import { type Cell, LATCH, TRI_STATE } from './cell.js';
import { parsePinFunction } from './pin-function.js';

const GATES: Record<string, string> = {
  BUF: 'A',
  NOT: '!A',
  AND: 'A B',
  NAND: '!(A B)',
  OR: 'A + B',
  NOR: '!(A + B)',
  XOR: 'A ^ B',
  XNOR: '!(A ^ B)',
  ANDNOT: 'A !B',
  ORNOT: 'A + !B',
  MUX: 'S B + !S A',
  NMUX: '!(S B + !S A)',
  AOI3: '!(A B + C)',
  OAI3: '!((A + B) C)',
  AOI4: '!(A B + C D)',
  OAI4: '!((A + B) (C + D))',
};

/** For each family, what the letters of a name stand for: a pin's polarity, or V for the value that R sets. */
const LETTERS: Record<string, string[]> = {
  DFF: ['C', 'CRV'],
  DFFE: ['CE', 'CRVE'],
  DFFSR: ['CSR'],
  DFFSRE: ['CSRE'],
  SDFF: ['CRV'],
  SDFFE: ['CRVE'],
  SDFFCE: ['CRVE'],
};

function flipFlop(family: string, letters: string): Cell | undefined {
  const meaning = LETTERS[family]?.find((each) => each.length === letters.length);
  if (!meaning) return undefined;
  const active = (pin: string): string => (letters[meaning.indexOf(pin)] === 'N' ? `!${pin}` : pin);
  const value = letters[meaning.indexOf('V')] ?? '0';
  const synchronous = family.startsWith('S');
  const choose = (pin: string, yes: string, no: string): string =>
    meaning.includes(pin) ? `(${active(pin)} ${yes} + !${active(pin)} ${no})` : '';
  const enabled = (next: string): string => choose('E', next, 'IQ') || next;
  const reset = (next: string): string => (synchronous ? choose('R', value, next) : next);
  const asynchronous = (pin: string): ReturnType<typeof parsePinFunction> | undefined =>
    meaning.includes(pin) && !synchronous ? parsePinFunction(active(pin)) : undefined;
  return {
    inputs: ['D', ...meaning.replace('V', '')],
    sidelined: [],
    outputs: new Map([['Q', parsePinFunction('IQ')]]),
    flipFlop: {
      state: ['IQ', 'IQN'],
      next: parsePinFunction(family === 'SDFFCE' ? enabled(reset('D')) : reset(enabled('D'))),
      clock: parsePinFunction(active('C')),
      clear: value === '0' ? asynchronous('R') : undefined,
      preset: asynchronous(value === '1' ? 'R' : 'S'),
    },
  };
}

export function yosysCell(type: string): Cell | undefined {
  const [, family, letters = ''] = /^\$_([A-Z\d]+)_(?:([NP01]+)_)?$/.exec(type) ?? [];
  if (!family) return undefined;
  const plain = { inputs: [...'ABCDERS'], sidelined: [] };
  if (GATES[family]) return { ...plain, outputs: new Map([['Y', parsePinFunction(GATES[family])]]) };
  if (/^(DLATCH|SR)/.test(family)) return { ...plain, outputs: new Map([['Q', LATCH]]) };
  return family === 'TBUF' ? { ...plain, outputs: new Map([['Y', TRI_STATE]]) } : flipFlop(family, letters);
}
