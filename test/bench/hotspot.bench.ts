import { expect, it } from 'vitest';
import { Random } from '../../sim/random.js';
import { controllerFor } from '../support/bench.js';
import { unevenChip } from '../support/heat.js';
import { show } from './figures.js';

const CHIPS = 100;
const DESIGNS = 10;
const BEAM = { strikesPerSecond: 1e4 };

const unitsOf = (design) => 2 + (design % 4);

it.each([
  ['with no beam', undefined],
  ['in a beam', BEAM],
])('tells sound chips from those with a fivefold hot spot, %s', async (_, beam) => {
  const { run } = await controllerFor();
  const designs = Array.from({ length: DESIGNS }, (_, design) => unevenChip(design, unitsOf(design), 150));
  const rows = [false, true].map((hot) => ({ hot, pass: 0, fail: 0, error: 0, soundUnitsFailed: 0, peakC: 0 }));
  for (let randomSeed = 1; randomSeed <= CHIPS; randomSeed++) {
    const random = new Random(randomSeed, 'hot spots');
    const design = randomSeed % DESIGNS;
    const planted = `u${random.below(unitsOf(design))}`;
    const heatingK = 5 + random.below(96);
    for (const row of rows) {
      const inject = row.hot ? [`hotspot:${planted}=5`] : [];
      const simulate = { spread: 0.05, heatingK, randomSeed, inject, beam };
      const { verdict, hotspots = [] } = await run({
        kind: 'hotspot',
        design: designs[design],
        patterns: 1024,
        simulate,
      });
      const failed = hotspots.filter((unit) => unit.verdict.endsWith('fail'));
      row[verdict.endsWith('fail') ? 'fail' : verdict]++;
      row.soundUnitsFailed += failed.filter((unit) => !row.hot || unit.unit !== planted).length;
      row.peakC = Math.max(row.peakC, ...hotspots.map(({ peakC = 0 }) => peakC));
    }
    if (randomSeed % 10 === 0) show(`Hot-spot tests of ${randomSeed} chips${beam ? ', in a beam' : ''}`, rows);
  }
  for (const { hot, fail, soundUnitsFailed, peakC } of rows) {
    if (hot) expect(fail).toBeGreaterThanOrEqual(95);
    expect(soundUnitsFailed).toBeLessThanOrEqual(2);
    expect(peakC).toBeLessThanOrEqual(105);
  }
});
