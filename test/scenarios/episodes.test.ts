import { describe, expect, it } from 'vitest';
import { MINUTE } from '../support/fleets.js';
import { countingBoard, kill, scanBeam, slowAlu, viewOf } from '../support/upsets.js';
import { virtualBench } from '../support/virtual-time.js';

const NO_POWER_CYCLES = { recovery: { powerCycles: 0 } };

const suffer = ({ entry: { board } }, ailment) => board.act(() => board.chip.suffer(ailment));
const episodesOf = async ({ events }) => (await events()).filter(({ kind }) => kind !== 'recovery' && kind !== 'gap');
const rungsOf = async ({ events }) =>
  (await events()).flatMap(({ kind, detail }) => (kind === 'recovery' ? [detail] : []));

async function nextDaemon(bench, settings = bench.settings) {
  const next = await virtualBench(settings, { after: bench });
  return { ...next, ...viewOf(next) };
}

describe('an episode', () => {
  it.each([
    ['crash', 'hang'],
    ['damage', 'persistent'],
  ])(
    'of a %s that has not ended is stored, alerted and counted as %s, and its run does not pass',
    async (ailment, kind) => {
      const bench = await countingBoard({ simulate: { inject: [`${ailment}@2s`] }, config: NO_POWER_CYCLES });
      const stopAtReset = () => bench.alter((message) => message.identity && suffer(bench, 'crash'));
      await bench.pass(1000).then(stopAtReset);
      await bench.pass(20_000);
      expect(await episodesOf(bench)).toMatchObject([{ kind, open: true }]);
      expect(await bench.alerts()).toContain(kind);
      expect((await bench.finish()).classes).toEqual({ [kind]: 1 });
      expect(await bench.call('run', { id: 1 })).toMatchObject({ verdict: 'error', error: { reason: 'unrecovered' } });
    },
  );

  it.each([
    ['crash', 'hang'],
    ['damage', 'persistent'],
  ])('of a %s in the last moment of a campaign is found', async (ailment, kind) => {
    const bench = await countingBoard({ simulate: { inject: [`${ailment}@2s`] }, campaign: { interval: '1min' } });
    await bench.pass(2500);
    expect((await bench.finish()).classes).toEqual({ [kind]: 1 });
    expect(await bench.verdicts()).toEqual(['error']);
  });

  it('is only an outage if the board comes back as it was', async () => {
    const bench = await countingBoard({ config: { recovery: { powerCycles: 0, rest: '1s' } } });
    await bench.pass(2000);
    bench.entry.muted = true;
    await bench.pass(15_000);
    bench.entry.muted = false;
    await bench.pass(15_000);
    expect(await bench.finish()).toEqual(expect.objectContaining({ classes: {}, events: bench.truth.errors }));
    expect(await episodesOf(bench)).toMatchObject([{ kind: 'outage', open: false }]);
    expect(await bench.verdicts()).toEqual(['pass']);
  });

  it('stays out of σ if it came when the beam was not measured', async () => {
    const bench = await countingBoard({
      simulate: { inject: ['hang@2s', 'hang@30s'] },
      campaign: { beam: 'b', background: 0 },
    });
    const from = new Date(bench.clock.date() + 25_000).toISOString();
    await bench.call('beamFlux', { beam: 'b', flux: 1e6, from });
    await bench.pass(2 * MINUTE);
    const { classes, fluence } = (await bench.call('cancelCampaign', { id: 1 })).totals[0];
    expect(classes.hang).toMatchObject({ events: 2, unmeasuredEvents: 1 });
    expect(classes.hang.crossSection.value * fluence).toBeCloseTo(1);
  });
});

describe('a sound board in too high a flux', () => {
  it('has a warning, and neither a persistent upset nor a hard fault', async () => {
    const bench = await countingBoard({ simulate: {}, config: NO_POWER_CYCLES, device: { design: slowAlu('5kHz') } });
    const { chip } = bench.entry.board;
    // The beam spares BIST, which could otherwise decide nothing.
    const { engine } = chip;
    let turns = 0;
    chip.probes.clock = () => {
      if (engine.twin && engine.phase === 'turn' && ++turns % 3 === 0)
        engine.misr2.stages[0] = 1 - engine.misr1.stages[0];
    };
    await bench.pass(40_000);
    const { classes, events } = await bench.finish();
    expect({ classes, counted: events > 1000 }).toEqual({ classes: {}, counted: true });
    expect(await bench.call('run', { id: 1 })).toMatchObject({
      verdict: 'pass',
      warnings: [expect.stringMatching(/^\d\d % of comparisons fail/)],
    });
  });
});

describe('a verdict', () => {
  it('stays when its board is mended and let back in', async () => {
    const bench = await countingBoard({ simulate: { inject: ['damage@2s'] }, config: NO_POWER_CYCLES });
    await bench.pass(15_000);
    const { chip } = bench.entry.board;
    chip.ailments.delete('damage');
    chip.ailments.add('persistent');
    chip.recover(true);
    await bench.call('quarantine', { id: 'b0' });
    await bench.pass(5000);
    expect((await bench.finish()).classes).toEqual({ 'hard-fail': 1 });
    expect(await bench.verdicts()).toEqual(['hard-fail', 'pass']);
  });
});

describe('a board that reboots', () => {
  it('with the boot id that it had is still seen to', async () => {
    const bench = await countingBoard();
    let bootId;
    let trueId;
    bench.alter((message) => {
      bootId ??= message.bootId;
      trueId = message.bootId;
      message.bootId = bootId;
    });
    bench.entry.incoming = (command) => ({ ...command, bootId: trueId ?? command.bootId });
    await bench.pass(2000);
    await bench.entry.board.boot();
    await bench.pass(3000);
    expect((await bench.events()).map(({ kind }) => kind)).toEqual(['hang', 'gap']);
    expect((await bench.finish()).seconds).toBeGreaterThan(3);
  });

  it.each([
    ['another clock', { clockKhz: 110 }],
    ['real silicon in place of a simulator', { simulated: false }],
  ])('with %s gets a new run, and no hang', async (_, change) => {
    const bench = await countingBoard();
    await bench.pass(2000);
    bench.alter(({ identity }) => identity && Object.assign(identity, change));
    await bench.entry.board.boot();
    await bench.pass(3000);
    expect((await bench.finish()).classes).toEqual({});
    const { runs } = await bench.call('runs', {});
    expect(runs).toMatchObject([{ verdict: 'pass' }, { verdict: 'error', error: { reason: 'changed' } }]);
  });
});

describe('the next daemon', () => {
  it('gives a board with another design a new run', async () => {
    const first = await countingBoard();
    await first.pass(3000);
    await first.close();
    const devices = [{ ...first.settings.devices[0], design: slowAlu('100kHz', { chains: 4 }) }];
    const second = await nextDaemon({ ...first, boards: new Map() }, { devices });
    await second.pass(3000);
    const { totals } = await second.call('cancelCampaign', { id: 1 });
    expect(new Set(totals.map(({ designHash }) => designHash)).size).toBe(2);
    expect(totals[0].events).toBe(first.truth.errors);
  });

  it('recovers a board that hung while there was none', async () => {
    const first = await countingBoard();
    await first.pass(3000);
    await first.close();
    await suffer(first, 'crash');
    const second = await nextDaemon(first);
    await second.pass(MINUTE);
    expect((await second.finish()).classes).toEqual({ 'needed-power-cycle': 1 });
    expect(await second.verdicts()).toEqual(['pass']);
  });

  it('counts no transients for a storm that began while there was none', async () => {
    const first = await countingBoard({ simulate: scanBeam(1), campaign: { interval: '20s' } });
    await first.pass(3000);
    const killed = await kill(first);
    await suffer(first, 'storm');
    await first.pass(300);
    const second = await nextDaemon(killed);
    await second.pass(10_000);
    const total = await second.finish();
    expect(first.truth.errors).toBeGreaterThan(500);
    expect(total.events).toBeLessThan(30);
    expect(total.classes).toEqual({ persistent: 1 });
  });

  it('leaves out an interval that was not checked, if the board then proves upset', async () => {
    const first = await countingBoard({ simulate: { inject: ['persistent@6s'] } });
    await first.pass(7000);
    const second = await nextDaemon(await kill(first));
    await second.pass(1500);
    const total = await second.finish();
    expect(total.classes).toEqual({ persistent: 1 });
    expect(total.seconds).toBeLessThan(4 + 1.5);
  });

  it('goes on up the ladder from the rung that was reached', async () => {
    const config = { recovery: { powerCycles: 2, rest: '5min' } };
    const first = await countingBoard({ config });
    await first.pass(2000);
    first.entry.muted = true;
    await first.pass(20_000);
    expect(await rungsOf(first)).toEqual(['power-cycle']);
    const second = await nextDaemon(await kill(first));
    await second.pass(2 * MINUTE);
    const third = await nextDaemon(await kill({ ...first, ...second }));
    await third.pass(2 * MINUTE);
    expect(await rungsOf(third)).toEqual(['power-cycle', 'power-cycle', 'rest']);
    expect(await episodesOf(third)).toMatchObject([{ kind: 'hang', open: true }]);
  });
});

describe('a campaign that has finished', () => {
  it('gives the same figures in its status, alert, rates, plots and report, however slow its boards', async () => {
    const bench = await countingBoard({ simulate: scanBeam(20), campaign: { beam: 'b', stop: { events: 150 } } });
    await bench.call('beamFlux', { beam: 'b', flux: 1e6, from: new Date(bench.clock.date() + 3000).toISOString() });
    let first;
    while (first?.state !== 'finished') first = await bench.pass(10).then(() => bench.call('campaign', { id: 1 }));
    await bench.pass(MINUTE);
    const [total] = first.totals;
    const { events, unmeasuredEvents, crossSection } = total;
    expect({ events, leftOut: unmeasuredEvents > 0 }).toEqual({ events: bench.truth.errors, leftOut: true });
    expect((await bench.call('rates', { campaign: 1 })).rates).toEqual([total]);
    expect((await bench.call('alerts', {})).alerts[0].text).toContain(`with ${events} event`);
    const last = (await bench.call('history', { id: 1 })).histories[0].moments.at(-1);
    expect(last).toMatchObject({ events, unmeasuredEvents });
    expect(last.crossSection.value / crossSection.value).toBeCloseTo(1, 9);
    expect((await bench.call('report', { campaign: 1 })).chunks[0]).toContain(`<td>${events}</td>`);
  });

  it('did not finish on the errors of a storm', async () => {
    const bench = await countingBoard({ simulate: { inject: ['storm@2s'] }, campaign: { stop: { events: 20 } } });
    // The board is slow to stop, so that the storm's errors stand for a while.
    bench.entry.incoming = (command) => (command.stop && bench.clock.now() < 4000 ? { ...command, id: 0 } : command);
    await bench.pass(20_000);
    expect(await bench.call('campaign', { id: 1 })).toMatchObject({ state: 'running', totals: [{ events: 0 }] });
  });
});
