import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import mqtt from 'mqtt';
import { describe, expect, it, onTestFinished } from 'vitest';
import { MqttBoardLink } from '../../daemon/bench/links/mqtt-board-link.js';
import { SerialLink } from '../../daemon/bench/links/serial.js';
import { openSerialPort } from '../../daemon/bench/links/serial-port.js';
import { boardOn, controllerFor } from '../support/bench.js';
import { load } from '../support/designs.js';
import { HOUR, MINUTE, simulatedBoards } from '../support/fleets.js';
import { describeWith, example } from '../support/needs.js';
import { cable } from '../support/processes.js';
import { scratchFile } from '../support/scratch.js';
import { virtualBench } from '../support/virtual-time.js';

const slowAlu = () =>
  scratchFile(
    'slow.yaml',
    JSON.stringify({ netlist: example('alu.bench'), scan: { chains: 8 }, timing: { clock: '100kHz' } }),
  );
const BEAM = { beam: { strikesPerSecond: 0.5, targets: ['scan'] } };

describe('a campaign', () => {
  it('takes boards by label, lets them join and leave, and pauses', async () => {
    const devices = simulatedBoards(3, slowAlu(), BEAM, (index) => ({ labels: { lot: index < 2 ? 'A' : 'B' } }));
    const { call, pass } = await virtualBench({ devices });
    const { id } = await call('startCampaign', { select: { lot: 'A' }, stop: { time: '2min' } });
    await pass(0.5 * MINUTE);
    await call('label', { id: 'b2', labels: { lot: 'A' } });
    await call('reserve', { id: 'b0', as: 'repair', for: '30s' });
    await pass(0.25 * MINUTE);
    await expect(call('start', { kind: 'bist', device: 'b0', patterns: 1 })).rejects.toThrow(/reserved by repair/);
    expect(await call('campaign', { id })).toMatchObject({
      active: 2,
      waiting: [{ device: 'b0', why: 'reserved by repair' }],
    });
    await pass(0.5 * MINUTE);
    const { totals } = await call('pauseCampaign', { id });
    await pass(5 * MINUTE);
    expect((await call('resumeCampaign', { id })).totals[0].events).toBe(totals[0].events);
    await pass(MINUTE);
    expect(await call('campaign', { id })).toMatchObject({ state: 'finished', reason: 'time' });
    const { rates } = await call('rates', { campaign: id, by: 'board' });
    expect(rates.map(({ deviceHours }) => Math.round(120 * deviceHours))).toEqual([3, 4, 3]);
    const { runs } = await call('runs', { campaign: id });
    expect([new Set(runs.map(({ settings }) => settings.seed)).size, runs.map(({ verdict }) => verdict)]).toEqual([
      3,
      // A board gets a new run after each pause, and after its reservation.
      Array(7).fill('pass'),
    ]);
    const [{ moments }] = (await call('history', { id })).histories;
    expect(moments.at(-1).events).toBe(rates.reduce((sum, { events }) => sum + events, 0));
  });

  it.each([
    ['events', 20],
    ['fluence', 5e7],
    ['width', 1],
  ])('stops on %s, about when it was estimated to', async (criterion, value) => {
    const { call, pass } = await virtualBench({ devices: simulatedBoards(2, slowAlu(), BEAM) });
    await call('beamFlux', { beam: 'b', flux: 1e6 });
    const settings = { beam: 'b', stop: { [criterion]: value }, expect: { crossSection: 3.5e-7 } };
    const { seconds } = await call('estimate', settings);
    const { id } = await call('startCampaign', settings);
    await pass(2 * MINUTE);
    const { reason, elapsedSeconds, totals } = await call('campaign', { id });
    const { events, fluence, fit } = totals[0];
    expect([
      reason,
      { events: events >= value, fluence: fluence >= value, width: fit.high - fit.low <= value * fit.value }[criterion],
    ]).toEqual([criterion, true]);
    expect(elapsedSeconds / seconds).toSatisfy((ratio) => ratio > 0.5 && ratio < 2);
  });

  it('is corrected by a later calibration, and flags events with the beam off', async () => {
    const { call, pass, clock } = await virtualBench({ devices: simulatedBoards(1, slowAlu(), BEAM) });
    const startMs = clock.date();
    const { id } = await call('startCampaign', { background: 0, beam: 'b', stop: { time: '1min' } });
    await pass(2 * MINUTE);
    const total = async () => (await call('campaign', { id })).totals[0];
    expect(await total()).toMatchObject({
      crossSection: null,
      warnings: [expect.stringMatching(/no calibrated beam data/)],
    });
    await call('beamLog', {
      beam: 'b',
      readings: [
        [startMs, startMs + MINUTE / 2, 1000],
        [startMs + MINUTE / 2, startMs + HOUR, 0],
      ],
    });
    await call('calibrate', { beam: 'b', fluencePerCount: 10 });
    const before = await total();
    expect(before.fluence / 10_000).toSatisfy((live) => live > 0.95 && live <= 1);
    expect(before.beamOffEvents).toSatisfy((count) => count > 0 && count < before.events);
    await call('calibrate', { beam: 'b', fluencePerCount: 40 });
    await call('beamFactor', { beam: 'b', device: 'b0', factor: 0.5 });
    expect((await total()).fit.value).toBeCloseTo(before.fit.value / 2, 3);
    const from = new Date(startMs + MINUTE / 4).toISOString();
    await call('beamFactor', { beam: 'b', device: 'b0', factor: 0, from });
    const movedOut = await total();
    expect(movedOut.fluence / before.fluence).toBeCloseTo(1, 1);
    expect(movedOut.beamOffEvents).toSatisfy((count) => count > before.beamOffEvents && count < before.events);
  });

  it.each([
    ['persistent', 'persistent', 'reset'],
    ['storm', 'persistent', 'reset'],
    ['hang', 'hang', 'reset'],
    ['crash', 'needed-power-cycle', 'power-cycle'],
    ['latch-up', 'latch-up', 'power-cycle'],
    ['damage', 'hard-fail', 'power-cycle'],
  ])('counts a %s as one event of the class %s', async (ailment, kind, lastRung) => {
    const devices = simulatedBoards(1, slowAlu(), { inject: [`${ailment}@15s`] });
    const { call, pass, problems } = await virtualBench({ devices, limits: { maxCurrent: '1A' } });
    const { id } = await call('startCampaign', { stop: { time: '3min' } });
    await pass(4 * MINUTE);
    const [total] = (await call('campaign', { id })).totals;
    const { device, events } = await call('device', { id: 'b0' });
    expect([total.events, Object.entries(total.classes).map(([name, each]) => [name, each.events]), problems]).toEqual([
      0,
      [[kind, 1]],
      [],
    ]);
    expect(events.find((event) => event.kind === 'recovery').detail).toBe(lastRung);
    expect(device.quarantine !== undefined).toBe(kind === 'hard-fail');
    expect(3600 * total.deviceHours).toSatisfy((live) => (kind === 'hard-fail' ? live < 15 : live > 100 && live < 176));
  });

  it('loses the unsent counts of a board that reboots together with their exposure, and records the gap', async () => {
    const { call, pass, boards } = await virtualBench({
      devices: simulatedBoards(1, slowAlu(), { inject: ['flip:y0@2000', 'flip:y0@400000'] }),
    });
    const { board, upsets } = boards.get('b0');
    const { id } = await call('startCampaign', { interval: '1h' });
    const total = async () => (await call('campaign', { id })).totals[0];
    await pass(31_000);
    const before = await total();
    boards.get('b0').muted = true;
    await pass(3000);
    expect(upsets).toHaveLength(2);
    board.powerOff();
    boards.get('b0').muted = false;
    await board.boot();
    await pass(500);
    expect(await total()).toMatchObject({ events: 1, deviceHours: expect.closeTo(before.deviceHours, 3) });
    expect((await call('device', { id: 'b0' })).events.map(({ kind }) => kind)).toContain('gap');
  });

  it("is not misled by a step of the host's clock", async () => {
    const { call, pass, clock } = await virtualBench({ devices: simulatedBoards(1, slowAlu(), BEAM) });
    const { id } = await call('startCampaign', { background: 0 });
    for (const stepMs of [-HOUR, 3 * HOUR, 0]) {
      await pass(MINUTE / 2);
      clock.originMs += stepMs;
    }
    expect(3600 * (await call('cancelCampaign', { id })).totals[0].deviceHours).toSatisfy(
      (live) => live > 87 && live <= 90,
    );
  });
});

describeWith(['socat'], 'a campaign on real links', () => {
  it('mixes serial, MQTT and line boards, keeps real and simulated apart, and raises alerts', async () => {
    const hooks = [];
    const server = createServer(async (request, response) =>
      response.end(String(hooks.push(await json(request)))),
    ).listen(0, '127.0.0.1');
    await once(server, 'listening');
    onTestFinished(() => server.close());
    const [design, wire, console] = [example('alu.yaml'), await cable(), await cable()];
    const { controller, call } = await controllerFor({
      mqtt: { port: 0 },
      patience: '3s',
      alerts: { webhook: `http://127.0.0.1:${server.address().port}/` },
      admit: [{ id: 'rack-*', design, labels: { site: 'rack' } }],
      devices: [
        { id: 'dut', link: 'serial', path: wire.host, design },
        { id: 'fpga', link: 'serial', path: console.host, lines: { preset: 'sem' } },
        { id: 'mcu', link: 'mqtt', lines: { topic: 'lab/mcu', count: 'errors=(\\d+)' } },
      ],
    });
    await controller.serve();
    const url = await controller.fleet.stations.linkFactory.brokerUrl();
    const [client, published] = [await mqtt.connectAsync(url), []];
    onTestFinished(() => client.endAsync(true));
    await client
      .on('message', (_, payload) => published.push(JSON.parse(payload)))
      .subscribeAsync('bistd/alerts', { qos: 1 });
    const flips = (...captures) => ({ inject: captures.map((capture) => `flip:y0@${capture}`) });
    await boardOn(new SerialLink(wire.board, 115_200), load(design), flips(1010, 1500));
    const rack = await boardOn(new MqttBoardLink(url, 'bistd', 'rack-1'), load(design), flips(1200), 'rack-1');
    await boardOn(new MqttBoardLink(url, 'bistd', 'stranger'), load(design), {}, 'stranger');
    const sem = await openSerialPort(console.board, 115_200, { data() {}, closed() {} });
    onTestFinished(() => sem.close());

    const { id } = await call('startCampaign', { interval: '50ms' });
    await expect.poll(async () => (await call('campaign', { id })).active).toBe(4);
    await expect
      .poll(
        () =>
          controller.fleet.lineBoards.get('mcu').listenerCount('broken') +
          controller.fleet.lineBoards.get('fpga').listenerCount('broken'),
      )
      .toBe(2);
    sem.write(
      Buffer.from('SC 02\rO> \rSC 04\rSED OK\rFC 00\rSC 08\rFC 40\rSC 02\rSC 04\rFC 20\rSC 08\rFC 60\rSC 00\r'),
    );
    for (const line of ['errors=7', '<b>noise</b>', 'errors=11'])
      await client.publishAsync('lab/mcu', line, { qos: 1 });
    const totals = async () => (await call('campaign', { id })).totals;
    await expect.poll(totals).toMatchObject([
      { simulated: false, boards: 2, events: 5, classes: { persistent: { events: 1 } } },
      { simulated: true, boards: 2, events: 3 },
    ]);
    const lines = [];
    for await (const { line } of controller.store.runs.lines((await call('runs', { device: 'mcu' })).runs[0].id))
      lines.push(line);
    expect(lines).toEqual(['errors=7', '<b>noise</b>', 'errors=11']);

    await client.publishAsync('bistd/beam/b', JSON.stringify({ flux: 5e6 }), { qos: 1 });
    await expect.poll(async () => (await call('beams', {})).beams).toMatchObject([{ name: 'b', calibrated: true }]);
    await rack.stop();
    await call('startCampaign', { stop: { time: '1ms' } });
    for (const heard of [hooks, published]) {
      await expect
        .poll(() => heard.map(({ kind }) => kind).sort())
        .toEqual(['board-lost', 'campaign-finished', 'hang', 'persistent']);
      expect(heard.find(({ kind }) => kind === 'board-lost').text).toMatch(/^\[SIMULATED\] rack-1 is lost/);
    }
  });
});
