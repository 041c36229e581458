import { text } from 'node:stream/consumers';
import { describe, expect, it } from 'vitest';
import { BeamCurve } from '../../daemon/analysis/beam-curve.js';
import { beamOffSecondsOf } from '../../daemon/analysis/beam-off.js';
import { ratesOf } from '../../daemon/analysis/rates.js';
import { studentQuantile } from '../../daemon/analysis/student.js';
import { ratesSection } from '../../daemon/reports/rate-sections.js';
import { campaignInBeam } from '../support/beam-campaign.js';
import { baselineCoverage, boardCoverage } from '../support/coverage.js';
import { exposure, OPTIONS } from '../support/exposures.js';
import { cli } from '../support/processes.js';

const rateOf = (changes, options = {}, baseline?) =>
  ratesOf(changes.map(exposure), () => 'all', { ...OPTIONS, ...options }, baseline)[0];
const near = (value, share = 1e-4) => expect.toSatisfy((found) => Math.abs(found / value - 1) < share, `near ${value}`);
const NO_BEAM = { inBeam: false, fluence: 0, thresholdMeV: null };

describe('a rate per bit', () => {
  it('goes by --bits before the label, in megabits of 10⁶', () => {
    const rate = rateOf([{ labels: { bits: '7' } }], { bits: 2e6 });
    expect(rate.crossSectionPerBit).toEqual({ value: near(5e-17), low: near(2.3977e-17), high: near(9.1952e-17) });
    expect(rate.fitPerMb.value).toEqual(near(0.65));
    expect(ratesSection([rate], OPTIONS).notes.join('\n')).toMatch(/0\.65 \(.*\) FIT\/Mb.*One Mb is 10⁶ bits/s);
  });

  it("weighs each run's own bits by its fluence", () => {
    const rate = rateOf([{ bits: 1000 }, { labels: { bits: '3e3' }, fluence: 3e11 }]);
    expect(rate.crossSectionPerBit.value).toEqual(near(20 / (1e11 * 1000 + 3e11 * 3000)));
    expect(rate.warnings).toEqual([expect.stringMatching(/differ in their bits/)]);
  });

  it.each([
    [{}, 'run 2 has no label bits'],
    [{ bits: '4M' }, 'bits=4M'],
    [{ bits: '4.096' }, 'bits=4.096'],
    [{ bits: '0' }, 'bits=0'],
  ])('is not given if a run has the labels %j', (labels, why) => {
    const { crossSectionPerBit, warnings } = rateOf([{ bits: 8 }, { run: 2, labels }]);
    expect({ crossSectionPerBit, warnings }).toEqual({ warnings: [expect.stringContaining(why)] });
  });

  it('has no FIT for ions', () => {
    expect(rateOf([{ conditions: { let: 5 } }], { bits: 8, fluxFactor: 2 })).toMatchObject({
      fitPerMb: null,
      siteFit: null,
    });
  });
});

describe('one-sided limits', () => {
  // The right values are SciPy's.
  it.each([
    [0, 0.6, { low: 0, high: near(0.91629) }],
    [10, 0.9, { low: near(6.2213), high: near(15.4066) }],
    [0, 0.5, { low: 0, high: near(Math.LN2) }],
  ])('on %s events at %s', (events, confidence, limits) => {
    expect(rateOf([{ events, fluence: 1 }], { confidence, sides: 1 }).crossSection).toMatchObject(limits);
  });
});

describe("a site's flux factor", () => {
  it('takes a rate from a beam to the site, and one from the field to the reference flux', () => {
    const inBeam = rateOf([{}], { fluxFactor: 4 });
    expect(inBeam).toMatchObject({ fit: { value: near(1.3) }, siteFit: { value: near(5.2) } });
    const inField = rateOf([NO_BEAM], { fluxFactor: 4 });
    expect(inField).toMatchObject({ fit: { value: near(1e10) }, referenceFit: { value: near(2.5e9) } });
  });
});

describe('a baseline', () => {
  const partlyOff = { events: 110, beamOffEvents: 10, liveSeconds: 3 * 3600, beamOffSeconds: 3600, fluence: 1 };
  const quiet = (more) => [exposure({ ...NO_BEAM, run: 9, events: 40, liveSeconds: 8 * 3600, ...more })];

  it('comes from time with the beam off, and leaves the other figures as they were', () => {
    const { baseline, net, crossSection } = rateOf([partlyOff], {}, 'beam-off');
    expect(baseline).toMatchObject({ events: 10, deviceHours: 1, expected: { value: near(20) } });
    expect(net.crossSection).toEqual({
      value: near(80),
      low: near(80 - Math.hypot(100 - 81.364, 2 * (18.3904 - 10))),
      high: near(80 + Math.hypot(121.6268 - 100, 2 * (10 - 4.7954))),
    });
    expect(crossSection.value).toEqual(near(110));
  });

  it('comes from other runs, and leaves out time with no beam data', () => {
    const run = { ...partlyOff, unmeasuredSeconds: 3600, unmeasuredEvents: 30 };
    expect(rateOf([run], {}, quiet({})).net.events.value).toEqual(near(70 - 5));
  });

  it('can be taken from a rate in the field, but not from itself', () => {
    expect(rateOf([NO_BEAM], {}, quiet({})).net.fit.value).toEqual(near(5e9));
    expect(rateOf([NO_BEAM], {}, 'beam-off')).toMatchObject({ net: undefined, warnings: [] });
    expect(rateOf([NO_BEAM, { ...NO_BEAM, run: 9 }], {}, quiet({})).warnings[0]).toMatch(/baseline's own runs/);
  });

  it.each([
    [{}, 'beam-off', /no live time is known to have had the beam off/],
    [{}, quiet({ simulated: true }), /none of its runs has this source/],
    [{}, quiet({ conditions: { supplyV: 0.8 } }), /none of its runs has this source/],
    [{ liveSeconds: 0 }, quiet({}), /a run has no live time/],
  ])('is not subtracted where it cannot be (%#)', (run, baseline, why) => {
    expect(rateOf([run], {}, baseline)).toMatchObject({ net: undefined, warnings: [expect.stringMatching(why)] });
  });

  it('that exceeds the count leaves an upper limit, and a warning', () => {
    const { net, warnings } = rateOf([{}], {}, quiet({ events: 800 }));
    expect(net.events).toMatchObject({ value: 0, low: 0, high: expect.toSatisfy((high) => high > 3) });
    expect(warnings[0]).toMatch(/cannot be the baseline/);
  });

  it('has only the live share of the time with the beam off', () => {
    const readings = [0, 1, 2, 3].map((second) => [1000 * second, 1000 * (second + 1), second % 2]);
    const curve = new BeamCurve(readings, [{ fromMs: 0, fluencePerCount: 1, thresholdMeV: null, uncertainty: null }]);
    const spans = [
      { from: 500, to: 2500, liveSeconds: 1 },
      { from: 2500, to: 3000, liveSeconds: 0.5, unmeasured: true },
      { from: 3000, to: 9000, liveSeconds: 6 },
    ];
    expect(beamOffSecondsOf(spans, curve.gaps(0, Infinity).off)).toBe(0.5);
  });

  it.each([
    [{ signal: 100, background: 50, offHours: 1 }, 0.97],
    [{ signal: 30, background: 30, offHours: 0.2 }, 0.98],
    [{ signal: 10, background: 3, offHours: 5 }, 0.98],
  ])('has limits that cover at about their level for %j', (experiment, most) => {
    const { net } = baselineCoverage(800, experiment);
    expect(net).toBeGreaterThan(0.93);
    expect(net).toBeLessThan(most);
  });

  it('has a one-sided limit that covers at about its level', () => {
    const { belowHigh } = baselineCoverage(
      800,
      { signal: 100, background: 50, offHours: 1 },
      { sides: 1, confidence: 0.6 },
    );
    expect(Math.abs(belowHigh - 0.6)).toBeLessThan(0.06);
  });
});

describe('boards', () => {
  const boards = (...counts) => counts.map((events, index) => ({ device: `b${index}`, events, fluence: 1 }));

  // The right values are SciPy's.
  it.each([
    [1, 12.7062],
    [2, 4.30265],
    [3, 3.18245],
    [9, 2.26216],
    [100, 1.98397],
  ])("have Student's t for %s degrees", (degrees, t) => {
    expect(studentQuantile(degrees, 0.95)).toEqual(near(t));
  });

  it('that differ get a warning, and wider limits', () => {
    const rate = rateOf(boards(700, 1000, 1300, 1000));
    const spread = Math.sqrt(180_000 / 3 - 1000) / 1000;
    expect(rate.dispersion).toMatchObject({
      chiSquared: near(180),
      degreesOfFreedom: 3,
      differ: true,
      spread: near(spread),
    });
    expect(rate.betweenBoards.crossSection).toEqual({
      value: near(1000),
      low: near(658.7, 0.001),
      high: near(1442.6, 0.001),
    });
    expect(rate.warnings).toEqual([expect.stringMatching(/boards differ by more than chance, with a spread of 24 %/)]);
  });

  it('of which one has most of the exposure get limits by what the rest would give', () => {
    const small = { events: 24, fluence: 20 };
    const rate = rateOf([
      { events: 1000, fluence: 1000 },
      { device: 'b', ...small },
      { device: 'c', ...small },
    ]);
    // Leaving out each board in turn gives 1.2, 1.0039 and 1.0039, so the jackknife's error is 0.157.
    expect(rate.betweenBoards.crossSection.high).toEqual(near(1.846, 0.001));
  });

  it('that agree keep the limits of counting', () => {
    const { dispersion, betweenBoards, crossSection, warnings } = rateOf(boards(50, 50, 50));
    expect({ ...dispersion, warnings }).toMatchObject({ pValue: 1, spread: 0, warnings: [] });
    expect(betweenBoards.crossSection.high).toEqual(near(crossSection.high));
  });

  it('are not compared with one board or one event', () => {
    expect(rateOf(boards(1, 0)).dispersion).toBeUndefined();
    expect(rateOf([{}, {}, { device: 'unlit', fluence: 0, events: 0 }]).dispersion).toBeUndefined();
  });

  it.each([
    { boards: 10, events: 100, spread: 0.2 },
    { boards: 3, events: 100, spread: 0.2 },
    { boards: 5, events: 100, spread: 0.2, uneven: 30 },
    { boards: 4, events: 5, spread: 0.5 },
  ])('have limits that cover at about their level for %j', (experiment) => {
    const { between, pooled } = boardCoverage(600, experiment);
    expect(between).toBeGreaterThan(0.92);
    expect(between).toBeLessThan(0.985);
    expect(pooled).toBeLessThan(0.87);
  });

  it('that are alike are seldom said to differ, even with few events', () => {
    expect(boardCoverage(400, { boards: 30, events: 0.3, spread: 0, uneven: 30 }).differ).toBeLessThan(0.03);
  });
});

describe('recorded rates', () => {
  it('take a baseline, bits and a site, in the route and in exports', async () => {
    const settings = { derating: 0.25, serviceClock: '400MHz' };
    const { call } = await campaignInBeam([300, 300], { labels: () => ({ bits: '1000' }), settings });
    const { rates } = await call('rates', { baseline: 'beam-off' });
    const hoursOff = ({ deviceHours, fluence }) => deviceHours - fluence / 1e4 / 3600;
    expect(rates[0].baseline.deviceHours).toEqual(near(hoursOff(rates[0])));
    // These boards are upset as often with the beam off.
    expect(rates[0]).toMatchObject({ bits: 1000, net: { crossSectionPerBit: { low: 0 } } });
    const named = await call('rates', { run: 1, baseline: 'run:2' });
    expect(named.rates[0].baseline.deviceHours).toEqual(near(hoursOff((await call('rates', { run: 2 })).rates[0])));
    expect(named).toMatchObject(settings);

    const request = { what: 'rates', format: 'jsonl', by: 'all', baseline: 'campaign:1', fluxFactor: 2 };
    expect(JSON.parse(await text((await call('export', request)).chunks))).toMatchObject({
      group: 'all',
      netCrossSectionHigh: rates[0].net.crossSection.high,
      betweenBoardsFitPerMbLow: rates[0].betweenBoards.fitPerMb.low,
      siteFit: near(2 * rates[0].fit.value),
    });
    await expect(call('rates', { baseline: 'run:7' })).rejects.toThrow('the baseline run:7 does not exist');
    await expect(call('rates', { baseline: '7' })).rejects.toThrow('write beam-off, campaign:N or run:N');
    await expect(call('export', { what: 'runs', bits: 8 })).rejects.toThrow('bits applies only to an export of rates');
  });
});

describe('the calculator', () => {
  const BASELINE = ['--baseline-events', 10, '--baseline-hours', 1];

  it('gives every refinement', async () => {
    const more = ['--bits', 1000, '--flux-factor', 2, '--one-sided', ...BASELINE, '--live-hours', 2];
    expect(await cli().json('rate', '--events', 100, '--fluence', 1e10, more)).toMatchObject({
      sides: 1,
      crossSectionPerBit: { value: near(1e-11), low: near(84.1393e-13), high: near(118.0793e-13) },
      net: { events: { value: 80 }, siteFit: { value: near(208) }, fitPerMb: { value: near(104_000) } },
    });
  });

  it.each([
    [BASELINE, 'needs --live-hours'],
    [['--baseline-events', 10], 'needs both'],
  ])('refuses %j', async (more, why) => {
    const refused = await cli().run('rate', '--events', 100, '--fluence', 1e10, more);
    expect(refused).toMatchObject({ status: 2, stderr: expect.stringContaining(why) });
  });
});
