import { describe, expect, it } from 'vitest';
import { sweepOf } from '../../daemon/analysis/sweep-findings.js';
import { gridOf } from '../../daemon/model/run.js';
import { runRecord } from '../../daemon/reports/records.js';
import { findingsOf, gistOf, runFacts } from '../../daemon/reports/run-sections.js';
import { shmooMeasurements } from '../../daemon/reports/shmoo-measurements.js';
import { shmooText } from '../../daemon/reports/shmoo-plot.js';

const FAILED = { pass: false, failures: 1 };
const MARKS = {
  '.': { pass: true, failures: 0 },
  X: { ...FAILED, control: 'pass' },
  E: { ...FAILED, control: 'fail' },
  H: { ...FAILED, hung: true },
  '?': { ...FAILED, control: 'pass', inconclusive: true },
  /** The control was spoilt. */
  c: { ...FAILED, control: 'inconclusive' },
  /** As release 0.1.0 stored it. */
  x: FAILED,
};

/** A row at 100, 200, … MHz. */
function row(marks, more = {}) {
  return [...marks].map((mark, index) => ({ unit: 'a', mhz: 100 * (index + 1), tries: 1, ...MARKS[mark], ...more }));
}

function runOf(points, { verdict = 'pass', ...settings } = {}) {
  const grid = { mhz: { from: 100, to: 900, step: 100 }, nominalVolts: 1.2, nominalCelsius: 25 };
  const run = { kind: 'shmoo', verdict, grid, labels: {}, settings: { kind: 'shmoo', ...settings } };
  return { ...run, ...sweepOf(run, points) };
}

describe("a shmoo's edge", () => {
  it.each([
    ['..XE', 'measured', 200, null, 'Fmax 200 MHz at 1.2 V and 25 °C'],
    ['HH..X', 'measured', 400, null, 'Fmax 400 MHz at 1.2 V and 25 °C'],
    ['..EX', 'engine-limited', null, 200, 'Fmax at least 200 MHz at 1.2 V and 25 °C (engine-limited)'],
    ['EE', 'engine-limited', null, null, 'Fmax unknown at 1.2 V and 25 °C (engine-limited)'],
    ['H.H.X', 'hang-limited', null, 200, 'Fmax at least 200 MHz at 1.2 V and 25 °C (hang-limited)'],
    ['HH', 'hang-limited', null, null, 'Fmax unknown at 1.2 V and 25 °C (hang-limited)'],
    ['.?X', 'upset-limited', null, 100, 'Fmax at least 100 MHz at 1.2 V and 25 °C (upset-limited)'],
    ['.cX', 'upset-limited', null, 100, 'Fmax at least 100 MHz at 1.2 V and 25 °C (upset-limited)'],
    ['...', 'above-sweep', 300, 300, 'Fmax at least 300 MHz at 1.2 V and 25 °C (above-sweep)'],
    ['XX', 'below-sweep', null, null, 'Fmax below the sweep at 1.2 V and 25 °C'],
  ])('of %s is %s', (marks, fmaxStatus, fmaxMHz, atLeastMHz, gist) => {
    const run = runOf(row(marks));
    const fmax = { fmaxStatus, fmaxMHz, atLeastMHz };
    expect(run).toMatchObject({ ...fmax, edges: [fmax], fmaxByUnit: [{ ...fmax, safeMHz: fmaxMHz && 0.9 * fmaxMHz }] });
    expect(gistOf(run)).toBe(gist);
    expect(runRecord(run)).toMatchObject({ fmaxMHz, fmaxAtLeastMHz: atLeastMHz ?? undefined, fmaxVolts: 1.2 });
    expect(shmooMeasurements(run).some(({ name }) => name === 'Fmax a')).toBe(fmaxStatus === 'measured');
  });

  it.each(['error', 'hard-fail', null])('is given nowhere with the verdict %s', (verdict) => {
    const run = runOf(row('..X'), { verdict });
    const { points: _, grid: __, ...findings } = run;
    const shown = [findings, gistOf(run), runFacts(run), findingsOf(run), runRecord(run), shmooMeasurements(run)];
    expect(JSON.stringify(shown)).not.toMatch(/200|180|Fmax/);
  });

  it("is the chip's only if no unit has a bound below it", () => {
    const chip = (first, second) => runOf([...row(first), ...row(second, { unit: 'b' })]);
    expect(chip('..E', '..X')).toMatchObject({ fmaxStatus: 'measured', fmaxMHz: 200 });
    expect(chip('..X', '.EE')).toMatchObject({ fmaxStatus: 'engine-limited', fmaxMHz: null, atLeastMHz: 100 });
  });

  it('is taken at the temperature and the supply nearest to nominal, and names them', () => {
    const run = runOf([
      ...row('.X', { celsius: 85, volts: 1.2 }),
      ...row('..X', { celsius: 20, volts: 1 }),
      ...row('...X', { celsius: 20, volts: 1.15 }),
    ]);
    expect(gistOf(run)).toBe('Fmax 300 MHz at 1.15 V and 20 °C');
    expect(findingsOf(run)[0].rows.map((cells) => cells.slice(1, 4))).toEqual([
      [85, 1.2, 100],
      [20, 1, 200],
      [20, 1.15, 300],
    ]);
  });

  it('has a warning if it was stored with no control', () => {
    expect(runOf(row('.x')).warnings).toEqual([expect.stringMatching(/no control could be run/)]);
    expect(runOf(row('.X')).warnings).toBeUndefined();
  });

  it("is plotted at a PLL's own clocks", () => {
    const grid = { mhz: { from: 90, to: 290, step: 100 }, pllMHz: [100, 200, 300] };
    expect(shmooText(row('..X'), gridOf({ grid }))).toContain('|..X|');
  });

  it('is plotted with its cause', () => {
    expect(shmooText(row('.X?EH'))).toContain('|.X?EH|');
  });
});

describe('Vmin', () => {
  /** From 1.2 V downwards. */
  const column = (marks, more = {}) =>
    row(marks, more).map((point, index) => ({ ...point, mhz: 100, volts: (12 - index) / 10 }));

  it.each([
    ['..X.', 'Vmin 1.1 V at 100 MHz and 25 °C', 1.1],
    ['..E', 'Vmin at most 1.1 V at 100 MHz and 25 °C (engine-limited)', null],
    ['.H', 'Vmin at most 1.2 V at 100 MHz and 25 °C (hang-limited)', null],
    ['...', 'Vmin at most 1 V at 100 MHz and 25 °C (below-sweep)', null],
    ['XX', 'Vmin above the sweep at 100 MHz and 25 °C', null],
  ])('of %s', (marks, gist, vminVolts) => {
    const run = runOf(column(marks), { vmin: '100MHz' });
    expect(gistOf(run)).toBe(gist);
    expect(runRecord(run)).toMatchObject({ vminVolts: vminVolts ?? undefined, fmaxMHz: null });
  });

  it('is that of the worst temperature, and of none in a sweep that was cut short', () => {
    const points = [...column('...X', { celsius: 0 }), ...column('..X', { celsius: 85 })];
    expect(gistOf(runOf(points, { vmin: '100MHz' }))).toBe('Vmin 1.1 V at 100 MHz and 85 °C');
    expect(gistOf(runOf(points, { vmin: '100MHz', verdict: 'error' }))).toBe('');
  });
});
