import { sourceCount } from '../../sim/circuit/circuit.js';
import { changes, load, patterns } from './designs.js';
import { example } from './needs.js';
import { scratchFile } from './scratch.js';

export const [MINUTE, HOUR, DAY] = [60_000, 3_600_000, 86_400_000];

/** The ALU in per-clock mode, a plan of one seed, and the share of its gates whose upset that seed shows. */
export function heldPattern(clock) {
  const path = scratchFile(
    'held.yaml',
    JSON.stringify({ netlist: example('alu.bench'), scan: { perClock: true, chains: 8 }, timing: { clock } }),
  );
  const design = load(path);
  const { circuit } = design;
  const seed = 0x9e3779b97f4a7c15n;
  const [vector] = patterns(design, seed, 1);
  const gates = [...circuit.names.keys()].slice(sourceCount(circuit));
  const exposed = gates.filter((net) => changes(circuit, vector, net)).length / gates.length;
  return { path, exposed, plan: { designHash: design.hash, seeds: [{ seed: `0x${seed.toString(16)}`, dwell: 1 }] } };
}

export const simulatedBoards = (count, design, simulate, more = (_) => ({})) =>
  Array.from({ length: count }, (_, index) => ({
    id: `b${index}`,
    link: 'simulated',
    design,
    simulate,
    ...more(index),
  }));
