import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { shared } from './needs.js';

/** The signatures of an independent model, each with a design file's content whose netlist path is absolute. */
export function engineVectors() {
  return JSON.parse(readFileSync(shared('design/engine-vectors.json'), 'utf8')).map((vector) => ({
    ...vector,
    name: `${basename(vector.design.netlist)}, ${vector.patterns} patterns ${vector.inject ?? ''}`,
    design: { ...vector.design, netlist: shared('design', vector.design.netlist) },
  }));
}
