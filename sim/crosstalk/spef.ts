/** Ref: IEEE 1481-1999, clause 9. Resistances and inductances are passed over. */
import { type Circuit, findNet } from '../circuit/circuit.js';
import { InputError, quote, someOf } from '../input/input-error.js';
import { eachLine, type TextFile } from '../input/text-file.js';
import { type Coupling, type Couplings, merged } from './couplings.js';

const CORNERS = ['min', 'typ', 'max'] as const;
export type Corner = (typeof CORNERS)[number];

const UNITS_FF: Record<string, number> = { FF: 1, PF: 1e3 };

interface Extraction {
  totalsFf: Map<string, number>;
  /** The net of each pin and port. */
  owners: Map<string, string>;
  /** As they are listed, which is once under each of their nets. */
  capacitors: { under: string; nodes: string[]; femtofarads: number }[];
  divider: string;
  delimiter: string;
  buses: string;
}

export function isSpef({ name, text }: TextFile): boolean {
  return /\.spef(\.gz)?$/i.test(name) || /^\s*\*SPEF\b/im.test(text.slice(0, 1 << 12));
}

function extract(file: TextFile, corner: Corner): Extraction {
  const found: Extraction = {
    totalsFf: new Map(),
    owners: new Map(),
    capacitors: [],
    divider: '/',
    delimiter: ':',
    buses: '[]',
  };
  const names = new Map<string, string>();
  let [section, net, unitFf, lastLine] = ['', '', Number.NaN, 0];
  eachLine(
    file.text.replace(/\/\/.*|\/\*[\s\S]*?(\*\/|$)/g, (comment) => comment.replace(/[^\n]/g, '')),
    (text, line) => {
      const words = text.trim().split(/\s+/);
      const [first, second = '', third = ''] = words;
      const keyword = first.toUpperCase();
      const fault = (cause: string): InputError => new InputError(cause, { file: file.name, line });
      const named = (word: string): string =>
        word.replace(/^\*\d+/, (index) => {
          if (!names.has(index)) throw fault(`${index} is not in the *NAME_MAP`);
          return names.get(index) as string;
        });
      const capacitance = (word: string): number => {
        const values = word.split(':').map((each) => Number(each || Number.NaN));
        if (Number.isNaN(unitFf)) throw fault('there is no *C_UNIT before this');
        if (values.length === 2 || values.length > 3 || !values.every(Number.isFinite))
          throw fault(`${quote(word)} is not a capacitance`);
        return Math.max(0, unitFf * (values[CORNERS.indexOf(corner)] ?? values[0]));
      };
      lastLine = line;
      if (keyword === '*C_UNIT') {
        unitFf = Number(second) * UNITS_FF[third.toUpperCase()];
        if (!(unitFf > 0)) throw fault('expected a unit like "1 PF" or "1 FF"');
      } else if (keyword === '*DIVIDER' || keyword === '*DELIMITER') {
        found[keyword === '*DIVIDER' ? 'divider' : 'delimiter'] = second;
      } else if (keyword === '*BUS_DELIMITER') {
        found.buses = second + third;
      } else if (keyword === '*D_NET' || keyword === '*R_NET') {
        [net, section] = [named(second), keyword];
        found.totalsFf.set(net, capacitance(third));
      } else if (section === '*CONN' && /^\*[IPN]$/.test(keyword)) {
        found.owners.set(named(second), net);
      } else if (/^\*[A-Z_]{2,}$/.test(keyword)) {
        section = keyword;
        if (keyword === '*END') net = '';
      } else if (section === '*NAME_MAP' && first !== '') {
        names.set(first, second);
      } else if (section === '*CAP' && first !== '') {
        const fields = words.slice(0, words.includes('*SC') ? words.indexOf('*SC') : undefined);
        if (fields.length < 3 || fields.length > 4)
          throw fault('expected a number, one or two nodes, and a capacitance');
        const femtofarads = capacitance(fields[fields.length - 1]);
        if (fields.length === 4 && femtofarads > 0)
          found.capacitors.push({ under: net, nodes: [named(second), named(third)].sort(), femtofarads });
      }
    },
  );
  if (net !== '')
    throw new InputError(`${quote(net)} has no *END; is the file cut short?`, { file: file.name, line: lastLine });
  return found;
}

/** A coupling to a net that the test logic lacks, such as a clock, stays in the wire's capacitance as one to ground. */
export function parseSpef(file: TextFile, circuit: Circuit, corner: Corner = 'typ'): Couplings {
  const { totalsFf, owners, capacitors, divider, delimiter, buses } = extract(file, corner);
  const spelling = new Map([
    [divider, '/'],
    [buses[0], '['],
    [buses[1], ']'],
  ]);
  const netOf = (name: string): number | undefined =>
    findNet(
      circuit,
      name.replace(/\\(.)|./g, (char, escaped) => escaped ?? spelling.get(char) ?? char),
    ) ?? findNet(circuit, name.replace(/\\(.)/g, '$1'));
  const ownerOf = (node: string): string =>
    owners.get(node) ?? (totalsFf.has(node) ? node : node.slice(0, node.lastIndexOf(delimiter)));
  const wireFf = new Map<number, number>();
  const foreign: string[] = [];
  for (const [name, femtofarads] of totalsFf) {
    const net = netOf(name);
    if (net === undefined) foreign.push(name);
    else wireFf.set(net, femtofarads + (wireFf.get(net) ?? 0));
  }
  if (wireFf.size === 0) throw new InputError('no *D_NET of this file is a net of the design', { file: file.name });

  const listedUnder = new Map<string, string>();
  const couplings = capacitors.flatMap(({ under, nodes, femtofarads }): Coupling[] => {
    const key = nodes.join(' ');
    if (!listedUnder.has(key)) listedUnder.set(key, under);
    const [a, b] = nodes.map((node) => netOf(ownerOf(node)));
    if (listedUnder.get(key) !== under || a === undefined || b === undefined || a === b) return [];
    return [
      { victim: a, aggressor: b, femtofarads },
      { victim: b, aggressor: a, femtofarads },
    ];
  });
  const warnings =
    foreign.length > 0
      ? [`${file.name}: these nets are not in the test logic, and count as ground: ${someOf(foreign)}`]
      : [];
  return { list: merged(couplings), synthetic: false, wireFf, warnings };
}
