import { describe, expect, it } from 'vitest';
import { Random } from '../../sim/random.js';
import { controllerFor } from '../support/bench.js';
import { benchWithThermometers, unevenChip } from '../support/heat.js';
import { example } from '../support/needs.js';
import { cli } from '../support/processes.js';

const ALU = example('alu.yaml');
const HOTSPOT = { kind: 'hotspot', patterns: 64 };
const verdictsOf = ({ hotspots }) => hotspots.map(({ verdict }) => verdict);
const unjudged = (cause) => ({
  verdict: 'error',
  error: { reason: 'inconclusive', message: expect.stringMatching(cause) },
});

describe('a hot-spot test', () => {
  it('passes a sound unit that is short of margin, says so, and keeps within the rating', async () => {
    const { run } = await controllerFor();
    const request = { ...HOTSPOT, design: ALU, patterns: 1024, rated: '300MHz', simulate: { heatingK: 40 } };
    const { verdict, hotspots, warnings } = await run(request);
    expect(verdict).toBe('pass');
    expect(hotspots[0]).toMatchObject({ failsHot: true, against: 'model' });
    expect(hotspots[0].peakC).toBeLessThanOrEqual(105);
    expect(warnings).toContainEqual(expect.stringMatching(/alu is too slow for 300 MHz when it is heated to 10\d °C/));
  });

  it('fails a hot spot that has timing to spare, without cooking it', async () => {
    const { run } = await controllerFor();
    const { verdict, hotspots } = await run({ ...HOTSPOT, design: ALU, simulate: { inject: ['hotspot:alu=20'] } });
    expect(verdict).toBe('thermal-fail');
    expect(hotspots[0]).toMatchObject({ failsHot: false, riseRatio: { value: expect.closeTo(20, -0.5) } });
    expect(hotspots[0].peakC).toBeLessThanOrEqual(105);
  });

  it.each([1, 2])('takes no upset for a failure, in beam %i', async (randomSeed) => {
    const { run } = await controllerFor();
    const simulate = { beam: { strikesPerSecond: 3e4 }, randomSeed };
    const request = { ...HOTSPOT, design: ALU, patterns: 20_000, heatFor: '1ms', simulate };
    expect((await run(request)).verdict).toBe('pass');
  });

  it('finds a hot spot in the middle of unlike units, by its rise and by its loss of Fmax', async () => {
    const { run } = await controllerFor();
    const simulate = { heatingK: 20, spread: 0.05, inject: ['hotspot:u1=5'] };
    const { hotspots } = await run({ ...HOTSPOT, design: unevenChip(1, 5, 80), simulate });
    expect(verdictsOf({ hotspots })).toEqual(['pass', 'thermal-fail', 'pass', 'pass', 'pass']);
    for (const { unit, against, riseRatio, fmaxLossRatio } of hotspots) {
      const planted = unit === 'u1' ? 5 : 1;
      expect(against).toBe('peers');
      expect(riseRatio.value / planted).toBeCloseTo(1, 0.7);
      expect(fmaxLossRatio.value / planted).toBeCloseTo(1, 0.3);
    }
  });

  it("does not blame a unit for the engine's limit", async () => {
    const { run } = await controllerFor();
    const request = { ...HOTSPOT, design: ALU, rated: '200MHz', simulate: { engineMHz: 150 } };
    expect(await run(request)).toMatchObject(unjudged(/engine-limited.* 200 MHz/));
  });

  it('warns when most of the peers may be hot, and when the simulator makes no heat', async () => {
    const { run } = await controllerFor();
    const request = { ...HOTSPOT, design: unevenChip(1, 4, 80) };
    const inject = ['u0', 'u1', 'u2'].map((unit) => `hotspot:${unit}=5`);
    const mostlyHot = await run({ ...request, simulate: { heatingK: 10, inject } });
    expect(mostlyHot.warnings).toContainEqual(expect.stringMatching(/u3 makes far less heat than its peers/));
    expect((await run({ ...HOTSPOT, design: ALU })).warnings).toEqual([expect.stringMatching(/makes no heat/)]);
  });

  it('takes no reference whose thermometer saw no heat, whatever its Fmax did', async () => {
    const { run, controller } = await controllerFor();
    const cold = await run({ ...HOTSPOT, design: ALU });
    const response = { drive: 20, slowing: { ms: 50, share: 0.01, error: 0.001 } };
    await controller.store.log.note(cold.id, { hotspots: [{ ...cold.hotspots[0], response }] });
    const { error } = await run({ ...HOTSPOT, design: ALU, reference: cold.id, simulate: { heatingK: 40 } });
    expect(error.message).toMatch(/it measured no heat in alu/);
  });

  it('is shown by the command, which takes a rating and a reference', async () => {
    const bistd = cli();
    const test = ['run', 'hotspot', ALU, '--patterns', 64, '--heating', 40, '--max-celsius', 70];
    const { id } = await bistd.json(...test);
    const { status, stdout } = await bistd.run(...test, '--reference', id, '--inject', 'hotspot:alu=5');
    expect(status).toBe(1);
    expect(stdout).toMatch(/alu +thermal-fail +6\d\.?\d* +[45]\.\d× .* the reference/);
  });

  it('refuses a rating above the configured one, and a chip that is too hot at rest', async () => {
    const { run } = await controllerFor({ limits: { maxCelsius: 60 } });
    expect((await run({ ...HOTSPOT, design: ALU, maxCelsius: 90 })).error.message).toMatch(/90 °C is above/);
    expect(await run({ ...HOTSPOT, design: ALU, simulate: { ambientC: 70 } })).toMatchObject({
      verdict: 'error',
      error: { reason: 'limit', message: expect.stringMatching(/70 °C at rest/) },
    });
  });
});

describe('a hot-spot test of a device', () => {
  const SOUND = { heatingK: 30, spread: 0.05 };
  const HOT = { ...SOUND, inject: ['hotspot:u0=5'] };

  it('needs a reference for a lone unit, and a sound one', async () => {
    const boards = { good: SOUND, other: { ...SOUND, randomSeed: 2 }, hot: HOT };
    const { test, run } = await benchWithThermometers(unevenChip(2, 1, 80), boards);
    const good = await test('good');
    expect(good).toMatchObject(unjudged(/cannot judge u0: it has no peer.*--reference/));
    expect((await test('other', { reference: good.id })).verdict).toBe('pass');
    const hot = await test('hot', { reference: good.id });
    expect(hot.verdict).toBe('thermal-fail');
    expect((await test('good', { reference: hot.id })).error.message).toMatch(/u0 failed in it/);
    expect((await test('good', { reference: 99 })).error.message).toMatch(/no such run/);
    expect((await run({ ...HOTSPOT, design: ALU, reference: good.id })).error.message).toMatch(/it tested design/);
  });

  it('goes by Fmax alone with no thermometers, and does not over-clock', async () => {
    const misread = () => [];
    const { test } = await benchWithThermometers(unevenChip(3, 2, 80), {
      sound: { ...SOUND, misread },
      hot: { ...HOT, misread },
    });
    const sound = await test('sound');
    expect(sound).toMatchObject({ verdict: 'pass', heatMHz: sound.ratedMHz });
    expect(sound.warnings).toEqual([expect.stringMatching(/no thermometers/)]);
    expect(verdictsOf(await test('hot'))).toEqual(['thermal-fail', 'pass']);
  });

  it('sees through offsets and noise, and past a thermometer that is stuck', async () => {
    const random = new Random(1);
    const noisy = (celsius) => celsius.map((each, unit) => Math.round(each + [9, -6][unit] + 0.4 * random.normal()));
    const { test } = await benchWithThermometers(unevenChip(3, 2, 80), {
      sound: { ...SOUND, misread: noisy },
      hot: { ...HOT, misread: noisy },
      stuck: { ...HOT, misread: ([, other]) => [25, other] },
    });
    expect(verdictsOf(await test('sound'))).toEqual(['pass', 'pass']);
    expect(verdictsOf(await test('hot'))).toEqual(['thermal-fail', 'pass']);
    expect(verdictsOf(await test('stuck'))).toEqual(['thermal-fail', 'pass']);
  });

  it('fails nothing on readings that do not repeat', async () => {
    let hasLied = false;
    let isLying = false;
    // The first rise of one unit reads five times too high.
    const misread = ([own, other]) => {
      hasLied ||= isLying && own < 26;
      isLying = !hasLied && own >= 26;
      return [isLying ? 25 + 5 * (own - 25) : own, other];
    };
    const { test } = await benchWithThermometers(unevenChip(3, 2, 80), { dut: { ...SOUND, misread } });
    expect((await test('dut')).verdict).toBe('pass');
    expect(hasLied).toBe(true);
  });

  it('passes no board that it could not warm', async () => {
    const { test } = await benchWithThermometers(unevenChip(3, 2, 80), { dut: {} });
    expect(await test('dut')).toMatchObject(unjudged(/u0, nor 1 more: heating moved neither.*--heat-for/));
  });
});

describe('the rated junction temperature', () => {
  it.each([
    ['hot-spot test', { kind: 'hotspot', patterns: 20_000 }],
    ['neighbourhood test', { kind: 'neighbourhood', units: ['u0'], mhz: { from: 100, to: 3000, step: 500 } }],
    ['soak', { kind: 'shmoo', units: ['u0'], soak: '20ms', patterns: 500, mhz: { from: 200, to: 1600, step: 200 } }],
  ])('is never passed in a %s', async (_, request) => {
    const { test, hottestC } = await benchWithThermometers(unevenChip(3, 2, 80), {
      dut: { heatingK: 60, inject: ['hotspot:u0=20'] },
    });
    const { error, warnings } = await test('dut', request);
    expect(error).toBeUndefined();
    expect(warnings).toContain('heating was cut short to stay within 105 °C');
    expect(hottestC.dut).toSatisfy((celsius) => celsius > 80 && celsius <= 105);
  });
});
