import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { nearestSetting, pllSettings } from '../../daemon/base/ice40-pll.js';
import { withDividers } from '../../daemon/bench/instruments/pll-bits.js';
import { configSchema } from '../../daemon/config/schema.js';
import { validate } from '../../sim/input/schema.js';
import { controllerFor } from '../support/bench.js';
import { load } from '../support/designs.js';
import { describeWith, example, shared } from '../support/needs.js';
import { MAIN, tool } from '../support/processes.js';
import { scratch, scratchFile, suiteScratch } from '../support/scratch.js';
import { fastestPassingMHz, serveLines, timedBoard } from './timed-board.js';

const ICE40 = ['yosys', 'nextpnr-ice40', 'icepack', 'icepll', 'make'];

describeWith(ICE40, "an iCE40's PLL", () => {
  it.each([12, 25, 100])('has the clocks that icepll finds, from %i MHz', async (reference) => {
    const settings = pllSettings(reference);
    for (let wanted = 17; wanted < 275; wanted += 13.7) {
      const printed = await tool('icepll', ['-i', `${reference}`, '-o', `${wanted}`]);
      const said = (name) => Number(new RegExp(`${name}: +([\\d.]+)`).exec(printed)[1]);
      const { mhz, dividers } = nearestSetting(settings, wanted);
      expect(Math.abs(mhz - wanted)).toBeCloseTo(
        Math.abs(Number(/([\d.]+) MHz \(achieved/.exec(printed)[1]) - wanted),
        2,
      );
      if (dividers.DIVR === said('DIVR')) expect(dividers.FILTER_RANGE).toBe(said('FILTER_RANGE'));
    }
  });

  async function configurationWith(dividers, part, casing) {
    const folder = scratch();
    const parameters = Object.entries(dividers).map(([name, value]) => `.${name}(${value})`);
    const text = `module top(input clk, output reg q); wire fast; always @(posedge fast) q <= !q;
      SB_PLL40_CORE #(${parameters}) pll(.REFERENCECLK(clk), .PLLOUTGLOBAL(fast), .RESETB(1'b1), .BYPASS(1'b0)); endmodule`;
    await tool('yosys', ['-q', '-p', 'synth_ice40 -json top.json', scratchFile('top.v', text, folder)], {
      cwd: folder,
    });
    await tool('nextpnr-ice40', [`--${part}`, '--package', casing, '--json', 'top.json', '--asc', 'top.asc'], {
      cwd: folder,
    });
    return readFileSync(join(folder, 'top.asc'), 'utf8');
  }

  it.each([
    ['hx1k', 'tq144'],
    ['up5k', 'sg48'],
    ['u4k', 'sg48'],
    ['hx8k', 'ct256'],
  ])('is retuned to the very bits that nextpnr gives, on the %s', async (part, casing) => {
    const present = { DIVR: 0b0101, DIVF: 0b1001101, DIVQ: 0b011, FILTER_RANGE: 0b010 };
    const wanted = { DIVR: 0b1010, DIVF: 0b0110010, DIVQ: 0b100, FILTER_RANGE: 0b101 };
    const built = await configurationWith(present, part, casing);
    expect(withDividers(built, present, wanted) === (await configurationWith(wanted, part, casing))).toBe(true);
    expect(withDividers(built, wanted, present)).toBeUndefined();
  });
});

describe('"pll" in the configuration', () => {
  const LOADS = ['iceprog', '{bitstream}'];
  it.each([
    [{ pll: 'rtl' }, /needs a "program" that loads a file/],
    [{ pll: 'rtl', program: ['iceprog', 'bist.bin'] }, /needs a "program" that loads a file/],
    [{ program: LOADS }, /needs "pll"/],
    [{ pll: 'rtl', program: LOADS, clock: { scpi: 'tcp://127.0.0.1', nominal: '1MHz' } }, /not from both/],
  ])('refuses %j', (keys, message) => {
    expect(() => validate(configSchema, { devices: [{ id: 'a', link: 'bridge', path: 'a', ...keys }] })).toThrow(
      message,
    );
  });
});

describeWith(['shared', 'iverilog', 'socat', ...ICE40], 's298 on an iCEBreaker, with its PLL as the test clock', () => {
  const folder = suiteScratch();
  const path = shared('data/iscas89/s298.bench');
  const GATE_PS = 1200;
  let built;

  beforeAll(async () => {
    const options = ['--out', folder(), '--lean', '--log-depth', '1', '--test-clock', 'pll', '--json'];
    built = JSON.parse(/\{.*\}/s.exec(await tool(process.execPath, [MAIN, 'bitstream', path, ...options]))[0]);
  });

  it('closes within 15 % of the scanned circuit alone, and says what the PLL can do', async () => {
    const cwd = scratch();
    await tool('yosys', ['-q', '-p', 'synth_ice40 -top bist_unit -json alone.json', join(folder(), 'bist_unit.v')], {
      cwd,
    });
    const log = await tool('nextpnr-ice40', ['--up5k', '--package', 'sg48', '--json', 'alone.json'], { cwd });
    const aloneMHz = Number([...log.matchAll(/Max frequency.*: ([\d.]+) MHz/g)].at(-1)[1]);
    expect(Math.abs(built.testClockFmaxMHz / aloneMHz - 1)).toBeLessThan(0.15);
    expect(built.fmaxMHz).toBeLessThan(built.testClockFmaxMHz);
    expect(built.pll).toEqual({
      fromMHz: 16.125,
      toMHz: 270,
      steps: [expect.closeTo(0.011, 3), expect.closeTo(0.023, 3)],
    });
  });

  /** Its programmer unpacks the bitstream, and starts the board afresh with the clock that it finds there. */
  async function benchFor({ pll = folder(), reaches = true } = {}) {
    const design = load(path);
    const board = await timedBoard(folder(), design, {
      clockKhz: 12_000,
      hasPll: true,
      gatePs: GATE_PS,
      enginePs: 35_000,
    });
    const loaded = [];
    const port = await serveLines(async (bitstream, socket) => {
      const configuration = await tool('iceunpack', [bitstream]);
      const { mhz } = pllSettings(12).find(({ dividers }) => withDividers(configuration, dividers, dividers));
      loaded.push(mhz);
      if (reaches) await board.load(1000 * mhz);
      socket.end();
    });
    const script = `require('net').connect(${port}, '127.0.0.1').resume().write(process.argv[1] + '\\n')`;
    const program = [process.execPath, '-e', script, '{bitstream}'];
    const device = { id: 'dut', link: 'bridge', path: board.path, design: path, pll, program };
    const { run } = await controllerFor({ patience: reaches ? '30s' : '4s', devices: [device] });
    const shmoo = (mhz) => run({ kind: 'shmoo', device: 'dut', patterns: 24, search: 'binary', mhz });
    return { design, loaded, shmoo };
  }

  it('is swept with no instrument, at the clocks that the PLL really makes', async () => {
    const { design, loaded, shmoo } = await benchFor();
    const predicted = fastestPassingMHz(design, 24, GATE_PS);
    const result = await shmoo({ from: Math.round(predicted) - 4, to: Math.round(predicted) + 4, step: 0.5 });
    expect(result).toMatchObject({
      verdict: 'pass',
      fmaxMHz: pllSettings(12).findLast(({ mhz }) => mhz < predicted).mhz,
    });
    expect(result.points.map(({ mhz }) => mhz)).toEqual(loaded);
    expect((await shmoo({ from: 10, to: 100, step: 10 })).error.message).toMatch(
      /10 MHz is outside .* 16.125 to 270 MHz/,
    );
  }, 300_000);

  it('gives no Fmax if the programmer loads some other board', async () => {
    const { shmoo } = await benchFor({ reaches: false });
    expect((await shmoo({ from: 50, to: 60, step: 5 })).error.message).toMatch(/did not start again after "program"/);
  });

  it('loads nothing from the folder of another design', async () => {
    const pll = scratch();
    await tool(process.execPath, [MAIN, 'rtl', example('core.bench'), '--out', pll, '--test-clock', 'pll']);
    const { shmoo, loaded } = await benchFor({ pll });
    expect((await shmoo({ from: 50, to: 60, step: 5 })).error.message).toMatch(/holds another design/);
    expect(loaded).toEqual([]);
  });
});
