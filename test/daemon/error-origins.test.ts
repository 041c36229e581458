import { describe, expect, it, onTestFinished } from 'vitest';
import { originsBySyndrome } from '../../daemon/designs/error-origins.js';
import { twinRecordOf } from '../../daemon/designs/twin-record.js';
import { WorkerPool } from '../../daemon/designs/workers/pool.js';
import { Engine } from '../../firmware-models/engine/engine.js';
import { ENGINE_MODE } from '../../firmware-models/engine/register-map.js';
import { PlainLogic } from '../../sim/circuit/plain-logic.js';
import { originShares } from '../../sim/faults/origin-shares.js';
import { UpsetTags } from '../../sim/faults/upset-tags.js';
import { fromText, load, randomBench } from '../support/designs.js';
import { example } from '../support/needs.js';
import { cli } from '../support/processes.js';
import { scratchFile } from '../support/scratch.js';
import { blameFor, flipsOf, struckRun } from '../support/struck-runs.js';

const SMALL = { inputs: 10, flipFlops: 8, gates: 80, outputs: 6 };
const small = fromText(randomBench(3, SMALL), { scan: { chains: 4 } });
const alu = load(example('alu.yaml'));
const ALL = ['logic', 'scan', 'prpg', 'misr'];
const inThisThread = { pool: { run: async (_, job) => originShares(job) } };
const withNoPool = {};

describe('the syndromes of upsets', () => {
  /** Flips each bit at each clock of a pair, and counts the syndromes that the engine logs. */
  function clocked({ circuit, engine: spec }, registersOf, tagOf) {
    const logic = new PlainLogic(circuit);
    const started = () => {
      const engine = new Engine(spec, { capture: (cells, seen) => logic.capture(cells, seen.slice()) });
      Object.assign(engine, { mode: ENGINE_MODE.TARGETED, count: 4 });
      engine.hold.value = 0x1b5n;
      engine.start();
      return engine;
    };
    const pairClocks = 2 * (spec.chainLength + (spec.launch === 'capture' ? 2 : 1));
    const clocksOfTag = new Map();
    for (const [which, { length }] of registersOf(started()).entries()) {
      for (let flip = 0; flip < length * pairClocks; flip++) {
        const engine = started();
        for (let left = spec.prpg.bits + pairClocks + (flip % pairClocks); left > 0; left--) engine.tick();
        registersOf(engine)[which][Math.floor(flip / pairClocks)] ^= 1;
        while (engine.busy) engine.tick();
        for (const { syndrome } of engine.log)
          clocksOfTag.set(tagOf(syndrome), (clocksOfTag.get(tagOf(syndrome)) ?? 0) + 1);
      }
    }
    return clocksOfTag;
  }

  // The scan cells' weights are for one of the twins.
  it.each([
    ['scan', 'shift', 2, ({ chains }) => [chains.cells]],
    ['scan', 'hold', 2, ({ chains }) => [chains.cells, chains.seen]],
    ['misr', 'shift', 1, ({ misr1, misr2 }) => [misr1.stages, misr2.stages]],
    ['prpg', 'shift', 1, ({ prpg, hold }) => [prpg.stages, hold.stages]],
    ['scan', 'capture', 2, ({ chains }) => [chains.cells]],
    ['misr', 'capture', 1, ({ misr1, misr2 }) => [misr1.stages, misr2.stages]],
    ['prpg', 'capture', 1, ({ prpg, hold }) => [prpg.stages, hold.stages]],
  ])('of %s, launched by %s, are those of the clocked engine', (target, launch, twins, registersOf) => {
    const settings = {
      scan: { chains: 5, launch },
      prpg: { polynomial: 'x^17+x^3+1' },
      misr: { spread: launch === 'hold' },
    };
    const design = fromText(randomBench(3, SMALL), settings);
    const upsets = new UpsetTags({ logic: design.circuit, engine: design.engine, hardened: false, sites: [] });
    upsets.load([0x1b5n]);
    const predicted = new Map();
    for (const { tags, weight } of upsets.upsetsOf(target))
      if (tags[0] !== 0) predicted.set(tags[0], (predicted.get(tags[0]) ?? 0) + twins * weight);
    expect(predicted.size).toBeGreaterThan(5);
    expect(predicted).toEqual(clocked(design, registersOf, upsets.ofSyndrome));
  });
});

describe('blame', () => {
  it.each([
    ['the engine', 'engine', { targets: ['misr', 'prpg'] }],
    ['the engine, in a targeted run', 'engine', { targets: ['misr', 'prpg'], targeted: true }],
    ['scan cells', 'flipFlops', { targets: ['scan'] }],
    ['scan cells, beside a hardened engine', 'flipFlops', { targets: ['scan'], lean: false }],
  ])('falls on no net for upsets of %s', (_, origin, beam) => {
    const { nets, origins } = blameFor(struckRun(small, { ...beam, errors: 1000, strikesPerPair: 0.05 }));
    expect(nets).toEqual([]);
    expect(origins[origin]).toBeGreaterThan(900);
    expect(origins.logic + origins.flipFlops + origins.engine + origins.unknown).toBeCloseTo(1000);
  });

  it('falls on no net for upsets of the latches of several units', () => {
    const netlist = scratchFile('small.bench', randomBench(3, SMALL));
    const units = ['a', 'b'].map((name) => ({ name, netlist }));
    const design = load(scratchFile('chip.json', JSON.stringify({ units, scan: { chains: 16, launch: 'hold' } })));
    expect(blameFor(struckRun(design, { targets: ['scan'], lean: false, errors: 1000 })).nets).toEqual([]);
  });

  it('explains strikes in both clocks of a launch on capture, and tells them from upsets of the cells', () => {
    const design = fromText(randomBench(3, SMALL), { scan: { chains: 4, launch: 'capture' } });
    const ofLogic = blameFor(struckRun(design, { targets: ['logic'], lean: false, errors: 500 }));
    expect(ofLogic.origins.logic).toBeGreaterThan(450);
    expect(ofLogic.origins.unknown).toBeLessThan(10);
    expect(blameFor(struckRun(design, { targets: ['scan'], lean: false, errors: 500 })).nets).toEqual([]);
  });

  it('falls on no net when upsets of scan cells pile up', () => {
    const run = struckRun(alu, { targets: ['scan'], lean: false, errors: 3000, strikesPerPair: 0.6 });
    expect(blameFor(run).nets).toEqual([]);
  });

  it.each([
    ['scan cells', { targets: ['scan'], lean: false }],
    ['an engine that leaves its sequence', { targets: ['scan', 'prpg', 'misr'] }],
  ])('finds one weak net among the upsets of %s', (_, beam) => {
    const run = struckRun(alu, { ...beam, errors: 1000, strikesPerPair: 0.05, inject: flipsOf('carry7', 400, 61) });
    const { nets, origins } = blameFor(run);
    expect(run.truth.logic).toBeGreaterThan(50);
    expect(nets.slice(0, 3).map(({ net }) => net)).toContain('carry7');
    expect(nets.length).toBeLessThan(10);
    expect(Math.abs(origins.logic / run.truth.logic - 1)).toBeLessThan(0.3);
  });

  it('says that a weak net which feeds one cell looks like that cell', () => {
    const design = fromText('INPUT(a)\nINPUT(b)\nOUTPUT(y)\nOUTPUT(z)\ny = AND(a, b)\nz = XOR(a, b)');
    const run = struckRun(design, { targets: ['scan'], lean: false, errors: 400, inject: flipsOf('y', 200, 101) });
    expect(blameFor(run).nets).toMatchObject([{ net: 'y', distinct: 0 }]);
  });

  it('is shown by the command, with the origins', async () => {
    const { json, run } = cli();
    const beam = ['--lean', '--beam', 2e4, '--beam-targets', 'misr,prpg'];
    const { id, softErrors } = await json('run', 'ser', example('alu.yaml'), '--pairs', 5000, beam);
    const result = await json('harden', id);
    expect(result).toMatchObject({ errors: softErrors, includesEngine: true, nets: [] });
    expect(result.origins.engine).toBeGreaterThan(0.7 * softErrors);
    expect((await run('harden', id)).stdout).toMatch(/^No net is blamed.* from the engine/s);
  });
});

describe('errors by origin', () => {
  const expectTruthWithin = (origins, { truth, total }) => {
    for (const [origin, { value, low, high }] of Object.entries(origins)) {
      for (const count of [value, Math.round(truth[origin])]) {
        expect(count, origin).toBeGreaterThanOrEqual(low);
        expect(count, origin).toBeLessThanOrEqual(high);
      }
    }
    expect(origins.logic.value + origins.flipFlops.value + origins.engine.value).toBeCloseTo(total);
  };

  it.each([
    ['logic', ['logic']],
    ['flipFlops', ['scan']],
    ['engine', ['prpg']],
    ['engine', ['misr']],
    ['engine', ALL],
  ])('hold the truth, and show %s to lead when %s is struck', async (leader, targets) => {
    const run = struckRun(alu, { targets, errors: 600 });
    const origins = await originsBySyndrome(inThisThread, run, 0.95);
    expectTruthWithin(origins, run);
    expect(origins[leader].low).toBeGreaterThan(0.15 * run.total);
    expect(Math.abs(origins[leader].value - run.truth[leader])).toBeLessThan(0.15 * run.total);
  });

  it('hold it when all the errors of the logic come from a net that looks like a cell', async () => {
    const run = struckRun(alu, { targets: ['scan'], errors: 600, inject: flipsOf('y3', 600, 5) });
    const origins = await originsBySyndrome(inThisThread, run, 0.95);
    expectTruthWithin(origins, run);
    expect(origins.logic.low).toBeGreaterThan(0);
  });

  it('leave open where errors with no record came from', async () => {
    const run = struckRun(small, { targets: ['scan'], errors: 300 });
    const { engine, flipFlops } = await originsBySyndrome(inThisThread, { ...run, total: 4396 }, 0.95);
    expect(engine.high).toBeGreaterThanOrEqual(4096);
    expect(flipFlops.low).toBeLessThanOrEqual(300);
  });

  it('trace nothing with no errors, in per-clock mode, or on a huge design', async () => {
    const run = struckRun(small, { targets: ['scan'], errors: 10 });
    const huge = fromText(randomBench(1, { ...SMALL, gates: 6000 }));
    for (const change of [
      { recorded: [], total: 0 },
      { request: { ...run.request, perClock: true } },
      { design: huge },
    ]) {
      const counted = { ...run, ...change };
      const open = { low: 0, high: counted.total };
      const origins = await originsBySyndrome(withNoPool, counted, 0.95);
      expect(origins).toMatchObject({ logic: open, flipFlops: open, engine: open });
      expect(origins.logic.value + origins.flipFlops.value + origins.engine.value).toBeCloseTo(counted.total);
    }
  });

  it('are worked out on another thread, which can be cancelled', async () => {
    const pool = new WorkerPool();
    onTestFinished(() => pool.stop());
    const run = struckRun(small, { targets: ALL, errors: 100 });
    expectTruthWithin(await originsBySyndrome({ pool }, run, 0.95), run);
    await expect(originsBySyndrome({ pool }, run, 0.95, AbortSignal.abort(new Error('enough')))).rejects.toThrow(
      'enough',
    );
  });

  it("take an error that an upset of the log has put beyond a plan's end", () => {
    const request = { kind: 'ser', pairs: 100, plan: { seeds: [{ seed: '0x5', dwell: 1 }] } };
    const { errors } = twinRecordOf(request, 30, [{ pair: 110, syndrome: '0x1' }], 10);
    expect(errors).toEqual([{ seed: 5n, after: 0, syndrome: 1n }]);
  });
});
