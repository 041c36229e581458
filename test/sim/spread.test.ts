import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { boardSpec } from '../../daemon/fleet/board-spec.js';
import { misrInputsOf } from '../../firmware-models/engine/misr-inputs.js';
import { ENGINE_MODE } from '../../firmware-models/engine/register-map.js';
import { VirtualChip } from '../../sim/board/virtual-chip.js';
import { compileDesign, resolveEngine } from '../../sim/design/compile.js';
import { selectUnits } from '../../sim/design/design.js';
import { readDesignSource } from '../../sim/design/source.js';
import { collapsedFaults } from '../../sim/faults/fault-list.js';
import { FaultSimulator } from '../../sim/faults/fault-simulator.js';
import { syndromeTags } from '../../sim/faults/syndrome-tags.js';
import { SignatureKernel } from '../../sim/kernel/signature-kernel.js';
import { anyDesign, fromText, load, patterns } from '../support/designs.js';
import { example } from '../support/needs.js';
import { BLIND_BENCH, clockedSignatures, syndromeOf } from '../support/signatures.js';

const spreadEngine = (polynomial, chains, ...cells) =>
  resolveEngine({ scan: { chains }, misr: { polynomial, spread: true } }, ...cells);

const distinctSyndromes = (engine, cells, units?) =>
  new Set(Array.from({ length: cells }, (_, cell) => syndromeOf(engine, [cell], units))).size;

/** MISR 1 at the end of a test on a simulated board. Watching its clock stops it from skipping ahead. */
function boardSignature(design, { count, units = 0, clocked = false }) {
  const chip = new VirtualChip(boardSpec('dut', design, {}), { clock: clocked ? () => {} : undefined });
  const { engine } = chip;
  engine.chains.units = units;
  Object.assign(engine, { mode: ENGINE_MODE.BIST, count });
  engine.hold.value = 0x1fn;
  for (engine.start(); engine.busy; ) chip.advance(chip.clocks + 100_000);
  return engine.misr1.value;
}

describe('spread responses', () => {
  it('change the hash, which is otherwise that of release 0.1.0', () => {
    const hashOf = (misr) => fromText(BLIND_BENCH, { scan: { chains: 3 }, misr }).hash;
    expect(hashOf(undefined)).toBe('ab498c00dbf95f2cd37b0e858848715f');
    expect(hashOf({ spread: false })).toBe('ab498c00dbf95f2cd37b0e858848715f');
    expect(hashOf({ spread: true })).toBe('0db3e12086e08600774eef46857a5a8e');
  });

  it.each([
    ['x^32+x^22+x^2+x+1', 4, 100, [0x1n, 0x4880060n, 0x28060080n, 0x80220060n]],
    ['x^8+x^4+x^3+x^2+1', 10, 120, [0x1n, 0x9fn, 0x19n, 0xe1n, 0x81n, 0xb7n, 0xc3n, 0xccn, 0xf1n, 0xden]],
    ['x^8+x^4+x^3+x^2+1', 5, 255, [0x1n, 0xan, 0x44n, 0x92n, 0xddn]],
    ['x^4+x+1', 6, 36, [0x1n, 0xan, 0x3n, 0x7n, 0x3n, 0x8n]],
  ])('enter %s from %i chains of %i cells where they do in silicon', (polynomial, chains, cells, inputs) => {
    expect(misrInputsOf(spreadEngine(polynomial, chains, cells))).toEqual(inputs);
  });

  it.each([
    ['the default MISR', undefined, 20, 400],
    ['more chains than bits', 'x^16+x^5+x^3+x^2+1', 70, 350],
    ['a MISR that is full', 'x^8+x^4+x^3+x^2+1', 15, 255],
    ['a polynomial whose period is only 16', 'x^16+1', 20, 200],
  ])('give each cell a syndrome of its own, with %s', (_, polynomial, chains, cells) => {
    expect(distinctSyndromes(spreadEngine(polynomial, chains, cells), cells)).toBe(cells);
  });

  it('do so for any chains that fit in the period of a small MISR', () => {
    fc.assert(
      fc.property(fc.integer({ min: 1, max: 31 }), fc.nat(), (chains, length) => {
        const cells = chains * (1 + (length % Math.floor(63 / chains)));
        expect(distinctSyndromes(spreadEngine('x^6+x+1', chains, cells), cells)).toBe(cells);
      }),
    );
  });

  it('do so whichever units are bypassed', () => {
    const engine = spreadEngine('x^7+x+1', 6, 30, 36, 60);
    for (const [units, cells] of [
      [0b001, 30],
      [0b110, 96],
      [0b101, 90],
    ]) {
      expect(distinctSyndromes(engine, cells, units)).toBe(cells);
    }
  });

  it('lose no errors of one clock, which is what per-clock mode compares', () => {
    const inputs = misrInputsOf(spreadEngine('x^12+x^6+x^4+x+1', 12, 120));
    const sums = inputs.reduce((all, input) => all.flatMap((sum) => [sum, sum ^ input]), [0n]);
    expect(new Set(sums).size).toBe(2 ** 12);
  });

  it('give the tags of the syndromes that the clocked model has', () => {
    fc.assert(
      fc.property(anyDesign({ gates: 15, bits: 40 }), ({ design, seed }) => {
        const { circuit, engine } = design;
        const simulator = new FaultSimulator(circuit);
        const { ofFault, ofSyndrome } = syndromeTags(circuit, engine, simulator);
        simulator.kernel.loadVectors(patterns(design, seed, 1));
        simulator.kernel.evaluate();
        const [golden] = clockedSignatures(design, seed, 1);
        for (const fault of collapsedFaults(circuit, 'stuck')) {
          const [faulty] = clockedSignatures(design, seed, 1, fault);
          expect(ofFault(fault)[0]).toBe(ofSyndrome(faulty ^ golden));
        }
      }),
      { numRuns: 40 },
    );
  });

  it('have the golden signature of a board with a unit bypassed', () => {
    const source = readDesignSource(example('chip.yaml'));
    const chip = compileDesign({ ...source, settings: { ...source.settings, misr: { spread: true } } });
    const { circuit, engine, mask } = selectUnits(
      chip,
      chip.units.slice(1).map(({ name }) => name),
    );
    const golden = new SignatureKernel(circuit, engine).signature(0x1fn, 20);
    expect(boardSignature(chip, { count: 20, units: mask, clocked: true })).toBe(golden);
  });

  it('take in late edges alike whether a board skips ahead or is clocked', () => {
    const settings = { scan: { chains: 6 }, misr: { spread: true } };
    const { units, circuit, engine } = load(example('alu.bench'), settings);
    const clock = `${Math.round(3e6 / units[0].staticPs)}MHz`;
    const tooFast = load(example('alu.bench'), { ...settings, timing: { clock } });
    const clocked = boardSignature(tooFast, { count: 500, clocked: true });
    expect(clocked).not.toBe(new SignatureKernel(circuit, engine).signature(0x1fn, 500));
    expect(boardSignature(tooFast, { count: 500 })).toBe(clocked);
  });
});
