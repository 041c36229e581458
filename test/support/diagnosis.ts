import { Random } from '../../sim/random.js';
import { controllerFor } from './bench.js';
import { load } from './designs.js';
import { shared } from './needs.js';

/** Sticks random nets of c7552 on simulated boards, until so many have failed their BIST, and diagnoses each. */
export async function diagnoseAtRandom(failures) {
  const design = shared('data/iscas85/c7552.bench');
  const { names } = load(design).circuit;
  const { run } = await controllerFor();
  const random = new Random(7552);
  const totals = { failures: 0, found: 0, meanNets: 0, meanPatterns: 0 };
  while (totals.failures < failures) {
    const [net, value] = [names[random.below(names.length)], random.below(2)];
    const simulate = { inject: [`stuck:${net}=${value}`] };
    const { verdict, diagnosis } = await run({ design, kind: 'bist', patterns: 10_000, diagnose: true, simulate });
    if (verdict === 'pass') continue;
    const top = diagnosis?.suspects[0]?.faults ?? [];
    totals.failures++;
    totals.found += Number(top.some((each) => each.net === net && !each.into && each.fault === `stuck-at-${value}`));
    totals.meanNets += new Set(top.map((each) => each.net)).size / failures;
    totals.meanPatterns += (diagnosis?.observed ?? 0) / failures;
  }
  return totals;
}
