import { describe, expect, it, onTestFinished } from 'vitest';
import { Chamber } from '../../daemon/bench/instruments/chamber/chamber.js';
import { InstrumentPool } from '../../daemon/bench/instruments/instrument-pool.js';
import { serveScpi } from '../../daemon/bench/instruments/serve-scpi.js';
import { benchFaultOf } from '../../daemon/config/bench-faults.js';
import { sharedRangeOf } from '../../daemon/config/chamber-limits.js';
import { configSchema } from '../../daemon/config/schema.js';
import { VirtualChamber } from '../../sim/board/virtual-chamber.js';
import { validate } from '../../sim/input/schema.js';

const LAG_MS = 20_000;
const TERMS = { nominal: 25, tolerance: 1, soak: '1min', settleWithin: '10min', range: { least: 0, most: 100 } };
const { signal } = new AbortController();

/** A chamber on a clock that each wait advances. `readings` has what it measured, and when. */
function bench(faults = {}) {
  let nowMs = 0;
  const clock = {
    now: () => nowMs,
    setTimeout: (callback, ms) => {
      nowMs += ms;
      return setImmediate(callback);
    },
    clearTimeout: clearImmediate,
  };
  const virtual = new VirtualChamber(clock, { celsius: 25, lagMs: LAG_MS });
  const readings = [];
  const driver = {
    name: 'the chamber',
    set: async (celsius) => {
      virtual.setPointC = celsius;
    },
    setPoint: async () => virtual.setPointC,
    measure: async () => {
      readings.push({ atMs: nowMs, celsius: virtual.celsius });
      return virtual.celsius;
    },
    ...faults,
  };
  return { chamber: new Chamber(driver, TERMS, clock), virtual, readings, clock };
}

describe('a virtual chamber', () => {
  it('moves as its differential equation does, through a change of mind', () => {
    let nowMs = 0;
    const virtual = new VirtualChamber({ now: () => nowMs }, { celsius: 25, lagMs: LAG_MS });
    const naturalRate = 1 / (0.6 * LAG_MS);
    let celsius = 25;
    let rate = 0;
    let peakC = 25;
    for (virtual.setPointC = 85; nowMs < 100_000; nowMs++) {
      if (nowMs === 60_000) virtual.setPointC = 0;
      rate += naturalRate ** 2 * (virtual.setPointC - celsius) - (2 * rate) / LAG_MS;
      celsius += rate;
      peakC = Math.max(peakC, virtual.celsius);
    }
    expect(virtual.celsius).toBeCloseTo(celsius, 1);
    expect(peakC).toBeCloseTo(85 + 0.095 * 60, 1);
  });
});

describe('a chamber', () => {
  it('soaks from the end of its overshoot', async () => {
    const { chamber, readings, clock } = bench();
    const stages = new Set();
    await chamber.settle(85, signal, (stage) => stages.add(stage.split(' ')[0]));
    const lastOut = readings.findLast(({ celsius }) => Math.abs(celsius - 85) > 1);
    expect(lastOut.celsius).toBeGreaterThan(86);
    expect(clock.now() - lastOut.atMs).toBe(61_000);
    expect([...stages]).toEqual(['settling', 'soaking']);
  });

  it('needs no soak if it is found resting at nominal, but does when it has just been put back', async () => {
    const { chamber, clock } = bench();
    await chamber.settle(25, signal);
    expect(clock.now()).toBe(0);
    await chamber.settle(25.5, signal);
    await chamber.restore();
    await chamber.settle(25, signal);
    expect(clock.now()).toBe(120_000);
  });

  it.each([
    [{ measure: async () => 40 }, /not settled within 1 K of 85 °C in 10min, and reads 40 °C/],
    [{ set: async () => undefined }, /set to 85 °C, but its set point is 25 °C/],
  ])('fails if it does not follow its order', async (faults, message) => {
    await expect(bench(faults).chamber.settle(85, signal)).rejects.toThrow(message);
  });

  it('fails if something else moves it', async () => {
    const { chamber, virtual } = bench();
    await chamber.settle(85, signal);
    virtual.setPointC = 85.5;
    await expect(chamber.read()).rejects.toThrow(/something else has changed its set point from 85 to 85.5/);
  });

  it('stops waiting when cancelled', async () => {
    const abort = new AbortController();
    const settling = bench().chamber.settle(85, abort.signal, () => abort.abort(new Error('cancelled')));
    await expect(settling).rejects.toThrow('cancelled');
  });

  it('is shared at one temperature, and is put back only by the last to leave', async () => {
    const { chamber, virtual } = bench();
    const [first, second, third] = [{}, {}, {}];
    await chamber.enter(first, 85, signal);
    await chamber.enter(second, 85, signal);
    let hasEntered = false;
    const entering = chamber.enter(third, 25, signal).then(() => {
      hasEntered = true;
    });
    await chamber.settle(85, signal);
    chamber.leave(first);
    await chamber.restore();
    expect({ hasEntered, setPointC: virtual.setPointC }).toEqual({ hasEntered: false, setPointC: 85 });
    chamber.leave(second);
    await entering;
    chamber.leave(third);
    await chamber.restore();
    expect(virtual.setPointC).toBe(25);
  });
});

describe('a chamber on SCPI', () => {
  async function driverFor(execute, settings = {}) {
    const { address: scpi, stop } = await serveScpi({ execute }, 0);
    const pool = new InstrumentPool();
    onTestFinished(() => pool.close().then(stop));
    return pool.chamberDriverOf({ scpi, ...settings });
  }

  it('is spoken to in its own unit', async () => {
    const virtual = new VirtualChamber({ now: () => 0 }, { celsius: 25, lagMs: LAG_MS, fahrenheit: true });
    const heard = [];
    const driver = await driverFor((line) => {
      heard.push(line);
      return virtual.execute(line);
    });
    await driver.set(85);
    expect({ setPoint: await driver.setPoint(), air: await driver.measure() }).toEqual({ setPoint: 85, air: 25 });
    expect(heard).toContain(':SOURCE:CLOOP1:SPOINT 185');
  });

  it("takes commands of the user's own, and refuses answers that say nothing", async () => {
    const answers = { '*IDN?': 'Acme,forcer,0,1', 'TEMP?': '-39.5', 'SETP?': '9.91E37', 'UNIT?': 'K' };
    const execute = async (line) => answers[line];
    const commands = { set: 'SETP {degrees}', setting: 'SETP?', read: 'TEMP?' };
    const driver = await driverFor(execute, commands);
    expect(await driver.measure()).toBe(-39.5);
    await expect(driver.setPoint()).rejects.toThrow(/no reading/);
    await expect((await driverFor(execute, { ...commands, unit: 'UNIT?' })).set(0)).rejects.toThrow(/neither C nor F/);
  });
});

describe("a chamber's configuration", () => {
  const devicesOf = (...entries) => {
    const devices = entries.map(({ chamber, limits }, index) => ({
      id: `b${index}`,
      link: 'mqtt',
      chamber: { scpi: 'tcp://192.0.2.6', ...chamber },
      limits,
    }));
    return validate(configSchema, { devices }).devices;
  };

  it('keeps the limits of every board in it', () => {
    const devices = devicesOf(
      { limits: { minAmbient: -55, maxAmbient: 125 } },
      { limits: { minAmbient: -40, maxAmbient: 125, maxCelsius: 105 } },
      { chamber: { scpi: 'tcp://192.0.2.7' } },
    );
    expect(sharedRangeOf(devices[0], devices)).toEqual({ least: -40, most: 105 });
    expect(sharedRangeOf(devices[2], devices)).toEqual({ least: 0, most: 70 });
  });

  it('names its mistakes', () => {
    const faultOf = (...entries) => benchFaultOf(devicesOf(...entries)[0], devicesOf(...entries))?.message;
    expect(faultOf({}, {})).toBeUndefined();
    expect(faultOf({ chamber: { nominal: 85 } })).toMatch(/nominal, 85 °C, is outside its limits/);
    expect(faultOf({}, { chamber: { nominal: 30 } })).toMatch(/shares a chamber with b1, whose nominal is 30, not 25/);
    expect(() => devicesOf({ chamber: { set: 'SETP {degrees}' } })).toThrow(/needs all of set, setting and read/);
    expect(() => devicesOf({ chamber: { set: 'SETP', setting: 'SETP?', read: 'TEMP?' } })).toThrow(/\{degrees\}/);
  });
});
