import type { EngineSpec } from '../../firmware-models/engine/spec.js';
import type { Logic } from '../circuit/circuit.js';
import { patternOf } from '../design/sequence.js';
import { LANES } from '../kernel/machine.js';
import { faultOfSite, type Site } from '../physics/sites.js';
import { syndromeTags } from './diagnosis.js';
import { FaultSimulator } from './fault-simulator.js';

export interface Attribution {
  /** For each site, the errors that it is expected to have caused, and those that it could have. */
  expected: Float64Array;
  possible: Float64Array;
  /** Errors that no single strike on a site explains. */
  unexplained: number;
}

const ROUNDS = 20;
/** The prior counts for as much as this many errors. */
const PRIOR_ERRORS = 5;

/**
 * Shares each soft error among the sites whose strike gives its syndrome under its pattern, by expectation maximisation.
 * `seed` is the PRPG state that loaded the pattern.
 */
export function attribute(
  {
    logic,
    engine,
    sites,
    errors,
  }: { logic: Logic; engine: EngineSpec; sites: Site[]; errors: { seed: bigint; syndrome: bigint }[] },
  onProgress?: (errors: number) => void,
): Attribution {
  const simulator = new FaultSimulator(logic);
  const { ofFault, ofSyndrome } = syndromeTags(logic, engine, simulator);
  const causes = errors.map((): number[] => []);
  /** For each site, the errors' patterns that expose it, which is in proportion to its chance of being seen. */
  const exposures = new Float64Array(sites.length);
  for (let first = 0; first < errors.length; first += LANES) {
    const block = errors.slice(first, first + LANES);
    const seen = block.map(({ syndrome }) => ofSyndrome(syndrome));
    simulator.kernel.loadVectors(block.map(({ seed }) => patternOf(engine, seed)));
    simulator.kernel.evaluate();
    simulator.useLanes((lane) => lane < block.length);
    for (const [index, site] of sites.entries()) {
      const tags = ofFault(faultOfSite(site));
      for (const [lane, tag] of seen.entries()) {
        if (tags[lane] !== 0) exposures[index]++;
        if (tags[lane] === tag && site.weight > 0) causes[first + lane].push(index);
      }
      onProgress?.(first);
    }
  }
  const total = sites.reduce((sum, { weight }, site) => sum + weight * exposures[site], 0);
  const prior = Float64Array.from(
    sites,
    ({ weight }, site) => (PRIOR_ERRORS * weight * exposures[site]) / (total || 1),
  );
  let expected = new Float64Array(sites.length);
  for (let round = 0; round < ROUNDS; round++) {
    const rates = expected.map((count, site) => (count + prior[site]) / exposures[site]);
    expected = new Float64Array(sites.length);
    for (const possible of causes) {
      const sum = possible.reduce((all, site) => all + rates[site], 0);
      for (const site of possible) expected[site] += rates[site] / sum;
    }
  }
  const possible = new Float64Array(sites.length);
  for (const list of causes) for (const site of list) possible[site]++;
  return { expected, possible, unexplained: causes.filter((list) => list.length === 0).length };
}
