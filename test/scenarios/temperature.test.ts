import { describe, expect, it, onTestFinished } from 'vitest';
import { serveChamber } from '../../daemon/bench/instruments/chamber/serve-chamber.js';
import { SerialLink } from '../../daemon/bench/links/serial.js';
import { boardOn, controllerFor } from '../support/bench.js';
import { load } from '../support/designs.js';
import { describeWith, example } from '../support/needs.js';
import { cable, cli } from '../support/processes.js';
import { scratchFile } from '../support/scratch.js';

const ALU = example('alu.yaml');
const SHMOO = { kind: 'shmoo', patterns: 100, search: 'binary', mhz: { from: 100, to: 900, step: 10 } };
const COLD_AND_HOT = { from: 0, to: 70, step: 70 };
const fmaxes = ({ fmaxBySupply }) => fmaxBySupply.map(({ fmaxMHz }) => fmaxMHz);

/** What a board that has always been at each temperature gives. */
async function expectedAt(...temperatures) {
  const { run } = await controllerFor();
  const runs = await Promise.all(
    temperatures.map((ambientC) => run({ ...SHMOO, design: ALU, simulate: { ambientC } })),
  );
  expect(new Set(runs.map(({ fmaxMHz }) => fmaxMHz)).size).toBe(temperatures.length);
  return runs.map(({ fmaxMHz }) => fmaxMHz);
}

/** Boards on serial ports, in one chamber on a socket. */
async function bench(count = 1, terms = {}) {
  const wires = await Promise.all(Array.from({ length: count }, () => cable()));
  const served = await Promise.all(
    wires.map((wire, index) => boardOn(new SerialLink(wire.board, 115_200), load(ALU), {}, `b${index}`)),
  );
  const boards = served.map(({ board }) => board);
  const { chamber: air, address, stop } = await serveChamber(boards, { celsius: 25, lagMs: 10, fahrenheit: true }, 0);
  onTestFinished(stop);
  const chamber = { scpi: address, tolerance: 0.1, soak: '100ms', ...terms };
  const devices = wires.map((wire, index) => ({
    id: `b${index}`,
    link: 'serial',
    path: wire.host,
    design: ALU,
    chamber,
  }));
  return { air, config: { devices } };
}

describe('a built-in simulated board', () => {
  it('is swept in a chamber of its own, and is at nominal afterwards', async () => {
    const [cold, nominal, hot] = await expectedAt(0, 25, 70);
    const { run } = await controllerFor({ devices: [{ id: 'b0', link: 'simulated', design: ALU }] });
    expect(fmaxes(await run({ ...SHMOO, device: 'b0', celsius: COLD_AND_HOT }))).toEqual([cold, hot]);
    const rated = `${nominal}MHz`;
    const after = await run({ kind: 'hotspot', device: 'b0', patterns: 100, rated, heatFor: '1us' });
    expect(after.hotspots).toMatchObject([{ peakC: 25 }]);
  });

  it('is no hard fail for failing its nominal clock when hot', async () => {
    const { run } = await controllerFor();
    const request = { ...SHMOO, design: ALU, celsius: { from: 125, to: 125, step: 1 }, simulate: { engineMHz: 55 } };
    expect(await run(request)).toMatchObject({ verdict: 'pass', fmaxStatus: 'engine-limited' });
  });
});

describeWith(['socat'], 'a shmoo in a chamber on SCPI', () => {
  it('gives each of two boards its own temperatures, and puts the chamber back', async () => {
    const [cold, nominal, hot] = await expectedAt(0, 25, 70);
    const { air, config } = await bench(2);
    const { start, run, finish } = await controllerFor(config);
    const swept = await start({ ...SHMOO, device: 'b0', celsius: COLD_AND_HOT });
    await expect.poll(() => air.setPointC).toBeCloseTo(0);
    expect(fmaxes(await run({ ...SHMOO, device: 'b1' }))).toEqual([nominal]);
    expect(fmaxes(await finish(swept))).toEqual([cold, hot]);
    expect(air.setPointC).toBeCloseTo(25);
  });

  it('measures a point again if the air strayed during it', async () => {
    const { air, config } = await bench();
    const { start, call, finish } = await controllerFor(config);
    const answer = air.execute.bind(air);
    let id;
    let hasStrayed = false;
    air.execute = async (line) => {
      const isDue = id && !hasStrayed && line.includes('PVALUE') && (await call('run', { id })).points.length > 0;
      if (!isDue) return answer(line);
      hasStrayed = true;
      return '212';
    };
    const started = await start({ ...SHMOO, device: 'b0', celsius: COLD_AND_HOT });
    id = started.id;
    const { verdict, points } = await finish(started);
    expect({ verdict, hasStrayed }).toEqual({ verdict: 'pass', hasStrayed: true });
    expect(points.filter(({ airC, celsius }) => Math.abs(airC - celsius) > 0.1)).toEqual([]);
  });

  it('refuses a temperature beyond the limits, and any for a board in no chamber', async () => {
    const { config } = await bench(2);
    delete config.devices[1].chamber;
    const { run } = await controllerFor(config);
    const refusal = async (device) => (await run({ ...SHMOO, device, celsius: { from: 25, to: 85, step: 60 } })).error;
    expect((await refusal('b0')).message).toMatch(/85 °C is outside what the boards in the chamber allow, 0 to 70/);
    expect((await refusal('b1')).message).toMatch(/in no temperature chamber/);
  });

  it('shows its soak, and can be cancelled in it', async () => {
    const { air, config } = await bench(1, { soak: '1h' });
    const { start, call } = await controllerFor(config);
    const { id } = await start({ ...SHMOO, device: 'b0', celsius: COLD_AND_HOT });
    await expect
      .poll(async () => (await call('run', { id })).progress.stage)
      .toMatch(/^soaking at 0 °C for \d+ s more/);
    expect(await call('cancel', { id })).toMatchObject({ error: { reason: 'cancelled' }, points: [] });
    expect(air.setPointC).toBeCloseTo(25);
  });

  it('is put back after a crash, and goes on at the temperature that it had reached', async () => {
    const [cold, hot] = await expectedAt(0, 70);
    const { air, config } = await bench();
    const bistd = cli();
    scratchFile('bistd.yaml', JSON.stringify(config), bistd.folder);
    const daemon = await bistd.serve();
    const answer = air.execute.bind(air);
    const orders = [];
    const killed = new Promise((resolve) => {
      air.execute = async (line) => {
        const answered = await answer(line);
        if (!line.includes('SPOINT ')) return answered;
        orders.push(Math.round(air.setPointC));
        if (orders.length === 2) resolve(await daemon.stop('SIGKILL'));
        return answered;
      };
    });
    const options = '--device b0 --seed 0x1f --patterns 100 --search binary --mhz 100:900:10 --celsius 0:70:70';
    bistd.start('run', 'shmoo', ...options.split(' '));
    await killed;
    await (await bistd.serve()).printed(/run 1 .*shmoo: pass/);
    expect(orders).toEqual([0, 70, 25, 70, 25]);
    expect(fmaxes(await bistd.json('results', 1))).toEqual([cold, hot]);
  });
});
