import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { parseTimes } from '../../daemon/campaigns/beams/times.js';
import { readTextFile } from '../../sim/input/text-file.js';
import { parseBeamLog } from '../support/beam-logs.js';
import { controllerFor } from '../support/bench.js';
import { describeWith, shared } from '../support/needs.js';

const parse = (text, options) => parseBeamLog({ name: 'log', text }, options);
const NOON = Date.UTC(2026, 6, 3, 12);
const seconds = (readings) => readings.map(([from, to, counts]) => [(from - NOON) / 1000, (to - NOON) / 1000, counts]);

describe('a beam log', () => {
  it('from ChipIr has trips, resets and N/A', () => {
    const row = (time, count, separator = ' ') => ['03/07/2026', time, '0.5', 1, 2, 3, count, 9, 180].join(separator);
    const text = [
      row('13:00:00', 100),
      row('13:00:03', 130, ';'),
      row('13:00:06', 'N/A'),
      row('13:00:09', 130),
      row('13:00:12', 7),
      '',
    ].join('\n');
    expect(seconds(parse(text, { format: 'chipir', timeZone: 'Europe/London', offsetMs: -500 }))).toEqual([
      [0, 3, 30],
      [3, 9, 0],
      [9, 12, 7],
    ]);
    expect(() => parse(text, { format: 'chipir' })).toThrow(/log:1: .*no time zone/);
  });

  it('from LANSCE has free text among its counts', () => {
    const text =
      'started\n2026-07-03 06:00:00,000 10\n2026-07-03 06:00:01,000 shutter open\n2026-07-03 06:00:02,500 25\n';
    expect(seconds(parse(text, { format: 'lansce', timeZone: 'America/Denver' }))).toEqual([[0, 2.5, 15]]);
  });

  it('is refused where its dates are ambiguous, and read through the end of summer time', () => {
    const times = (timeZone, ...texts) =>
      parseTimes(
        texts.map((text) => ({ text })),
        { timeZone },
      );
    expect(() => times('UTC', '03/04/2026 10:00')).toThrow(/either number could be the month/);
    expect(
      times(
        'UTC',
        '3 Jul 2026 12:00',
        'July 3, 2026 12:00 pm',
        '03.07.2026 12:00',
        '2026-07-03T14:00+02:00',
        String(NOON / 1000),
      ),
    ).toEqual(Array(5).fill(NOON));
    const [first, second] = times('Europe/London', '2026-10-25 01:50', '2026-10-25 01:10');
    expect(second - first).toBe(20 * 60_000);
  });

  it('has no time in the hour that summer time skips, and takes the first of a repeated hour', () => {
    const time = (text, timeZone) => new Date(parseTimes([{ text }], { timeZone })[0]).toISOString();
    expect(() => time('2026-03-29 01:30', 'Europe/London')).toThrow(/never happened in Europe\/London/);
    expect(time('2026-10-25 01:30', 'Europe/London')).toBe('2026-10-25T00:30:00.000Z');
    expect(time('2026-11-01 01:30', 'America/St_Johns')).toBe('2026-11-01T04:00:00.000Z');
    expect(time('2026-07-03 12:00', 'Asia/Kathmandu')).toBe('2026-07-03T06:15:00.000Z');
    expect(time('2026-07-03 12:00 -00:30', 'UTC')).toBe('2026-07-03T12:30:00.000Z');
  });

  it('can be imported twice, and calibrated later from a time on', async () => {
    const { call, controller } = await controllerFor();
    const fluence = async () =>
      (await controller.beams.curve('b', NOON, NOON + 9000)).between(NOON, NOON + 9000).fluence;
    const readings = [0, 1, 2, 3].map((second) => [NOON + 1000 * second, NOON + 1000 * (second + 1), 10]);
    for (const part of [readings, readings, readings.slice(1, 3)]) await call('beamLog', { beam: 'b', readings: part });
    expect(await fluence()).toBe(0);
    await call('calibrate', { beam: 'b', fluencePerCount: 2, thresholdMeV: 10 });
    expect(await fluence()).toBe(80);
    const later = { beam: 'b', fluencePerCount: 3, from: new Date(NOON + 2500).toISOString() };
    await call('calibrate', later);
    expect(await fluence()).toBe(95);
    await expect(call('calibrate', { ...later, thresholdMeV: 1 })).rejects.toThrow(/two thresholds/);
  });
});

describeWith(['shared'], 'the scan at the Bonn cyclotron', () => {
  it('gives the fluence of each of its rows', () => {
    const path = shared('data/beam/scan.csv');
    const readings = parseBeamLog(readTextFile(path), {
      format: 'csv',
      time: 'row_start_timestamp',
      end: 'row_stop_timestamp',
      fluence: 'row_primary_fluence',
    });
    const rows = readFileSync(path, 'utf8').trim().split('\n').slice(1);
    expect(readings.map(([, , counts]) => counts).filter(Boolean)).toEqual(
      rows.map((row) => Number(row.split(',')[10])).filter(Boolean),
    );
  });
});
