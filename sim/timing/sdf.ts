/** Ref: IEEE 1497-2001, Standard Delay Format. */

import { InputError, quote } from '../input/input-error.js';
import { MAX_NESTING, type TextFile } from '../input/text-file.js';

type List = (string | List)[];

/** Picoseconds by the edge, for each key: `instance from to` of a path, `instance/pin` of a wire's end, `instance pin` of a set-up. */
export type Annotations = Map<string, number[]>;

const TOKEN = /\/\/.*|\/\*[\s\S]*?(?:\*\/|$)|"[^"]*"|[()]|(?:\\.|[^\s()"\\])+/g;

function parseLists(
  file: TextFile,
  fault: (cause: string, offset: number) => Error,
): { root: List; offsets: WeakMap<List, number> } {
  const open: List[] = [[]];
  const offsets = new WeakMap<List, number>();
  for (const { 0: token, index } of file.text.matchAll(TOKEN)) {
    if (token === '(') {
      const list: List = [];
      offsets.set(list, index);
      open[open.length - 1].push(list);
      if (open.push(list) > MAX_NESTING) throw fault(`brackets nest deeper than the limit of ${MAX_NESTING}`, index);
    } else if (token === ')') {
      if (open.pop() && open.length === 0) throw fault('this bracket closes nothing', index);
    } else if (!/^\/[/*]/.test(token)) {
      open[open.length - 1].push(token);
    }
  }
  if (open.length > 1) throw fault('this bracket is never closed', offsets.get(open[open.length - 1]) ?? 0);
  return { root: open[0], offsets };
}

function within(list: List, ...keywords: string[]): List[] {
  return list.filter((item): item is List => Array.isArray(item) && keywords.includes(String(item[0]).toUpperCase()));
}

/** Of min:typ:max it takes the greatest, and so it does of several conditions on one path. */
export function parseSdf(file: TextFile): Annotations {
  const fault = (cause: string, offset: number): Error =>
    new InputError(cause, { file: file.name, line: file.text.slice(0, offset).split('\n').length });
  const { root, offsets } = parseLists(file, fault);
  const [top] = within(root, 'DELAYFILE');
  if (!top) throw fault('this is no SDF file: it has no DELAYFILE', 0);
  const header = (keyword: string): string | undefined => within(top, keyword)[0]?.slice(1).join('');
  const [, count, unit] = /^([\d.]+)([munpf]?)s$/i.exec(header('TIMESCALE') ?? '1ns') ?? [];
  if (!count) throw fault('cannot read the TIMESCALE', 0);
  const scale = Number(count) * 1000 ** (['f', 'p', 'n', 'u', 'm', ''].indexOf(unit.toLowerCase()) - 1);
  const divider = header('DIVIDER') ?? '.';
  // A port may stand inside an edge or a condition.
  const nameOf = (item: string | List | undefined): string =>
    Array.isArray(item)
      ? nameOf(item.at(-1))
      : (item ?? '').replace(/\\(.)|(.)/g, (_, escaped, char) => escaped ?? (char === divider ? '/' : char));

  const annotations: Annotations = new Map();
  const note = (key: string, entry: List, values: List, edges = [1, 0]): void => {
    const known = annotations.get(key) ?? [];
    for (const [index, edge] of edges.entries()) {
      const text = [values[index] ?? values[0] ?? ''].flat(2).join('');
      const numbers = text.split(':').filter(Boolean).map(Number);
      if (numbers.some(Number.isNaN)) throw fault(`${quote(text)} is not a delay`, offsets.get(entry) ?? 0);
      if (numbers.length > 0) known[edge] = Math.max(known[edge] ?? -Infinity, ...numbers.map((each) => each * scale));
    }
    annotations.set(key, known);
  };
  for (const cell of within(top, 'CELL')) {
    const instance = nameOf(within(cell, 'INSTANCE')[0]?.[1]);
    const [increment] = within(cell, 'DELAY').flatMap((delay) => within(delay, 'INCREMENT'));
    if (increment) throw fault('INCREMENT delays are not read; write ABSOLUTE ones', offsets.get(increment) ?? 0);
    const entries = within(cell, 'DELAY').flatMap((delay) => within(delay, 'ABSOLUTE').flat());
    for (const path of within([...entries, ...within(entries, 'COND', 'CONDELSE').flat()], 'IOPATH')) {
      note(
        `${instance} ${nameOf(path[1])} ${nameOf(path[2])}`,
        path,
        path.slice(3).filter((value) => within([value], 'RETAIN').length === 0),
      );
    }
    for (const wire of within(entries, 'INTERCONNECT'))
      note((instance && `${instance}/`) + nameOf(wire[2]), wire, wire.slice(3));
    for (const check of within(cell, 'TIMINGCHECK').flatMap((checks) => within(checks, 'SETUP', 'SETUPHOLD'))) {
      const edge = /posedge/.test(String(check[1])) ? [1] : /negedge/.test(String(check[1])) ? [0] : [1, 0];
      note(`${instance} ${nameOf(check[1])}`, check, [check[3]], edge);
    }
  }
  return annotations;
}
