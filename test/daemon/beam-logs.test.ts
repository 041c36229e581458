import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { LiveCount } from '../../daemon/campaigns/beams/live-count.js';
import { linesOfFile } from '../../sim/input/line-source.js';
import { Random } from '../../sim/random.js';
import { readBeamLog } from '../support/beam-logs.js';
import { scratchFile } from '../support/scratch.js';

const NOON = Date.UTC(2026, 6, 3, 12);
const HOUR = 3600;
const COUNTS = { time: 't', count: 'n', timeZone: 'UTC' };
const RUNS = { time: 'start', end: 'end', fluence: 'f', timeZone: 'UTC' };

/** A count is 2 s after the one before, unless it comes as [seconds after that one, count]. */
function timed(counts, firstSecond = 0) {
  let second = firstSecond - 2;
  return counts.map((each) => {
    second += each[0] > 0 ? each[0] : 2;
    return [NOON + 1000 * second, Array.isArray(each) ? each[1] : each];
  });
}

const fileOf = (rows, name = 'log') => ({ name, text: `t,n\n${rows.map(([ms, n]) => `${ms},${n}\n`).join('')}` });
const read = (text, options) => readBeamLog([{ name: 'log', text }], options);
const inSeconds = ({ stretches }) => stretches.map(([from, to, n]) => [(from - NOON) / 1000, (to - NOON) / 1000, n]);

/** What a store would hold of live counts, as the counts of each second that it knows. */
async function heardLive(rows) {
  const bySecond = new Map();
  const live = new LiveCount(async (stretches) => {
    if (stretches.length === 0) return;
    for (let ms = stretches[0][0]; ms < stretches.at(-1)[1]; ms += 1000) bySecond.delete(ms);
    for (const [from, to, counts] of stretches)
      for (let ms = from; ms < to && counts !== null; ms += 1000) bySecond.set(ms, (1000 * counts) / (to - from));
  });
  for (const [ms, count] of rows) await live.hear(ms, count);
  return { total: [...bySecond.values()].reduce((a, b) => a + b, 0), measuredSeconds: bySecond.size };
}

describe('a cumulative count', () => {
  it.each([
    ['a zero row', [70_000, 70_050, 0, 70_150, 70_200], { total: 200, skipped: 1 }],
    ['many zero rows', [70_000, 70_050, ...Array(30).fill(0), 71_600], { total: 1600, skipped: 1 }],
    ['a dip', [70_000, 70_050, 70_048, 70_150], { total: 150, skipped: 1 }],
    ['a dip in a small count', [10, 60, 59, 160], { total: 150, skipped: 1 }],
    ['a cut number', [70_000, 70_050, 70, 70_150], { total: 150, skipped: 1 }],
    ['a cut number at the end', [70_000, 70_050, 70_100, 70], { total: 100, skipped: 1 }],
    ['a zero at the end', [70_000, 70_050, 0], { total: 50, skipped: 1 }],
    ['a dip at the end', [70_000, 70_050, 70_049], { total: 50, skipped: 1 }],
    ['a zero at the start', [0, 70_050, 70_100, 70_150], { total: 100, skipped: 1 }],
    ['a digit too many', [70_000, 70_050, 701_000, 70_150, 70_200], { total: 200, skipped: 1 }],
    ['a digit too many at the end', [70_000, 70_050, 701_000], { total: 50, skipped: 1 }],
    ['a reset', [70_000, 70_050, 20, 70, 120], { total: 170, resets: 1 }],
    ['a reset in the last row', [70_000, 70_050, 20], { total: 70, resets: 1 }],
    ['a reset that soon passes the old count', [50, 100, 20, 70, 120, 170], { total: 220, resets: 1 }],
    ['a reset with the beam off', [70_000, 70_050, 0, 0, 0, 50], { total: 100, resets: 1 }],
    ['a step back', [70_000, 70_050, 30_000, 30_050], { total: 100, resets: 1, unmeasuredSeconds: 2 }],
    ['a beam that comes on', [0, 0, 1, 2, 50_000, 100_000], { total: 100_000 }],
    [
      'a gap with a drop',
      [80_000, 80_050, [9 * HOUR, 4000], 4050],
      { total: 100, gaps: 1, unmeasuredSeconds: 9 * HOUR },
    ],
    ['a gap with a rise', [100, 150, [HOUR, 9000], 9050], { total: 100, gaps: 1, unmeasuredSeconds: HOUR }],
    [
      'a zero after a gap',
      [80_000, 80_050, [HOUR, 0], 90_000, 90_050],
      { total: 100, gaps: 1, skipped: 1, unmeasuredSeconds: HOUR + 2 },
    ],
    ['a gap with the beam off', [100, 150, [HOUR, 150], 200], { total: 100 }],
    ['a row an hour', [100, [HOUR, 200], [HOUR, 300], [2 * HOUR, 400]], { total: 300 }],
  ])('with %s adds up rightly, in a file and live', async (_, counts, expected) => {
    const log = readBeamLog([fileOf(timed(counts))], COUNTS);
    const { total, unmeasuredSeconds, resets, gaps, skipped } = log;
    expect({ total, unmeasuredSeconds, resets: resets.length, gaps: gaps.length, skipped: skipped.length }).toEqual({
      unmeasuredSeconds: 0,
      resets: 0,
      gaps: 0,
      skipped: 0,
      ...expected,
    });
    expect(await heardLive(timed(counts))).toEqual({
      total: expect.closeTo(total, 6),
      measuredSeconds: (Date.parse(log.to) - Date.parse(log.from)) / 1000 - unmeasuredSeconds,
    });
  });

  it('gives what the monitor truly counted, among trips, resets and bad rows', async () => {
    for (let seed = 1; seed <= 40; seed++) {
      const random = new Random(seed, 'monitor');
      const faults = [() => 0, (n) => n - 120 - random.below(50), (n) => Math.floor(n / 100), (n) => 10 * n + 3];
      const counts = [];
      let count = 500_000;
      let truth = 0;
      for (let row = 0; row < 400; row++) {
        const gain = row === 0 || (row % 100 > 85 && row < 300) ? 0 : 80 + random.below(40);
        truth += gain;
        count = row === 222 ? gain : count + gain;
        counts.push(row % 17 === 9 ? faults[random.below(faults.length)](count) : count);
      }
      expect(readBeamLog([fileOf(timed(counts))], COUNTS).total, `seed ${seed}`).toBe(truth);
      if (seed <= 5) expect((await heardLive(timed(counts))).total).toBeCloseTo(truth, 6);
    }
  });

  it('is measured across a gap that the user allows', () => {
    const file = fileOf(timed([100, 150, [HOUR, 9000], 9050]));
    expect(readBeamLog([file], COUNTS).gaps).toMatchObject([{ line: 4, seconds: HOUR, leftOut: 8850 }]);
    expect(readBeamLog([file], { ...COUNTS, maxGapMs: 2000 * HOUR }).total).toBe(8950);
  });

  it('goes on from file to file, in whatever order and however often they are given', () => {
    const first = fileOf(timed([100, 110, 120]), 'a');
    const second = fileOf(timed([120, 130, 140], 4), 'b');
    const late = fileOf(timed([900, 910], HOUR), 'c');
    const log = readBeamLog([late, second, first, second], COUNTS);
    expect(log).toMatchObject({ total: 50, files: 4, gaps: [{ file: 'c', betweenFiles: true }] });
    expect(inSeconds(log).slice(-2)).toEqual([
      [6, 8, 10],
      [HOUR, HOUR + 2, 10],
    ]);
  });

  it('with points between thousands is refused, until the decimal mark is given', () => {
    const text = 't;n\n03.07.2026 12:00:00;870\n03.07.2026 12:00:20;1.450\n03.07.2026 12:00:40;21.300\n';
    expect(() => read(text, COUNTS)).toThrow(/log:3: in "1.450", the point could be decimal or part thousands/);
    expect(read(text, { ...COUNTS, decimal: 'comma' }).total).toBe(20_430);
  });

  it('has its date and its time joined, and is refused with no time of day', () => {
    const text = 'Day,Clock,n\n,,counts\n23/07/2026,23:59:50,5\n24/07/2026,00:00:10,45\nTotal,,50\n';
    expect(read(text, { ...COUNTS, time: 'Day' })).toMatchObject({
      from: '2026-07-23T23:59:50.000Z',
      to: '2026-07-24T00:00:10.000Z',
      total: 40,
      skipped: [{ reason: 'a row of units' }, { reason: 'a row of totals' }],
    });
    expect(() => read('t,n\n2026-07-03,1\n2026-07-03,2\n2026-07-04,3\n', COUNTS)).toThrow(/no time of day/);
    expect(() => read('t,n\n43200,1\n43203,2\n', COUNTS)).toThrow(/no time of day/);
    expect(() => read('t,n\n1.78E+09,1\n1.78E+09,2\n', COUNTS)).toThrow(/every row has the same time/);
  });
});

describe('a log of runs', () => {
  const runs = (...rows) => read(`date,start,end,f\n${rows.map((row) => `2026-07-03,${row}\n`).join('')}`, RUNS);

  it('keeps the fluence of a run of no length, within its minute', () => {
    expect(inSeconds(runs('12:00,12:00,3e7', '12:05,12:07,2e4', '12:09,12:09,8e5'))).toEqual([
      [0, 60, 3e7],
      [60, 300, 0],
      [300, 420, 2e4],
      [420, 540, 0],
      [540, 600, 8e5],
    ]);
    expect(runs('12:00,12:00,1', '12:00,12:00,2', '12:00,12:02,4').total).toBe(7);
  });

  it('takes a run with no fluence for unmeasured, and not for one with the beam off', () => {
    const log = runs('12:00,12:01,3e7', '12:02,12:04,N/A', '12:04,12:05,1e7', '12:06,12:06,');
    expect(inSeconds(log).filter(([, , fluence]) => fluence === null)).toEqual([
      [120, 240, null],
      [360, 420, null],
    ]);
    expect(log).toMatchObject({ total: 4e7, unmeasuredSeconds: 180 });
  });

  it('may go past midnight, but not back', () => {
    expect(runs('23:50,00:10,5').to).toBe('2026-07-04T00:10:00.000Z');
    expect(() => runs('12:10,12:00,5')).toThrow(/log:2: the time goes back/);
  });
});

describe('a log of fluxes', () => {
  it('holds none of them through a gap or an N/A', () => {
    const file = fileOf(timed([5, 'N/A', 7, 9, [HOUR, 1], 1]));
    expect(readBeamLog([file], { time: 't', flux: 'n' })).toMatchObject({ total: 26, unmeasuredSeconds: HOUR + 2 });
  });
});

describe('a long file', () => {
  const lines = Array.from({ length: 60_000 }, (_, index) => `µ ${index} ${Math.sin(index)} ${Math.cos(index)}`);

  it.each([
    ['UTF-8', () => Buffer.from(`\ufeff${lines.join('\r\n')}`)],
    ['UTF-16', () => Buffer.from(`\ufeff${lines.join('\r')}`, 'utf16le')],
    ['gzip', () => gzipSync(lines.join('\n'), { level: 1 })],
  ])('in %s gives its lines a chunk at a time', (_, bytes) => {
    expect([...linesOfFile(scratchFile('long', bytes())).lines].join('|') === lines.join('|')).toBe(true);
  });
});
