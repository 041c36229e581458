import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { coupled } from '../support/crosstalk.js';
import { LONG_PRPG } from '../support/designs.js';
import { shared } from '../support/needs.js';
import { cli } from '../support/processes.js';
import { ISCAS85, seconds, show } from './figures.js';

/** The coupled nets of the thesis's table 4.6. */
const VICTIMS = [5, 9, 5, 9, 22, 34, 62, 97, 33, 85];
const AGGRESSORS = 10;

it('takes the routed gcd to a plan', async () => {
  const [netlist, liberty, spef] = ['gcd_sky130hd.v', 'sky130hd_tt.lib.gz', 'gcd_sky130hd.spef'].map((name) =>
    shared('data/sky130', name),
  );
  let result;
  const time = await seconds(async () => {
    result = await cli().json('crosstalk', netlist, '--liberty', liberty, '--couplings', spef, '--out', 'plan.json');
  });
  const { stages, targets, workload, periodPs } = result;
  const count = (status) => targets.filter((target) => target.status === status).length;
  show('gcd', [
    {
      seconds: time,
      targets: stages[0].given,
      left: targets.length,
      tested: count('test'),
      aborted: count('aborted'),
      randomMHz: 1e6 / workload.periodPs,
      planMHz: 1e6 / periodPs,
    },
  ]);
  expect(time).toBeLessThan(60);
});

it('aborts few targets on ISCAS-85', async () => {
  const rows = [];
  for (const [index, circuit] of ISCAS85.entries()) {
    const { solve } = coupled(
      readFileSync(shared(`data/iscas85/${circuit}.bench`), 'utf8'),
      [VICTIMS[index], AGGRESSORS, 1],
      { ...LONG_PRPG, scan: { chains: 1, launch: 'hold' } },
    );
    let outcomes;
    const time = await seconds(async () => ({ outcomes } = await solve({ method: 'greedy', screen: false })));
    const count = (status) => outcomes.filter((outcome) => outcome.status === status).length;
    const weightBy = async (method) =>
      (await solve({ method, untimed: true, kinds: ['glitch'] })).outcomes.reduce(
        (sum, { weight = 0 }) => sum + weight,
        0,
      );
    const constrained = await weightBy('constrained');
    const gains = {
      greedyGain: (await weightBy('greedy')) / constrained,
      exactGain: (await weightBy('exact')) / constrained,
    };
    rows.push({
      circuit,
      victims: VICTIMS[index],
      tested: count('test'),
      untestable: count('untestable'),
      aborted: count('aborted'),
      seconds: time,
      ...gains,
    });
  }
  show('Glitches and slowdowns, unscreened', rows);
  for (const { aborted, victims } of rows) expect(aborted).toBeLessThanOrEqual(0.02 * 4 * victims);
});
