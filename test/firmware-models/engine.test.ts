import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Engine } from '../../firmware-models/engine/engine.js';
import { parity, parsePolynomial } from '../../firmware-models/engine/polynomial.js';
import { primitivityOf } from '../../firmware-models/engine/primitivity.js';
import { jumpAhead, maskOfStages, stepMask, stepState } from '../../firmware-models/engine/prpg.js';
import { ENGINE_MODE } from '../../firmware-models/engine/register-map.js';
import { PlainLogic } from '../../sim/circuit/plain-logic.js';
import { resolveEngine } from '../../sim/design/compile.js';
import { referenceSignature } from '../../sim/design/reference-signature.js';
import { anyDesign, fromText, patterns, randomBench } from '../support/designs.js';

function started({ engine: spec, circuit }, mode, seed, count, onCapture = (_cells) => {}) {
  const logic = new PlainLogic(circuit);
  const capture = (cells, seen) => {
    onCapture(cells);
    logic.capture(cells, seen);
  };
  const engine = Object.assign(new Engine(spec, { capture }), { mode, count });
  engine.hold.value = seed;
  engine.start();
  return engine;
}

function finish(engine) {
  let clocks = 0;
  for (; engine.busy; clocks++) engine.tick();
  return clocks;
}

describe('the engine', () => {
  const small = fromText(randomBench(1, { inputs: 7, gates: 9, outputs: 3 }), { prpg: { polynomial: 'x^5+x^2+1' } });
  const span = (from, to) => Array.from({ length: to - from + 1 }, (_, i) => from + i);

  function timeline(engine, disturb = (_clock) => {}) {
    const high = {};
    for (let clock = 1; engine.busy; clock++) {
      disturb(clock);
      for (const [name, on] of Object.entries(engine.signals())) if (on) high[name] = [...(high[name] ?? []), clock];
      engine.tick();
    }
    return high;
  }

  it('follows the 38-clock timeline of one pair, with a 5-bit PRPG and chains of 10', () => {
    expect(timeline(started(small, ENGINE_MODE.TWIN, 0x11n, 1))).toEqual({
      lse: span(1, 5),
      sample: [5, 27],
      modeControl: [...span(6, 15), ...span(17, 26), ...span(28, 37)],
      capture: [16, 27],
      transfer: [16],
      misr1Enable: span(17, 26),
      misr2Enable: span(28, 37),
      compare: [38],
    });
  });

  it('counts, logs and resets at a mismatch', () => {
    const engine = started(small, ENGINE_MODE.TWIN, 0x11n, 3);
    const high = timeline(engine, (clock) => {
      if (clock === 60) engine.misr2.stages[4] ^= 1;
    });
    expect(high).toMatchObject({ compare: [38, 60, 82], rst: [60] });
    expect(engine).toMatchObject({ errors: 1, resetPair: 2, completed: 3, log: [{ pair: 1, syndrome: 16n }] });
    const third = jumpAhead(small.engine.prpg, 0x11n, 20n);
    expect(engine.misr1.value).toBe(referenceSignature(small.circuit, small.engine, third, 1));
  });

  it('applies the defined patterns: once in BIST, as twins, and one alone when targeted', () => {
    fc.assert(
      fc.property(anyDesign(), ({ design, seed }) => {
        const { prpg, chainLength } = design.engine;
        const [a, b] = patterns(design, seed, 2);
        const run = (mode) => {
          const seen = [];
          const engine = started(design, mode, seed, 2, (cells) => seen.push(cells.slice()));
          return { clocks: finish(engine), seen, signature: engine.misr1.value, errors: engine.errors };
        };
        const bist = run(ENGINE_MODE.BIST);
        expect(bist).toMatchObject({ seen: [a, b], clocks: prpg.bits + 2 * (chainLength + 1) + chainLength });
        expect(run(ENGINE_MODE.TWIN)).toMatchObject({ seen: [a, a, b, b], errors: 0, signature: bist.signature });
        expect(run(ENGINE_MODE.TARGETED)).toMatchObject({ seen: [a, a, a, a], errors: 0 });
      }),
    );
  });
});

describe('LFSR algebra', () => {
  it('jumps to where stepping arrives, for states and for masks', () => {
    fc.assert(
      fc.property(anyDesign(), fc.nat(300), ({ design, seed }, shifts) => {
        const { prpg, phaseShifter } = design.engine;
        let [state, mask] = [seed, maskOfStages(phaseShifter[0])];
        for (let i = 0; i < shifts; i++) [state, mask] = [stepState(prpg, state), stepMask(prpg, mask)];
        expect(jumpAhead(prpg, seed, BigInt(shifts))).toBe(state);
        expect(parity(mask & seed)).toBe(parity(maskOfStages(phaseShifter[0]) & state));
      }),
    );
  });

  it('calls a polynomial primitive exactly when its period is full, up to degree 10', () => {
    for (let polynomial = 5n; polynomial < 2048n; polynomial += 2n) {
      const prpg = { polynomial, bits: polynomial.toString(2).length - 1, form: 'internal' };
      let period = 1;
      for (let state = 2n; state !== 1n; state = stepState(prpg, state)) period++;
      expect(primitivityOf(polynomial) === 'primitive').toBe(period === 2 ** prpg.bits - 1);
    }
  });

  it('decides large degrees, or says that it cannot', () => {
    expect(primitivityOf(parsePolynomial('x^521+x^32+1'))).toBe('primitive');
    expect(primitivityOf(parsePolynomial('x^1023+x^7+1'))).toBe('undecided');
  });

  it('has primitive defaults', () => {
    for (const cells of [10, 2000, 10_000]) {
      const { prpg, misr } = resolveEngine({}, cells);
      expect([prpg, misr].map(({ polynomial }) => primitivityOf(polynomial))).toEqual(['primitive', 'primitive']);
    }
  });

  it.each(['external', 'internal'])('keeps default chains 1,024 shifts apart in an %s PRPG', (form) => {
    const { prpg, phaseShifter } = resolveEngine(
      { scan: { chains: 24 }, prpg: { polynomial: 'x^16+x^5+x^3+x^2+1', form } },
      99,
    );
    const sequences = phaseShifter.map(() => '');
    for (let shift = 0, state = 1n; shift < 1024 + 15; shift++, state = stepState(prpg, state)) {
      for (const [chain, stages] of phaseShifter.entries()) sequences[chain] += parity(state & maskOfStages(stages));
    }
    // Sixteen bits fix a place in the sequence.
    for (const own of sequences) expect(sequences.filter((other) => other.includes(own.slice(0, 16)))).toHaveLength(1);
  });
});
