import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import mqtt from 'mqtt';
import { expect, it, onTestFinished } from 'vitest';
import { ScpiInstrument } from '../../daemon/bench/instruments/scpi.js';
import { SerialLink } from '../../daemon/bench/links/serial.js';
import { boardOn, controllerFor } from '../support/bench.js';
import { load } from '../support/designs.js';
import { describeWith, example, toolPath } from '../support/needs.js';
import { cable, cli, launch, mosquitto } from '../support/processes.js';
import { scratch, scratchFile } from '../support/scratch.js';
import { supplyFor } from '../support/supplies.js';

const ALU = example('alu.yaml');
const SHMOO = {
  kind: 'shmoo',
  device: 'dut',
  patterns: 100,
  mhz: { from: 200, to: 500, step: 50 },
  volts: { from: 0.8, to: 1, step: 0.2 },
};
const NOMINAL = { hz: 50e6, volts: 1 };

/** A board on a serial port, whose clock and supply are an instrument on a socket. */
async function bench(simulation = {}) {
  const wire = await cable();
  const { board } = await boardOn(new SerialLink(wire.board, 115_200), load(ALU), simulation);
  const supply = await supplyFor(board);
  const { scpi } = supply;
  const outfit = {
    clock: { scpi, nominal: '50MHz', settle: '1ms' },
    supply: { scpi, nominal: '1V', settle: '1ms' },
    power: { scpi: { address: scpi } },
  };
  const config = { devices: [{ id: 'dut', link: 'serial', path: wire.host, design: ALU, ...outfit }] };
  return { ...supply, config };
}

describeWith(['socat'], 'a shmoo through SCPI instruments', () => {
  it('finds what the board finds with its own clock and supply', async () => {
    const { config, instrument, heard } = await bench();
    const { run } = await controllerFor(config);
    const passes = ({ points }) => points.map(({ pass }) => pass);
    const outside = await run(SHMOO);
    expect(passes(outside)).toEqual(passes(await run({ ...SHMOO, device: undefined, design: ALU })));
    expect(outside.edges[0].fmaxMHz).toBeLessThan(outside.edges[1].atLeastMHz);
    expect(heard).toEqual(expect.arrayContaining(['FREQ 450000000', 'VOLT 0.8', 'MEAS:VOLT?', 'SYST:ERR?']));
    expect(instrument).toMatchObject(NOMINAL);
  });

  it('cycles the power of a board that crashes, and tries its point once more', async () => {
    const { config, heard } = await bench({ inject: ['crash@250MHz'] });
    const { run } = await controllerFor({ ...config, patience: '2s', recovery: { off: '10ms' } });
    const { verdict, points } = await run({ ...SHMOO, volts: undefined });
    expect([verdict, points.length, points[1].hung, points[2].pass]).toEqual(['pass', 7, true, true]);
    expect(heard.filter((line) => line.startsWith('OUTP '))).toEqual(['OUTP OFF', 'OUTP ON', 'OUTP OFF', 'OUTP ON']);
  });

  it.each([
    ['FREQ 1e99', /Data out of range/],
    ['FREQ 1e6', /set to 300000000, but reads 1000000/],
  ])('is at nominal after the instrument takes a command as %s', async (taken, message) => {
    const { config, instrument, hooks } = await bench();
    hooks.before = (line) => (line === 'FREQ 300000000' ? taken : line);
    const { error, points } = await (await controllerFor(config)).run(SHMOO);
    expect([error, points.length]).toEqual([{ reason: 'instrument', message: expect.stringMatching(message) }, 2]);
    expect(instrument).toMatchObject(NOMINAL);
  });

  it('is at nominal after a cancel, and can be resumed', async () => {
    const { config, instrument, holdAt } = await bench();
    const { start, call, finish } = await controllerFor(config);
    const held = holdAt('FREQ 300000000');
    const { id } = await start(SHMOO);
    const [release, cancelled] = [await held, call('cancel', { id })];
    release();
    expect(await cancelled).toMatchObject({ error: { reason: 'cancelled' } });
    expect(instrument).toMatchObject(NOMINAL);
    const resumed = await Promise.allSettled([call('resume', { id }), call('resume', { id })]);
    expect(resumed.map(({ status }) => status).sort()).toEqual(['fulfilled', 'rejected']);
    expect((await finish(resumed.find(({ value }) => value).value)).points).toHaveLength(14);
  });

  it.each(['SIGTERM', 'SIGKILL'])('after %s, starts from nominal and goes on from its last point', async (signal) => {
    const { config, instrument, heard, holdAt } = await bench();
    const bistd = cli();
    scratchFile('bistd.yaml', JSON.stringify(config), bistd.folder);
    const daemon = await bistd.serve();
    const held = holdAt('FREQ 300000000');
    bistd.start('run', 'shmoo', '--device', 'dut', '--mhz', '200:500:50', '--volts', '0.8:1:0.2');
    const [release, stopped] = [await held, daemon.stop(signal)];
    if (signal === 'SIGKILL') await stopped;
    release();
    await stopped;
    await expect.poll(() => instrument).toMatchObject(signal === 'SIGKILL' ? { hz: 300e6, volts: 0.8 } : NOMINAL);
    heard.length = 0;
    await (await bistd.serve()).printed(/run 1 .*shmoo: pass/);
    const settings = heard.filter((line) => /^(FREQ|VOLT) /.test(line));
    expect(settings.slice(0, 2).sort()).toEqual(['FREQ 50000000', 'VOLT 1']);
    expect(settings.filter((line) => line === 'FREQ 200000000')).toHaveLength(1);
    expect((await bistd.json('results', 1)).points).toHaveLength(14);
    expect(instrument).toMatchObject(NOMINAL);
  });

  it('reaches an instrument on a serial port', async () => {
    const bistd = cli();
    const [, port] = await bistd
      .start('board', ALU, '--serial', (await cable()).board, '--scpi', 0, '--scpi-model', 'rs-hmp')
      .printed(/instruments at tcp:\S+:(\d+)/);
    const path = join(bistd.folder, 'scpi');
    await launch(toolPath('socat'), ['-d', '-d', `pty,raw,echo=0,link=${path}`, `tcp:127.0.0.1:${port}`]).printed(
      /starting data transfer/,
    );
    const instrument = new ScpiInstrument(`serial:${path}`);
    onTestFinished(() => instrument.close());
    await instrument.command('SOURce:FREQuency 7e7', 'SYST:ERR?');
    expect(await instrument.number('FREQ?')).toBe(7e7);
  });
});

describeWith(['mosquitto'], 'a power switch', () => {
  it('is reached over HTTP, over MQTT, or by a command with no shell', async () => {
    const [{ url }, heard, file] = [await mosquitto(), [], join(scratch(), 'power')];
    const server = createServer((request, response) => response.end(String(heard.push(request.url)))).listen(
      0,
      '127.0.0.1',
    );
    await once(server, 'listening');
    const client = await mqtt.connectAsync(url);
    onTestFinished(() => server.close() && client.endAsync(true));
    await client.on('message', (_, payload) => heard.push(String(payload))).subscribeAsync('rack/3', { qos: 1 });
    const at = `http://127.0.0.1:${server.address().port}`;
    const words = [process.execPath, '-e', 'fs.writeFileSync(...process.argv.slice(1))', file, '$HOME; off'];
    const switches = [
      { http: { on: `${at}/on`, off: `${at}/off` } },
      { mqtt: { url, topic: 'rack/3' } },
      { command: { on: ['/nonexistent/switch'], off: words } },
    ];
    const { controller } = await controllerFor({
      devices: switches.map((power, id) => ({ id, link: 'serial', path: `/nonexistent/${id}`, power })),
    });
    const rigs = controller.config.devices.map((entry) => controller.fleet.stations.instrumentsFor(entry));
    for (const instruments of rigs) await instruments.power.hold({ by: 'user', reason: 'a test' });
    await expect.poll(() => heard).toEqual(['/off', 'OFF']);
    expect(readFileSync(file, 'utf8')).toBe('$HOME; off');
    await expect(rigs[2].power.restore()).rejects.toThrow(/cannot switch the power on/);
  });
});
