import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { edgesOf } from '../../daemon/analysis/shmoo.js';
import { hottestSeed } from '../../daemon/designs/solver/hottest-seed.js';
import { ToggleMeter } from '../../sim/physics/toggle-meter.js';
import { Random } from '../../sim/random.js';
import { controllerFor } from '../support/bench.js';
import { load, randomBench } from '../support/designs.js';
import { example } from '../support/needs.js';
import { cli } from '../support/processes.js';
import { scratchFile } from '../support/scratch.js';
import { steppedSignature } from '../support/step-by-step.js';

const [ALU, CHIP] = [example('alu.yaml'), example('chip.yaml')];
const SHMOO = { kind: 'shmoo', design: ALU, patterns: 200 };
const FINE = { ...SHMOO, search: 'binary', mhz: { from: 100, to: 900, step: 1 } };

describe('a shmoo', () => {
  it.each(['shift', 'hold', 'capture'])(
    'agrees at every point with stepping all gates, with launch: %s',
    async (launch) => {
      const { run } = await controllerFor();
      const outcomes = new Set();
      for (const [number, patterns] of [3, 20, 150].entries()) {
        const netlist = scratchFile('a.bench', randomBench(number, { inputs: 9, flipFlops: 8, gates: 80, outputs: 5 }));
        const path = scratchFile(
          'a.yaml',
          JSON.stringify({ netlist, scan: { launch, chains: 1 + number }, timing: { gateDelay: '100ps' } }),
        );
        const { points } = await run({ ...SHMOO, design: path, patterns, mhz: { from: 500, to: 4000, step: 125 } });
        const signature = (steps) => steppedSignature(load(path), 0x1fn, patterns, steps);
        const golden = signature(Infinity);
        expect(points.map(({ pass }) => pass)).toEqual(
          points.map(({ mhz }) => signature(Math.floor(1e4 / mhz)) === golden),
        );
        for (const { pass } of points) outcomes.add(pass);
      }
      expect(outcomes.size).toBe(2);
    },
  );

  it('finds an Fmax that moves with heat, supply, droop, defects, the board and the seed', async () => {
    const { run } = await controllerFor();
    const fmax = async (more) => (await run({ ...FINE, ...more })).fmaxMHz;
    const nominal = await fmax({});
    for (const simulate of [{ ambientC: 100 }, { droop: 0.3 }, { inject: ['delay:y0=3ns'] }])
      expect(await fmax({ simulate })).toBeLessThan(nominal);
    expect(await fmax({ volts: { from: 0.8, to: 0.8, step: 1 } })).toBeLessThan(0.9 * nominal);
    expect(await fmax({ seed: '0xabcdef', patterns: 10 })).not.toBe(await fmax({ seed: '0x123457', patterns: 10 }));
    const boards = await Promise.all([1, 1, 2].map((randomSeed) => fmax({ simulate: { spread: 0.05, randomSeed } })));
    expect([boards[1] === boards[0], boards[2] === boards[0]]).toEqual([true, false]);
  });

  it('shows hysteresis only when the chip heats', async () => {
    const { run } = await controllerFor();
    const both = { ...SHMOO, direction: 'both', soak: '200us', mhz: { from: 200, to: 500, step: 5 } };
    expect((await run(both)).fmaxByUnit[0].hysteresisMHz).toBe(0);
    expect((await run({ ...both, simulate: { heatingK: 60 } })).fmaxByUnit[0].hysteresisMHz).toBeGreaterThan(5);
  });

  it("follows the edge to the full grid's boundary, with at most 15 % of its points", async () => {
    const { run } = await controllerFor();
    const grid = { ...SHMOO, mhz: { from: 150, to: 460, step: 10 }, volts: { from: 0.7, to: 1.165, step: 0.015 } };
    const [full, edge] = [await run(grid), await run({ ...grid, search: 'edge' })];
    const boundary = ({ edges }) => edges.map(({ volts, fmaxMHz }) => [volts, fmaxMHz]);
    expect(full.points).toHaveLength(1024);
    expect(boundary(edge)).toEqual(boundary(full));
    expect(new Set(full.edges.map(({ fmaxMHz }) => fmaxMHz)).size).toBeGreaterThan(10);
    expect(edge.points.length).toBeLessThanOrEqual(0.15 * 1024);
  });

  it('gives a raw failure probability, and makes no hole of one upset', async () => {
    const { run } = await controllerFor();
    // Captures 0 to 9 are the reference, and each point then has 40, and 10 for a rerun.
    const { points, edges } = await run({
      ...SHMOO,
      patterns: 10,
      repeats: 4,
      mhz: { from: 50, to: 80, step: 10 },
      simulate: { inject: ['flip:y0@55'] },
    });
    expect(points.map(({ failures, tries }) => failures / tries)).toEqual([0, 0.25, 0, 0]);
    expect(edges).toMatchObject([{ atLeastMHz: 80, holes: [] }]);
    const withHole = points.map((point) => ({ ...point, pass: point.failures === 0 }));
    expect(edgesOf(withHole)).toMatchObject([{ fmaxMHz: 50, holes: [60] }]);
  });

  it('calls a wrong reference a hard fail, and sweeps nothing', async () => {
    expect(await (await controllerFor()).run({ ...SHMOO, simulate: { inject: ['stuck:carry7=0'] } })).toMatchObject({
      verdict: 'hard-fail',
      points: [],
    });
  });

  it.each([
    ['hang', 'reset'],
    ['crash', 'power cycle'],
  ])('goes on after a %s, which takes a %s', async (ailment) => {
    const { run } = await controllerFor({ patience: '2s', recovery: { restarts: 0 } });
    const { verdict, points } = await run({
      ...SHMOO,
      mhz: { from: 100, to: 200, step: 50 },
      simulate: { inject: [`${ailment}@150MHz`] },
    });
    expect([verdict, points.map(({ pass, hung }) => (hung ? 'hung' : pass))]).toEqual(['pass', [true, 'hung', true]]);
  });

  it('keeps within the limits', async () => {
    const { run } = await controllerFor({ limits: { maxClock: '400MHz', maxSupply: '1.05V', maxCelsius: 60 } });
    const refused = (message) => ({ verdict: 'error', error: { message: expect.stringMatching(message) } });
    expect(await run({ ...SHMOO, mhz: { from: 100, to: 500, step: 100 } })).toMatchObject({
      ...refused(/500 MHz is outside/),
      points: [],
    });
    expect(await run({ ...SHMOO, volts: { from: 1, to: 1.1, step: 0.1 } })).toMatchObject(refused(/1.1 V is outside/));
    const hot = await run({ kind: 'hotspot', design: ALU, patterns: 100, rated: '200MHz', simulate: { heatingK: 60 } });
    expect(hot.hotspots[0].peakC).toSatisfy((celsius) => celsius > 50 && celsius <= 60);
  });

  it('is plotted in the terminal, as SVG and as CSV', async () => {
    const bistd = cli();
    const { status, stdout } = await bistd.run(
      'run',
      'shmoo',
      ALU,
      '--mhz',
      '100:0.6GHz:100',
      '--svg',
      'a.svg',
      '--csv',
      'a.csv',
    );
    expect([status, stdout]).toEqual([0, expect.stringMatching(/\|\.+X+\|/)]);
    expect(readFileSync(join(bistd.folder, 'a.svg'), 'utf8')).toMatch(/SIMULATED shmoo/);
    expect(readFileSync(join(bistd.folder, 'a.csv'), 'utf8').match(/^true,1,simulator,alu,/gm)).toHaveLength(6);
  });
});

describe('heat', () => {
  it('tells a hot spot from a delay defect, and both from a sound unit', async () => {
    const { run } = await controllerFor();
    const verdicts = async (...inject) => {
      const { verdict, hotspots } = await run({
        kind: 'hotspot',
        design: CHIP,
        units: ['alu', 'core2'],
        patterns: 200,
        seed: '0x1',
        rated: '300MHz',
        simulate: { heatingK: 10, inject },
      });
      return [verdict, ...hotspots.map((unit) => unit.verdict)];
    };
    expect(await verdicts()).toEqual(['pass', 'pass', 'pass']);
    expect(await verdicts('hotspot:alu=20')).toEqual(['thermal-fail', 'thermal-fail', 'pass']);
    expect(await verdicts('delay:alu/y0=5ns')).toEqual(['delay-fail', 'delay-fail', 'pass']);
    expect(await verdicts('stuck:alu/y0=0')).toEqual(['hard-fail', 'hard-fail', 'pass']);
  });

  it('costs a unit most when it is its own, and least from across the diagonal', async () => {
    const { neighbourhood } = await (await controllerFor()).run({
      kind: 'neighbourhood',
      design: CHIP,
      units: ['alu'],
      patterns: 64,
      simulate: { heatingK: 60 },
    });
    const [{ lostMHz, lostToOthersMHz }] = neighbourhood;
    expect(lostMHz.alu).toBeGreaterThan(lostMHz.alu2);
    expect(lostMHz.alu2).toBeGreaterThan(lostMHz.core2);
    expect(lostToOthersMHz).toBeGreaterThan(lostMHz.alu2);
  });

  it('is greatest with the seed that the search finds', () => {
    const { circuit, engine } = load(ALU);
    const [meter, random] = [new ToggleMeter(circuit, engine), new Random(5)];
    const others = Array.from({ length: 200 }, () => meter.ofLoop(random.bits(engine.prpg.bits)));
    expect(meter.ofLoop(hottestSeed({ logic: circuit, engine }).seed)).toBeGreaterThan(Math.max(...others));
  });
});
