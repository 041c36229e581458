import { afterAll, expect, it } from 'vitest';
import { WorkerPool } from '../../daemon/designs/workers/pool.js';
import { controllerFor } from '../support/bench.js';
import { load } from '../support/designs.js';
import { diagnoseAtRandom, PLANTERS, throughController, withoutFlush } from '../support/diagnosis.js';
import { shared } from '../support/needs.js';
import { show } from './figures.js';

const C7552 = shared('data/iscas85/c7552.bench');
const PATTERNS = 1000;

const pool = new WorkerPool();
afterAll(() => pool.stop());

async function measure(title, plant, failures, diagnosed) {
  const totals = await diagnoseAtRandom(load(C7552), plant, failures, diagnosed);
  show(title, [totals]);
  return totals;
}

it.each(['chain', 'transition', 'bridge'])('%s faults on c7552, with no flush mode', async (kind) => {
  const { found } = await measure(`Planted: ${kind}`, PLANTERS[kind], 100, withoutFlush(pool, load(C7552), PATTERNS));
  expect(found).toBeGreaterThanOrEqual(90);
});

it('stuck nets on c7552', async () => {
  const diagnosed = throughController(await controllerFor(), C7552, 10 * PATTERNS);
  const { found } = await measure('Planted: stuck', PLANTERS.stuck, 100, diagnosed);
  expect(found).toBeGreaterThanOrEqual(95);
});

// Static timing allows 463 MHz.
it('delays of 3 ns on c7552 at 440 MHz', async () => {
  const design = load(C7552, { timing: { clock: '440MHz' } });
  const { found } = await measure('Planted: 3 ns', PLANTERS.delayOf('3ns'), 10, withoutFlush(pool, design, 500));
  expect(found).toBeGreaterThanOrEqual(9);
});

it('two stuck nets of c7552 at once', async () => {
  const diagnosed = withoutFlush(pool, load(C7552), PATTERNS);
  const { misled } = await measure('Planted: two stuck nets', PLANTERS.twoStuck, 20, diagnosed);
  expect(misled).toBeLessThanOrEqual(1);
});
