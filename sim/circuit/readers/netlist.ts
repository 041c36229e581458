import { decodeText, readBytes, type TextFile } from '../../input/text-file.js';
import { buildCircuit } from '../build.js';
import type { Circuit } from '../circuit.js';
import type { Draft } from '../draft.js';
import { aigerAsText, readAiger } from './aiger.js';
import { readBench } from './bench.js';
import { parseBlif } from './blif.js';
import { elaborate } from './elaborate.js';
import type { Library } from './liberty.js';
import { parseVerilog } from './verilog.js';

type Format = 'bench' | 'verilog' | 'blif' | 'aiger';

const EXTENSIONS: [Format, RegExp][] = [
  ['bench', /\.bench$/],
  ['verilog', /\.(s?v|vg|gv|vm)$/],
  ['blif', /\.e?blif$/],
  ['aiger', /\.a[ai]g$/],
];
const OPENINGS: [Format, RegExp][] = [
  ['aiger', /^aag /],
  ['verilog', /^\s*(\/[/*]|\(\*|`|module\s)/],
  ['blif', /^\.(model|inputs)\s/m],
];

/** By the file's name or, if that does not say, by how it starts. */
function formatOf({ name, text }: TextFile): Format {
  const plainName = name.toLowerCase().replace(/\.gz$/, '');
  const opening = text.slice(0, 1 << 16);
  const found =
    EXTENSIONS.find(([, pattern]) => pattern.test(plainName)) ?? OPENINGS.find(([, pattern]) => pattern.test(opening));
  return found?.[0] ?? 'bench';
}

export function readNetlistFile(path: string): TextFile {
  const bytes = readBytes(path);
  return bytes.toString('latin1', 0, 4) === 'aig ' ? aigerAsText(path, bytes) : decodeText(path, bytes);
}

function draftOf(file: TextFile, library: Library, top?: string): Draft {
  const format = formatOf(file);
  if (format === 'bench') return readBench(file);
  if (format === 'aiger') return readAiger(file);
  if (format === 'verilog') return elaborate(parseVerilog(file), library, file.name, top);
  const models = parseBlif(file);
  return elaborate(models, library, file.name, top ?? models[0]?.name);
}

export function readNetlist(file: TextFile, library: Library, top?: string): Circuit {
  return buildCircuit(draftOf(file, library, top));
}
