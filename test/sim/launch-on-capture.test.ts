import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { boardSpec } from '../../daemon/fleet/board-spec.js';
import { Engine } from '../../firmware-models/engine/engine.js';
import { ENGINE_MODE } from '../../firmware-models/engine/register-map.js';
import { VirtualChip } from '../../sim/board/virtual-chip.js';
import { sourceCount } from '../../sim/circuit/circuit.js';
import { netOfLine } from '../../sim/circuit/lines.js';
import { PlainLogic } from '../../sim/circuit/plain-logic.js';
import { syndromesOfCells } from '../../sim/design/cell-syndromes.js';
import { referenceSignature } from '../../sim/design/reference-signature.js';
import { collapsedFaults, representatives } from '../../sim/faults/fault-list.js';
import { FaultSimulator } from '../../sim/faults/fault-simulator.js';
import { Grader, grade } from '../../sim/faults/grade.js';
import { SignatureKernel } from '../../sim/kernel/signature-kernel.js';
import { ToggleMeter } from '../../sim/physics/toggle-meter.js';
import { anyDesign, faultyResponse, fromText, load, ON_CAPTURE, patterns } from '../support/designs.js';
import { scratchFile } from '../support/scratch.js';
import { finalResponse, SEQUENTIAL } from '../support/two-captures.js';

const design = fromText(SEQUENTIAL, { scan: { chains: 3, launch: 'capture' } });
const anyCapturing = (sizes) => anyDesign({ launches: ON_CAPTURE, ...sizes });

function started(engine, mode, count, seed = 0x9e3779b9n) {
  Object.assign(engine, { mode, count });
  engine.hold.value = seed;
  engine.start();
  return engine;
}

/** The entries of `captured` in which two responses differ. */
const differences = (one, other) => [...one].flatMap((bit, index) => (bit === other[index] ? [] : [index]));

describe('a design that launches on capture', () => {
  it('cannot have per-clock mode', () => {
    const netlist = scratchFile('a.bench', SEQUENTIAL);
    const path = scratchFile('a.json', JSON.stringify({ netlist, scan: { launch: 'capture', perClock: true } }));
    expect(() => load(path)).toThrow(/per-clock mode needs the latches of "launch: hold"/);
  });

  it('warns if there is no flip-flop to launch anything', () => {
    const { warnings } = fromText('INPUT(a)\nOUTPUT(y)\ny = NOT(a)', { scan: { launch: 'capture' } });
    expect(warnings).toEqual([expect.stringMatching(/launches nothing/)]);
    expect(design.warnings.join()).not.toMatch(/launches nothing/);
  });

  it.each([
    ['BIST', (each) => 4 * each - 2, 6],
    ['TWIN', (each) => 7 * each, 13],
    ['HEAT', (each) => 4 * each - 2, 6],
    ['BACKGROUND', (each) => 7 * each, 0],
    ['FLUSH', (each) => 4 * each - 2, 0],
  ])('takes L + 2 clocks for a pattern in mode %s', (mode, clocksOf, captures) => {
    const counted = { clocks: 0, captures: 0 };
    const engine = new Engine(design.engine, { capture: () => counted.captures++ }, 4, true);
    for (started(engine, ENGINE_MODE[mode], 3); engine.busy; engine.tick()) counted.clocks++;
    expect(counted).toEqual({ clocks: design.engine.prpg.bits + clocksOf(design.engine.chainLength + 2), captures });
  });

  it('switches as many cells and nets as clocking it shows', () => {
    const { circuit, engine: spec } = design;
    const engine = started(new Engine(spec, new PlainLogic(circuit)), ENGINE_MODE.HEAT, 10);
    const state = () => [
      ...engine.chains.cells,
      ...new PlainLogic(circuit).evaluate(engine.chains.cells).subarray(sourceCount(circuit)),
    ];
    while (engine.completed < 2) engine.tick();
    const clocks = 2 * (spec.chainLength + 2);
    let toggles = 0;
    for (let clock = 0; clock < clocks; clock++) {
      const before = state();
      engine.tick();
      toggles += differences(before, state()).length;
    }
    expect(new ToggleMeter(circuit, spec).ofLoop(0x9e3779b9n)).toBeCloseTo(toggles / clocks / state().length, 5);
  });
});

describe('fault simulation over two frames', () => {
  it('finds the first pattern of every stuck-at fault, in the cells and in the signature', () => {
    fc.assert(
      fc.property(anyCapturing({ gates: 20, bits: 5 }), ({ design: { circuit, engine }, seed }) => {
        const grader = new Grader(circuit, engine, Int32Array.from(representatives(circuit, 'stuck').keys()));
        grader.apply({ seed, patterns: 6 });
        const applied = patterns({ engine }, seed, 6);
        const good = applied.map((vector) => finalResponse(circuit, vector));
        const wrong = Array.from(grader.faults, (fault) =>
          applied.map((vector, pattern) => differences(good[pattern], finalResponse(circuit, vector, fault))),
        );
        const syndromes = syndromesOfCells(engine).slice(circuit.inputs);
        const shows = (cells) => cells.reduce((sum, index) => sum ^ syndromes[index], 0n) !== 0n;
        expect([...grader.first]).toEqual(wrong.map((each) => each.findIndex((cells) => cells.length > 0)));
        expect([...grader.firstInSignature]).toEqual(wrong.map((each) => each.findIndex(shows)));
      }),
      { numRuns: 25 },
    );
  });

  it('gives the cells that each stuck-at fault makes wrong, and its lanes', () => {
    const { circuit, engine } = design;
    const applied = patterns(design, 0x9e3779b9n, 5);
    const faults = collapsedFaults(circuit, 'stuck');
    const simulator = FaultSimulator.ofStuckAt(circuit, engine);
    simulator.kernel.loadVectors(applied);
    simulator.kernel.evaluate();
    simulator.useLanes((lane) => lane < applied.length);
    simulator.target(faults, true);
    const lanes = Array.from(faults, () => 0);
    simulator.detect((index, _, mask) => {
      lanes[index] = simulator.kernel.machine.view(mask)[0];
    });
    const tagsOf = simulator.errorTags((index) => 1 << index);
    const bitsOf = (indexes) => indexes.reduce((bits, index) => bits | (1 << index), 0);
    for (const [index, fault] of faults.entries()) {
      const wrong = applied.map((vector) =>
        bitsOf(differences(finalResponse(circuit, vector), finalResponse(circuit, vector, fault))),
      );
      expect([...tagsOf(fault).subarray(0, applied.length + 1)]).toEqual([...wrong, 0]);
      expect(lanes[index]).toBe(bitsOf([...wrong.keys()].filter((lane) => wrong[lane])));
    }
  });

  it('launches transition faults with the first capture, from a seed and from vectors', () => {
    fc.assert(
      fc.property(anyCapturing({ gates: 20, bits: 40 }), ({ design: { circuit, engine }, seed }) => {
        const applied = patterns({ engine }, seed, 12);
        const detects = (fault) => (vector) =>
          faultyResponse(circuit, vector, -1).values[netOfLine(circuit, fault >> 1)] === (fault & 1) &&
          finalResponse(circuit, vector, -1, fault) !== finalResponse(circuit, vector);
        const expected = Array.from(collapsedFaults(circuit, 'transition'), (fault) =>
          applied.findIndex(detects(fault)),
        );
        for (const stimulus of [{ sequence: [{ seed, patterns: 12 }] }, { vectors: applied }])
          expect([...grade({ logic: circuit, engine, model: 'transition', ...stimulus }).first]).toEqual(expected);
      }),
      { numRuns: 30 },
    );
  });

  it("gives the clocked engine's signature with any line stuck", () => {
    const { circuit, engine: spec } = design;
    for (const fault of collapsedFaults(circuit, 'stuck').filter((_, index) => index % 5 === 0)) {
      const capture = (cells, seen) =>
        cells.set([...faultyResponse(circuit, seen, fault).cells].map(Number), circuit.inputs);
      const engine = started(new Engine(spec, { capture }), ENGINE_MODE.BIST, 8);
      while (engine.busy) engine.tick();
      const kernel = new SignatureKernel(circuit, spec, new Map([[fault >> 1, fault & 1]]));
      expect(kernel.signature(0x9e3779b9n, 8)).toBe(engine.misr1.value);
    }
  });
});

describe('a virtual chip that launches on capture', () => {
  it('times the second capture alone, whether it skips ahead or is clocked', () => {
    // The inverter's 100 ps fit in no clock of 20 GHz, so the second capture takes what the first did.
    const toggle = fromText('INPUT(a)\nOUTPUT(a)\nq = DFF(n)\nn = NOT(q)', {
      scan: { launch: 'capture' },
      timing: { gateDelay: '100ps' },
    });
    const signatureAt = (clockMHz, clock) => {
      const chip = new VirtualChip({ ...boardSpec('dut', toggle, {}), clockMHz }, { clock });
      started(chip.engine, ENGINE_MODE.BIST, 2000);
      chip.advance(Infinity);
      return chip.engine.misr1.value;
    };
    const capturedOnce = referenceSignature(toggle.circuit, { ...toggle.engine, launch: 'shift' }, 0x9e3779b9n, 2000);
    const golden = referenceSignature(toggle.circuit, toggle.engine, 0x9e3779b9n, 2000);
    expect(capturedOnce).not.toBe(golden);
    for (const clock of [undefined, () => {}]) {
      expect(signatureAt(5000, clock)).toBe(golden);
      expect(signatureAt(20_000, clock)).toBe(capturedOnce);
    }
  });
});
