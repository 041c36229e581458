/** Launch on capture by its definition: the plain one-frame reference, applied twice. */
import { sourceCount } from '../../sim/circuit/circuit.js';
import { faultyResponse, randomBench } from './designs.js';
import { scratchFile } from './scratch.js';

export const SEQUENTIAL = randomBench(3, { inputs: 5, flipFlops: 10, gates: 70, outputs: 5 });

export function captureDesignFile(settings = {}) {
  const netlist = scratchFile('twice.bench', SEQUENTIAL);
  return scratchFile('twice.json', JSON.stringify({ netlist, scan: { chains: 3, launch: 'capture' }, ...settings }));
}

/** The inputs and flip-flops after the first capture. */
export function launchedFrom(circuit, vector, fault = -1) {
  const { cells } = faultyResponse(circuit, vector, fault);
  return vector
    .slice(0, sourceCount(circuit))
    .map((bit, cell) => (cell < circuit.inputs ? bit : Number(cells[cell - circuit.inputs])));
}

/** What the cells hold after the second capture, with a line stuck in the first clock, in the second, or in both. */
export const finalResponse = (circuit, vector, first = -1, second = first) =>
  faultyResponse(circuit, launchedFrom(circuit, vector, first), second).cells;
