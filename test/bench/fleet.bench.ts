import { expect, it } from 'vitest';
import { NOMINAL_FIT, thesisCase } from '../support/thesis-case.js';
import { seconds, show } from './figures.js';

it('runs 1,000 boards for two months on a virtual clock', async () => {
  let result;
  const time = await seconds(async () => {
    result = await thesisCase(1000);
  });
  const [{ events, deviceHours, nominal }] = result.totals;
  show("The thesis's case", [{ seconds: time, events, deviceHours, trueFit: NOMINAL_FIT, ...nominal.fit }]);
  expect(result.counted).toEqual(result.visible);
  expect(time).toBeLessThan(60);
});
