import { join } from 'node:path';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { controllerFor } from '../support/bench.js';
import { anyDesign, load, randomBench } from '../support/designs.js';
import { describeWith } from '../support/needs.js';
import { tool } from '../support/processes.js';
import { scratch, scratchFile } from '../support/scratch.js';
import { BUILDS, icarus, rtlOf, verilogIn } from './rtl.js';
import { fastestPassingMHz, generatorFor, timedBoard } from './timed-board.js';

describeWith(['iverilog', 'verilator'], 'RTL with a clock controller', () => {
  it.each(BUILDS)('works as before, gives its signatures at speed, and is clean, in the $name build', ({ hardened }) =>
    fc.assert(
      fc.asyncProperty(anyDesign(), async ({ design, seed }) => {
        const folder = rtlOf(design, { seed }, scratch(), { hardened, testClock: 'pin' });
        expect(await icarus(folder, 'test/bist_tb.v')).toMatch(/^PASS/);
        const sources = [...verilogIn(folder), ...verilogIn(join(folder, 'uart'))];
        expect(await tool('verilator', ['--lint-only', '-Wall', '--top-module', 'bist_uart_top', ...sources])).toBe('');
      }),
      { numRuns: 6, endOnFailure: true },
    ),
  );
});

/** Everything is ten times slower than on an iCE40, which shortens the meter's millisecond to 1,200 clocks. */
const CLOCK_KHZ = 1200;
const ENGINE_LIMIT_MHZ = 2.7;
const DELAYS = { gatePs: 12_000, enginePs: Math.round(1e6 / ENGINE_LIMIT_MHZ), skewPs: 50_000 };
const SWEEP = { kind: 'shmoo', device: 'dut', patterns: 24, search: 'binary', mhz: { from: 4.1, to: 20, step: 0.5 } };

function designFor(launch) {
  const netlist = scratchFile('circuit.bench', randomBench(3, { inputs: 4, flipFlops: 6, gates: 60, outputs: 4 }));
  const path = scratchFile('design.json', JSON.stringify({ netlist, scan: { chains: 2, launch } }));
  return { path, design: load(path) };
}

async function benchFor(launch, { wiring, patience = '30s', ...changes } = {}) {
  const { path, design } = designFor(launch);
  const folder = rtlOf(design, {}, scratch(), { hardened: false, logDepth: 1, testClock: 'pin' });
  const board = await timedBoard(folder, design, { clockKhz: CLOCK_KHZ, ...DELAYS, ...changes });
  const clock = { scpi: await generatorFor(board, wiring), nominal: '2MHz', settle: '1ms' };
  const config = { patience, devices: [{ id: 'dut', link: 'bridge', path: board.path, design: path, clock }] };
  return { design, path, board, config };
}

describeWith(['iverilog', 'socat'], 'a board with delays, whose test clock is a pin', () => {
  it.each(['shift', 'hold', 'capture'])('has the Fmax that its delays predict, with launch on %s', async (launch) => {
    const { design, config } = await benchFor(launch);
    const { run } = await controllerFor(config);
    const result = await run(SWEEP);
    const predicted = fastestPassingMHz(design, SWEEP.patterns, DELAYS.gatePs);
    expect(result).toMatchObject({ verdict: 'pass', fmaxStatus: 'measured' });
    expect(result.fmaxMHz).toBeLessThan(predicted);
    expect(result.fmaxMHz).toBeGreaterThan(predicted - SWEEP.mhz.step);
    expect(result.fmaxMHz).toBeGreaterThan(3 * ENGINE_LIMIT_MHZ);
    expect(result.points.filter(({ hung }) => hung)).toEqual([]);
  });

  it('is engine-limited, with no Fmax, where its clock tree swallows the pulses', async () => {
    const { config } = await benchFor('capture', { leastPulsePs: 100_000 });
    const { run } = await controllerFor(config);
    const result = await run({ ...SWEEP, search: 'linear', mhz: { from: 4.5, to: 5.5, step: 1 } });
    expect(result).toMatchObject({ verdict: 'pass', fmaxStatus: 'engine-limited', fmaxMHz: null, atLeastMHz: 4.5 });
  });

  it('does not even answer if the engine is clocked just above its limit', async () => {
    const { config } = await benchFor('shift', { actualKhz: 1050 * ENGINE_LIMIT_MHZ, patience: '2s' });
    const { run } = await controllerFor(config);
    expect(await run({ kind: 'bist', device: 'dut', patterns: 4 })).toMatchObject({ error: { reason: 'silent' } });
  });

  it.each([
    { fault: 'has no cable', wiring: () => 0, message: /set to 6 MHz, but dut gets none/ },
    { fault: 'gives half the clock', wiring: (hz) => hz / 2, message: /set to 6 MHz, but dut measures (2\.9|3\.0)/ },
  ])('gives no Fmax if the generator $fault', async ({ wiring, message }) => {
    const { config } = await benchFor('shift', { wiring });
    const { run } = await controllerFor(config);
    const result = await run({ ...SWEEP, search: 'linear', mhz: { from: 6, to: 7, step: 1 } });
    expect(result).toMatchObject({ verdict: 'error', error: { message: expect.stringMatching(message) } });
    expect(result.fmaxMHz ?? null).toBeNull();
  });
});
