import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { DatabaseSync } from '@photostructure/sqlite';
import { describe, expect, it } from 'vitest';
import { BeamLog } from '../../daemon/campaigns/beams/beam-log.js';
import { importLog } from '../../daemon/campaigns/beams/import-log.js';
import { FOREVER_MS } from '../../daemon/model/beam.js';
import { linesOfText } from '../../sim/input/line-source.js';
import { controllerFor } from '../support/bench.js';
import { describeWith } from '../support/needs.js';
import { postgres } from '../support/postgres.js';
import { cli } from '../support/processes.js';
import { scratch } from '../support/scratch.js';
import { workbook } from '../support/workbook.js';

const NOON = Date.UTC(2026, 6, 3, 12);
const ms = (second) => NOON + 1000 * second;
const at = (second) => new Date(ms(second)).toISOString();
const COLUMNS = { time: 't', count: 'n' };
const logOf = (seconds) => `t,n\n${Array.from({ length: seconds + 1 }, (_, n) => `${at(n)},${10 * n}\n`).join('')}`;

async function hall(config, data) {
  const bench = await controllerFor(config, data);
  const call = (name, input) => bench.call(name, { beam: 'hall', ...input });
  const between = (from, to, more) => call('beamFluence', { from: at(from), to: at(to), ...more });
  const fluence = async (...args) => (await between(...args)).fluence;
  return { ...bench, call, between, fluence };
}

const ON_ANY_STORE = {
  'keeps counts unmeasured until they are calibrated, and a flux as it was': async (store) => {
    const { call, between, fluence } = await hall({ store });
    await call('beamFlux', { flux: 2e6, from: at(-100) });
    expect(await call('calibrate', { fluencePerCount: 3, from: at(500) })).toMatchObject({
      warnings: [expect.stringMatching(/--of flux/)],
    });
    const { beam } = await call('beamFiles', { files: [{ name: 'f', text: logOf(4) }], ...COLUMNS });
    expect(beam.calibrated).toBe(false);
    expect(await between(-1, 4)).toEqual({ fluence: 2e6, measuredSeconds: 1, unmeasuredSeconds: 4 });
    await call('calibrate', { fluencePerCount: 7 });
    expect(await fluence(-1, 5)).toBeCloseTo(4e6 + 280, 3);
    await call('calibrate', { fluencePerCount: 1.5, of: 'flux', from: at(0) });
    expect(await fluence(-1, 5)).toBeCloseTo(5e6 + 280, 3);
    expect(await call('beam')).toMatchObject({
      calibrated: true,
      fluxes: [
        { from: at(-100), to: at(0), flux: 2e6 },
        { from: at(4), to: null, flux: 2e6 },
      ],
      logs: [{ unit: 'counts', total: 40 }],
      calibrations: [{ of: 'counts', from: null }, { of: 'counts' }, { of: 'flux', fluencePerCount: 1.5 }],
    });
  },

  "follows a board's factors as it is moved": async (store) => {
    const { call, fluence } = await hall({ store });
    await call('beamFlux', { flux: 100, from: at(0) });
    await call('beamFactor', { device: 'b1', factor: 0.5, from: at(10), force: true });
    await call('beamFactor', { device: 'b1', factor: 0.1, from: at(20), to: at(30) });
    expect(await fluence(0, 40, { device: 'b1' })).toBeCloseTo(1000 + 500 + 100 + 500, 6);
    expect(await fluence(0, 40)).toBeCloseTo(4000, 6);
    expect((await call('beam')).factors.map(({ factor }) => factor)).toEqual([0.5, 0.1, 0.5]);
  },

  'shows an import whole or not at all, wherever it is cut short': async (store) => {
    const config = { store };
    const first = await hall(config);
    await first.call('beamFlux', { flux: 1, from: at(0) });
    const readings = Array.from({ length: 2500 }, (_, n) => [ms(n), ms(n + 1), n === 7 ? null : 10]);
    const { id } = await first.call('beginBeamImport', { calibrated: true });
    await first.call('addToBeamImport', { id, readings });
    expect(await first.fluence(0, 2500)).toBeCloseTo(2500, 6);
    // The process ends between the commit and the moving of the pages.
    await first.controller.store.beams.imports.commit('hall', id, NOON);
    await first.close();
    const second = await hall(config, first.data);
    await second.call('cancelBeamImport', { id });
    expect(await second.between(0, 2500)).toMatchObject({ fluence: 24_990, unmeasuredSeconds: 1 });
    await expect(second.call('addToBeamImport', { id, readings })).rejects.toThrow(/no open import/);
  },
};

describe('beam data on SQLite', () => {
  it.each(Object.keys(ON_ANY_STORE))('%s', (name) => ON_ANY_STORE[name]());

  it('is as it was after an import that is cancelled', async () => {
    const { call, controller } = await hall();
    const log = new BeamLog(COLUMNS);
    Array.from(log.read(linesOfText({ name: 'f', text: logOf(4500) })));
    const stop = new AbortController();
    const target = {
      begin: async () => (await call('beginBeamImport')).id,
      add: (id, readings) => call('addToBeamImport', { id, readings }),
      commit: (id) => call('commitBeamImport', { id }),
      cancel: (id) => call('cancelBeamImport', { id }),
    };
    await expect(importLog(log, target, { signal: stop.signal, onPage: () => stop.abort() })).rejects.toThrow();
    expect(await controller.beams.list()).toEqual([]);
    expect(await call('beamImport', { id: 1 })).toEqual({ pagesLeft: 0 });
  });

  it('queries a factor that looks like a slip', async () => {
    const { call } = await hall();
    const factor = (more) => call('beamFactor', { device: 'front', factor: 0.9, ...more });
    await expect(factor()).rejects.toThrow(/only with --force: no beam "hall" is known; no board "front" is known/);
    await factor({ force: true });
    await factor();
    await expect(factor({ beam: 'hal' })).rejects.toThrow(/no beam "hal" is known; did you mean "hall"/);
    await expect(factor({ device: 'fromt' })).rejects.toThrow(/did you mean "front"/);
    await expect(factor({ factor: 93 })).rejects.toThrow(/93 % would be 0.93/);
    await expect(factor({ from: at(5), to: at(5) })).rejects.toThrow(/must end after it begins/);
  });

  it('corrects a live count that dropped out', async () => {
    const { call, between } = await hall();
    await call('calibrate', { fluencePerCount: 1 });
    const counts = [8000, 8010, 30, 8030, 8040];
    await Promise.all(counts.map((count, second) => call('beamReading', { count, at: at(second) })));
    expect(await between(0, 4)).toMatchObject({ fluence: 40, unmeasuredSeconds: 0 });
  });

  it('of release 0.1.0 gives the same fluence, and lends new counts no calibration', async () => {
    const data = scratch();
    const path = join(data, 'bistd.sqlite');
    writeFileSync(path, gunzipSync(readFileSync(new URL('fixtures/format-1.sqlite.gz', import.meta.url))));
    const old = new DatabaseSync(path);
    old.exec(`
      delete from beam_calibrations; delete from beam_readings; delete from beam_factors;
      insert into beam_calibrations values ('hall', 0, 1, null, null), ('later', 0, 1, null, null), ('later', ${ms(10)}, 3, null, null);
      insert into beam_readings values ('hall', ${ms(0)}, ${ms(10)}, 70), ('hall', ${ms(10)}, ${FOREVER_MS}, ${(FOREVER_MS - ms(10)) / 200});
      insert into beam_readings values ('later', ${ms(0)}, ${ms(20)}, 100);
      insert into beam_factors values ('hall', 'b1', 0.5)`);
    old.close();
    const { call, between, fluence } = await hall({}, data);
    expect(await fluence(0, 20, { device: 'b1' })).toBeCloseTo(60, 6);
    expect(await fluence(0, 20, { beam: 'later' })).toBeCloseTo(200, 6);
    await call('beamLog', { readings: [[ms(20), ms(30), 9]] });
    expect(await between(20, 30)).toMatchObject({ unmeasuredSeconds: 10 });
    expect((await call('calibrate', { fluencePerCount: 2 })).warnings).toEqual([expect.stringMatching(/0\.1\.0/)]);
    expect(await fluence(0, 30)).toBeCloseTo(140 + 50 + 18, 6);
  });
});

describeWith(['initdb'], 'beam data on PostgreSQL', () => {
  it('does the same', async () => {
    const store = await postgres();
    const { db } = (await controllerFor({ store })).controller.store.queue;
    for (const check of Object.values(ON_ANY_STORE)) {
      await check(store);
      for (const table of ['beam_readings', 'beam_calibrations', 'beam_flux_calibrations'])
        await db.deleteFrom(table).execute();
    }
  });
});

describe('the commands', () => {
  it('try a workbook dry, import it, and give its fluence', async () => {
    const bistd = cli();
    const row = (hours, fluence) => [
      { days: 46206, style: 1 },
      { days: hours / 24, style: 3 },
      { days: (hours + 1) / 24, style: 3 },
      fluence,
    ];
    const sheets = {
      Notes: [['Shift 1']],
      Runs: [['Date', 'Start', 'End', 'Fluence (/cm²)'], row(12, 4e7), row(14, 'N/A')],
    };
    writeFileSync(join(bistd.folder, 'runs.xlsx'), workbook(sheets));
    const command =
      'beam import hall runs.xlsx --sheet Runs --time start --end end --fluence fluence --time-zone UTC'.split(' ');
    expect(await bistd.json(command, '--dry-run')).toMatchObject({
      total: 4e7,
      beam: null,
      stderr: expect.stringMatching(/1 unmeasured gap/),
    });
    expect((await bistd.run('beam', 'show', 'hall')).status).toBe(2);
    expect((await bistd.run(command)).stdout).toMatch(/Total +4e7 \/cm²/);
    const answer = await bistd.json('beam', 'fluence', 'hall', '--from', at(1800), '--to', at(3 * 3600));
    expect(answer).toMatchObject({ fluence: 2e7, unmeasuredSeconds: 3600 });
  });
});
