import { describe, expect, it } from 'vitest';
import { groupingOf, isSelected } from '../../daemon/analysis/grouping.js';
import { ratesOf } from '../../daemon/analysis/rates.js';
import { effectiveLet, parseCondition } from '../../daemon/model/conditions.js';
import { ratesSection } from '../../daemon/reports/rate-sections.js';
import { controllerFor } from '../support/bench.js';
import { exposure, OPTIONS } from '../support/exposures.js';
import { example } from '../support/needs.js';
import { scratchFile } from '../support/scratch.js';

function ratesBy(by, ...changes) {
  const runs = changes.map(exposure);
  return ratesOf(runs, groupingOf(by, runs), OPTIONS);
}
const namesOf = (rates) => ratesSection(rates, OPTIONS).rows.map(([name]) => name);

describe('rates', () => {
  it.each([
    [{ beam: 'a' }, { beam: 'b' }, 'beam=b'],
    [{ conditions: { particle: 'neutron' } }, { conditions: { particle: 'proton' } }, 'particle=proton'],
    [{ conditions: { energyMeV: 30 } }, { conditions: { energyMeV: 200 } }, 'energy=200MeV'],
    [{ conditions: { let: 3 } }, { conditions: { let: 9.5 } }, 'let=9.5'],
    [{ conditions: {} }, { conditions: { tiltDegrees: 45 } }, 'tilt=45°'],
    [{ conditions: { supplyV: 1 } }, { conditions: { supplyV: 0.9 } }, 'supply=0.9V'],
    [{ conditions: { clockMHz: 50 } }, { conditions: { clockMHz: 200 } }, 'clock=200MHz'],
    [{ conditions: { temperatureC: 25 } }, { conditions: { temperatureC: 125 } }, 'temperature=125°C'],
  ])('never pool %j with %j, and say what differs', (one, other, mark) => {
    const rates = ratesBy('all', one, one, other);
    expect(rates.map(({ events }) => events)).toEqual([20, 10]);
    expect(namesOf(rates)[1]).toBe(`all (${mark})`);
  });

  it('pool no tilt with a tilt of 0', () => {
    expect(ratesBy('all', {}, { conditions: { tiltDegrees: 0 } })).toHaveLength(1);
  });

  it('group by several keys, in the order of their numbers', () => {
    const run = (vdd, own) => ({ labels: { vdd }, conditions: { let: own } });
    const rates = ratesBy('vdd, let', run('5', 9), run('2.4', 40), run('2.4', 9), run('2.4', 9));
    expect(namesOf(rates)).toEqual(['vdd=2.4, let=9', 'vdd=2.4, let=40', 'vdd=5, let=9']);
    expect(rates[0].events).toBe(20);
  });

  it('refuse a key that no run has', () => {
    expect(() => ratesBy('lots', { labels: { lot: 'A' } })).toThrow(/"lots" to group by.*did you mean "lot"/);
  });

  it.each([
    [{}, true],
    [{ particle: 'neutron', energyMeV: 14 }, true],
    [{ particle: 'proton' }, false],
    [{ particle: 'thermal neutron' }, false],
    [{ let: 20 }, false],
  ])('give a beam of %j a neutron FIT: %s', (conditions, hasFit) => {
    const [{ fit, crossSection, classes }] = ratesBy('all', { conditions, classes: { hang: 1 } });
    expect(/has no FIT/.test(ratesSection(ratesBy('all', { conditions }), OPTIONS).notes.join())).toBe(!hasFit);
    expect(crossSection.value).toBeCloseTo(1e-10, 20);
    expect({ fit: fit !== null, ofHangs: classes.hang.fit !== null }).toEqual({ fit: hasFit, ofHangs: hasFit });
  });

  it('keep apart the runs of one design at two clocks', async () => {
    const { run, call } = await controllerFor();
    for (const clock of ['50MHz', '100MHz', '50MHz']) {
      const design = scratchFile('design.json', JSON.stringify({ netlist: example('alu.bench'), timing: { clock } }));
      await run({ kind: 'ser', design, pairs: 100 });
    }
    const { rates } = await call('rates', { by: 'clock' });
    expect(rates.map(({ group }) => group)).toEqual(['clock=50MHz', 'clock=100MHz']);
    expect((await call('rates', { select: ['clock=0.1GHz'] })).rates).toMatchObject([
      { conditions: { clockMHz: 100 } },
    ]);
  });
});

describe('a condition', () => {
  it.each([
    ['supply', '900mV', 0.9],
    ['energy', '1.2 GeV', 1200],
    ['temperature', '-40 °C', -40],
    ['tilt', '45°', 45],
    ['particle', 'Neutrons', 'neutron'],
    ['particle', 'N', 'N'],
  ])('reads %s=%s', (name, written, value) => {
    expect(parseCondition(name, written)).toBe(value);
  });

  it('is selected by its value, however that is written, unless a label has its name', () => {
    const run = { labels: { vdd: '2.40', lot: '07', clock: 'slow' }, conditions: { supplyV: 2.4, clockMHz: 50 } };
    const wanted = [{ vdd: '2.4' }, { supply: '2400mV' }, { tilt: '0' }, { clock: 'slow' }, { lot: '7' }, { let: '3' }];
    expect(wanted.map((each) => isSelected(run, each))).toEqual([true, true, true, true, false, false]);
  });

  it('of tilt doubles the LET of an ion at 60°', () => {
    expect(effectiveLet({ let: 10, tiltDegrees: 60 })).toBeCloseTo(20, 9);
  });
});
