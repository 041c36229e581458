import { describe, expect, it } from 'vitest';
import { boardSpec } from '../../daemon/fleet/board-spec.js';
import { ENGINE_MODE } from '../../firmware-models/engine/register-map.js';
import { parseInjections } from '../../sim/board/injection.js';
import { VirtualChip } from '../../sim/board/virtual-chip.js';
import { fromText, load, patterns } from '../support/designs.js';
import { example } from '../support/needs.js';

const SEED = 0x9e3779b97f4a7c15n;
const PATTERNS = 40;
/** One chain: a, b, c, then x, y, z. */
const WIRES = 'INPUT(a)\nINPUT(b)\nINPUT(c)\nOUTPUT(x)\nOUTPUT(y)\nOUTPUT(z)\nx = BUF(a)\ny = BUF(b)\nz = BUF(c)\n';

/** The cells as each pattern has been loaded, and as it has been captured. */
function watch(design, inject, mode = ENGINE_MODE.BIST) {
  const seen = { loaded: [], captured: [] };
  const clock = ({ phase, position, unloading, chains }) => {
    if (phase === 'turn') seen.loaded.push([...chains.cells]);
    if (phase === 'shift' && position === 0 && unloading) seen.captured.push([...chains.cells]);
  };
  const chip = new VirtualChip(boardSpec('dut', design, { inject }), { clock });
  Object.assign(chip.engine, { mode, count: PATTERNS }).hold.value = SEED;
  chip.engine.start();
  chip.advance(Infinity);
  return seen;
}

describe('injected defects', () => {
  const design = fromText(WIRES, { scan: { launch: 'hold' } });
  const vectors = patterns(design, SEED, PATTERNS).map((cells) => [...cells]);

  it.each([
    ['bridge:a,b=and', ([a, b, c]) => [a & b, a & b, c]],
    ['bridge:x,c=or', ([a, b, c]) => [a | c, b, a | c]],
    ['bridge:z,a=dominant', ([, b, c]) => [c, b, c]],
    ['slow:b=rise', ([a, b, c], before) => [a, b & before[1], c]],
    ['slow:y=fall', ([a, b, c], before) => [a, b | before[1], c]],
  ])('%s gives its truth table', (inject, expected) => {
    const outputs = watch(design, [inject]).captured.map((cells) => cells.slice(3));
    expect(outputs).toEqual(vectors.map((vector, index) => expected(vector, vectors[index - 1] ?? [0, 0, 0])));
  });

  it('has a stuck cell fill the rest of its chain, and feed the logic', () => {
    const { loaded, captured } = watch(design, ['chain:b=1']);
    expect(loaded).toEqual(vectors.map(([a]) => [a, 1, 1, 1, 1, 1]));
    expect(captured).toEqual(vectors.map(([a]) => [a, 1, 1, a, 1, 1]));
  });

  it('has a slow cell pass a rise on one shift late', () => {
    const loaded = watch(design, ['chain:0.2=rise'], ENGINE_MODE.FLUSH).loaded.map((cells) => cells.slice(0, 5));
    expect(loaded).toEqual(vectors.map(([a, b, c, x, y, z]) => [a, b, c, x & y, y & z]));
  });

  it('finds a cell by its name or its place, in any unit', () => {
    const chip = load(example('chip.yaml'));
    const [first, second] = chip.units;
    const output = first.circuit.outputNames[1];
    const cells = parseInjections([`chain:alu/${output}=0`, `chain:2.${first.chainLength + 1}=fall`], chip);
    expect(second.chainLength).toBeGreaterThan(1);
    expect(cells).toEqual([
      { kind: 'chain', unit: 0, cell: first.circuit.inputs + first.circuit.flipFlops + 1, fault: 'stuck-at-0' },
      { kind: 'chain', unit: 1, cell: chip.engine.chains + 2, fault: 'slow-to-fall' },
    ]);
  });

  it.each([
    ['chain:99.0=1', /no scan cell 99\.0/],
    ['chain:0.999=1', /no scan cell 0\.999/],
    ['chain:alu/carry7=1', /has no scan cell/],
    ['chain:0.0=2', /cannot inject/],
    ['slow:alu/a1=1', /cannot inject/],
    ['bridge:alu/a1=and', /no pair of nets/],
    ['bridge:alu/a1,alu/a1=or', /the same net/],
    ['bridge:alu/a1,alu2/a2=or', /different units/],
    ['bridge:alu/a1,alu/a2=xor', /cannot inject/],
  ])('refuses %s', (text, message) => {
    expect(() => parseInjections([text], load(example('chip.yaml')))).toThrow(message);
  });
});
