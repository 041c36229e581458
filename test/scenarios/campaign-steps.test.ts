import { describe, expect, it, vi } from 'vitest';
import { groupBy } from '../../daemon/base/group-by.js';
import { PROBE_PAIRS } from '../../daemon/campaigns/monitors/storm-detector.js';
import { countOf, pointAt, stepsSchema } from '../../daemon/model/campaign-steps.js';
import { validate } from '../../sim/input/schema.js';
import { simulatedBoards } from '../support/fleets.js';
import { describeWith } from '../support/needs.js';
import { cli } from '../support/processes.js';
import { scratchFile } from '../support/scratch.js';
import { poweredBoard } from '../support/supplies.js';
import { countingBoard, kill, scanBeam, slowAlu } from '../support/upsets.js';
import { virtualBench } from '../support/virtual-time.js';

const runsOf = async ({ call }) => (await call('runs', { campaign: 1 })).runs.reverse();
const statusOf = ({ call }) => call('campaign', { id: 1 });
const stepping = (steps, more = {}) => countingBoard({ campaign: { background: 0, steps }, ...more });

/** What the simulated silicon has counted, by the supply and the clock that it had. A probe's pairs count for nothing. */
function truthByPoint({ alter, entry }) {
  const sessions = new Map();
  alter(({ report }) => {
    const { engine, silicon } = entry.board.chip;
    if (!report || report.comparisons <= PROBE_PAIRS) return;
    const isCounting = report.state === 'running' && engine.twin;
    const point = isCounting ? { supplyV: engine.request.supplyMv / 1000, clockMHz: silicon.clockMHz } : undefined;
    sessions.set(report.sessionId, { ...sessions.get(report.sessionId), ...point, ...report });
  });
  return () =>
    groupBy([...sessions.values()], ({ supplyV, clockMHz }) => `${supplyV} ${clockMHz}`).map((alike) => ({
      conditions: { supplyV: alike[0].supplyV, clockMHz: alike[0].clockMHz },
      events: alike.reduce((sum, { softErrors }) => sum + softErrors, 0),
      deviceHours: alike.reduce((sum, { liveClocks, clockMHz }) => sum + liveClocks / clockMHz / 3.6e9, 0),
    }));
}

describe('steps', () => {
  const voltsOf = (supply) => {
    const steps = validate(stepsSchema, { supply, stop: { time: '1s' } });
    return Array.from({ length: countOf(steps) }, (_, index) => pointAt(steps, index + 1).volts);
  };

  it.each([
    ['0.9,1.0', [0.9, 1]],
    [
      [1, 2],
      [1, 2],
    ],
    [
      ['900mV', '1V'],
      [0.9, 1],
    ],
    ['1.1:0.8:0.1', [1.1, 1, 0.9, 0.8]],
    [0.95, [0.95]],
  ])('are read from %j', (written, volts) => {
    expect(voltsOf(written)).toEqual(volts);
  });

  it.each([
    ['1,2', /one supply or two/],
    ['1,2V', /every number its unit/],
    ['900:1100:100mV', /every number its unit/],
    ['0.9:1.1', /FROM:TO:STEP/],
    ['0.9004', /finer than/],
    ['0.1:50:0.001', /more than 1000/],
  ])('are not read from %s', (written, message) => {
    expect(() => voltsOf(written)).toThrow(message);
  });
});

describe('a campaign that steps', () => {
  it('has the true counts and live time at every clock, and takes as long as was estimated', async () => {
    const steps = { clock: '25kHz,400kHz', supply: [0.9, 1.1], stop: { time: '3s' }, repeat: 2 };
    const bench = await stepping(steps);
    const truth = truthByPoint(bench);
    expect(await bench.call('estimate', { steps })).toMatchObject({ steps: 8, seconds: 24, criterion: 'steps' });
    await bench.pass(4000);
    expect(await statusOf(bench)).toMatchObject({
      step: { number: 2, of: 8, supplyV: 0.9, clockMHz: 0.4 },
      toGo: { seconds: expect.closeTo(20, 0) },
    });
    await bench.pass(22_000);
    const { reason, totals } = await statusOf(bench);
    expect(reason).toBe('steps');
    expect(truth()).toHaveLength(4);
    expect(totals).toMatchObject(
      truth().map((each) => ({ ...each, deviceHours: expect.closeTo(each.deviceHours, 9), warnings: [] })),
    );
    expect(await bench.verdicts()).toEqual(Array(8).fill('pass'));
    expect(bench.problems).toEqual([]);
  });

  it('ends each step on its own events, also in a second round', async () => {
    const bench = await stepping({ supply: '0.9,1.1', stop: { events: 10 }, repeat: 2 });
    await bench.pass(40_000);
    const runs = await runsOf(bench);
    expect(runs.map(({ step, softErrors }) => softErrors >= 10 && step)).toEqual([1, 2, 3, 4]);
  });

  it('applies its step again after a power cycle', async () => {
    const bench = await stepping(
      { supply: 0.9, clock: 0.2, stop: { time: '1h' } },
      { simulate: { inject: ['crash@2s'] } },
    );
    await bench.pass(10_000);
    const truth = truthByPoint(bench);
    await bench.pass(50_000);
    expect((await bench.finish()).classes).toEqual({ 'needed-power-cycle': 1 });
    expect(truth()).toMatchObject([{ conditions: { supplyV: 0.9, clockMHz: 0.2 } }]);
  });

  it('collects what a board counted after its daemon was killed, by the clock of that step', async () => {
    const bench = await stepping({ clock: '2MHz,50kHz', stop: { time: '5s' } }, { simulate: {} });
    await bench.pass(1500);
    const dead = await kill(bench);
    const next = await virtualBench(bench.settings, { after: dead });
    await next.pass(15_000);
    const [first, last] = await runsOf(next);
    expect(first).toMatchObject({ step: 1, liveSeconds: 4 });
    expect(last).toMatchObject({ step: 2, verdict: 'pass' });
    expect(last.instrumentUpsets).toBeUndefined();
  });

  it.each([
    ['gives wrong results', { engineMHz: 0.15 }, {}],
    [
      'gives wrong results, with no ladder',
      { engineMHz: 0.15 },
      { recovery: { restarts: 0, resets: 0, powerCycles: 0 } },
    ],
    ['loses its link', { linkTolerance: 0.5 }, { patience: '2s' }],
    ['latches up', { inject: ['latch-up@0.2MHz'] }, {}],
  ])('passes over a step at which a sound board %s', async (_, simulate, config) => {
    const more = { simulate: { ...scanBeam(3), ...simulate }, config, device: { limits: { maxCurrent: '1A' } } };
    const bench = await stepping({ clock: '0.2,0.12', stop: { events: 5 } }, more);
    await bench.pass(70_000);
    const { state, totals } = await statusOf(bench);
    expect(await runsOf(bench)).toMatchObject([
      { verdict: 'error', error: { reason: 'inoperable', message: expect.stringMatching(/not at 0.2 MHz/) } },
      { verdict: 'pass' },
    ]);
    expect(totals).toMatchObject([{ events: 0, deviceHours: 0 }, {}]);
    expect({ state, classes: totals.map(({ classes }) => classes) }).toEqual({ state: 'finished', classes: [{}, {}] });
  });

  it('takes back the interval in which a board begins to fail at its step', async () => {
    const bench = await stepping(
      { clock: 0.2, stop: { time: '1min' } },
      { config: { devices: simulatedBoards(2, slowAlu(), {}) } },
    );
    await bench.pass(6000);
    bench.entry.board.spec.engineMHz = 0.15;
    await bench.pass(4000);
    const { totals, waiting } = await statusOf(bench);
    expect(await runsOf(bench)).toMatchObject([{ error: { reason: 'inoperable' }, liveSeconds: 4 }, { verdict: null }]);
    expect(totals[0].classes).toEqual({});
    expect(totals[0].events).toBe(0);
    expect(waiting[0].why).toMatch(/works at nominal/);
  });

  it('leaves out what a board counts unheard once its instruments have gone back to nominal', async () => {
    const bench = await virtualBench({
      devices: simulatedBoards(1, slowAlu(), {}),
      recovery: { powerCycles: 0, rest: '1s' },
    });
    const board = bench.boards.get('b0');
    vi.spyOn(bench.controller.fleet.instrumentsOf('b0'), 'configured', 'get').mockReturnValue({ volts: 1 });
    await bench.call('startCampaign', { interval: '30s', background: 0, steps: { supply: 0.9, stop: { time: '1h' } } });
    await bench.pass(2500);
    board.muted = true;
    await bench.pass(30_000);
    board.muted = false;
    await bench.pass(5000);
    const [{ liveSeconds }] = await runsOf(bench);
    expect(liveSeconds).toSatisfy((seconds) => seconds > 1 && seconds < 7.5);
  });

  it.each([
    ['damage', 'hard-fail'],
    ['persistent', 'persistent'],
    ['storm', 'persistent'],
  ])('still counts a %s as a %s', async (ailment, kind) => {
    const bench = await stepping({ supply: 0.9, stop: { time: '1h' } }, { simulate: { inject: [`${ailment}@3s`] } });
    await bench.pass(60_000);
    expect((await bench.finish()).classes).toEqual({ [kind]: 1 });
  });

  const TIMED = { stop: { time: '1s' } };
  it.each([
    [{ steps: { supply: '1.0,1.3,1.1', ...TIMED } }, /b1: 1.3 V is outside/],
    [{ steps: { clock: '0.1,2', ...TIMED } }, /b1: 2 MHz is outside/],
    [{ steps: { clock: '0.1', ...TIMED }, devices: ['b2'] }, /b2: .*only on its fixed clock/],
    [{ steps: { supply: '1.0' } }, /give each step a time/],
    [{ steps: { supply: '1.0', stop: { fluence: 1 } } }, /needs a beam/],
    [{ steps: { supply: '1.0', ...TIMED }, stop: { width: 1 } }, /give the width to each step/],
    [{ steps: { supply: '1.0', ...TIMED }, conditions: { supply: 1 } }, /cannot also be stated/],
  ])('is refused beforehand with %j', async (settings, message) => {
    const limited = (index) => (index === 1 ? { limits: { maxSupply: '1.2V', maxClock: '1MHz' } } : {});
    const { call, controller } = await virtualBench({ devices: simulatedBoards(3, slowAlu(), {}, limited) });
    controller.fleet.benchOf('b2').identity.hasTestClock = true;
    await expect(call('startCampaign', settings)).rejects.toThrow(message);
    expect((await call('campaigns')).campaigns).toEqual([]);
  });

  it('keeps out a board that joins later, and cannot take every step', async () => {
    const devices = simulatedBoards(1, slowAlu(), {}, () => ({ limits: { maxSupply: '1.1V' } }));
    const bench = await virtualBench({ devices });
    await bench.call('startCampaign', { select: { lot: 'A' }, steps: { supply: '1.0,1.2', stop: { time: '1min' } } });
    await bench.call('label', { id: 'b0', labels: { lot: 'A' } });
    await bench.pass(5000);
    expect(await statusOf(bench)).toMatchObject({
      totals: [],
      waiting: [{ why: expect.stringMatching(/1.2 V is outside/) }],
    });
  });

  it('is given by a file and options', async () => {
    const config = scratchFile('bistd.yaml', JSON.stringify({ devices: simulatedBoards(1, slowAlu(), {}) }));
    const file = scratchFile('steps.yaml', 'conditions: { particle: Ar, let: 9 }\nsteps:\n  supply: 0.9:1.0:0.1\n');
    const options = ['--step-time', '700ms', '--condition', 'let=20', '--config', config];
    const { totals } = await cli().json('campaign', 'start', file, ...options);
    expect(totals.map(({ conditions }) => conditions)).toMatchObject([
      { particle: 'Ar', let: 20, supplyV: 0.9 },
      { particle: 'Ar', let: 20, supplyV: 1 },
    ]);
  });
});

describeWith(['socat'], 'a campaign that steps with instruments', () => {
  const NOMINAL = { hz: 50e6, volts: 1 };
  const STEP = { hz: 20e6, volts: 0.9 };
  const CAMPAIGN = {
    interval: '1ms',
    reportEvery: '50ms',
    background: 0,
    steps: { supply: 0.9, clock: 20, stop: { time: '1h' } },
  };
  const soon = (read) => expect.poll(read, { timeout: 15_000 });
  const pairsOf = async (daemon) => (await runsOf(daemon)).at(-1)?.pairs ?? 0;

  async function counting(options) {
    const bench = await poweredBoard(options);
    const daemon = await bench.open({ serve: true });
    await daemon.call('startCampaign', CAMPAIGN);
    await soon(() => pairsOf(daemon)).toBeGreaterThan(0);
    return { bench, daemon };
  }

  it("counts by the generator's clock, and leaves the bench at nominal in a pause and at the end", async () => {
    const { bench, daemon } = await counting();
    expect(bench.instrument).toMatchObject(STEP);
    await daemon.call('pauseCampaign', { id: 1 });
    expect(bench.instrument).toMatchObject(NOMINAL);
    const [run] = await runsOf(daemon);
    expect(run).toMatchObject({ verdict: 'pass', conditions: { supplyV: 0.9, clockMHz: 20 } });
    expect(run.liveClocks / run.liveSeconds).toBeCloseTo(STEP.hz, 0);
    await daemon.call('resumeCampaign', { id: 1 });
    await soon(() => bench.instrument.volts).toBe(STEP.volts);
    await daemon.close();
    expect(bench.instrument).toMatchObject(NOMINAL);
  });

  it('leaves a mark by which the next daemon puts the bench at nominal', async () => {
    const { bench, daemon } = await counting();
    const dead = await kill({ ...daemon, clock: daemon.controller.clock, entry: {} });
    await bench.instrument.execute('VOLT 0.9');
    const next = await bench.open({ data: dead.data });
    await next.call('pauseCampaign', { id: 1 });
    await next.controller.serve();
    expect(bench.instrument).toMatchObject(NOMINAL);
  });

  it('cycles the power at nominal, and then sets its step again', async () => {
    const { bench, daemon } = await counting();
    const onAt = [];
    bench.hooks.before = (line) => {
      if (/^OUTP (ON|1)/.test(line)) onAt.push(bench.instrument.volts);
      return line;
    };
    await bench.suffer('latch-up');
    await soon(async () => (await daemon.events()).find(({ kind }) => kind === 'latch-up')?.open).toBe(false);
    await soon(() => bench.instrument.volts).toBe(STEP.volts);
    expect(onAt).toEqual([1]);
  });

  it('leaves out the interval in which someone turns the supply, and sets it again', async () => {
    const { bench, daemon } = await counting();
    await bench.instrument.execute('VOLT 1.05');
    await soon(async () => (await runsOf(daemon))[0].warnings?.[0]).toMatch(/set to 0.9, but now reads 1.05/);
    await soon(() => bench.instrument.volts).toBe(STEP.volts);
  });

  it('counts nothing, and goes back to nominal, if the supply does not follow', async () => {
    const bench = await poweredBoard();
    bench.hooks.before = (line) => (line === 'VOLT 0.9' ? 'VOLT 0.95' : line);
    const daemon = await bench.open({ serve: true });
    await daemon.call('startCampaign', CAMPAIGN);
    await soon(async () => (await runsOf(daemon))[0]?.error?.message).toMatch(/set to 0.9, but reads 0.95/);
    expect(await pairsOf(daemon)).toBe(0);
    expect(bench.instrument).toMatchObject(NOMINAL);
  });

  it('is refused if the supply also feeds another board', async () => {
    const bench = await poweredBoard();
    const { devices } = bench.settings;
    devices.push({ id: 'b1', link: 'simulated', design: devices[0].design, supply: devices[0].supply });
    const { call } = await bench.open({ serve: true });
    await expect(call('startCampaign', { ...CAMPAIGN, devices: ['b0'] })).rejects.toThrow(
      /b0: its supply also feeds b1/,
    );
    expect(bench.heard.filter((line) => /^VOLT \d/.test(line))).toEqual([]);
  });
});
