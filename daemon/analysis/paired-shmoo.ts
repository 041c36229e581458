import type { Dictionary, StepsPlan } from '../model/plan.js';
import type { CouplingFindings, Edge, PairedVictim } from '../model/sweep.js';
import { bestFit, evidenceIfPlanted, type PairPeriods, residualsOf, slownessOf } from './coupling-fit.js';

type Pairs = NonNullable<StepsPlan['pairs']>;

interface MeasuredPair extends PairPeriods {
  switchingMHz: number;
  quietMHz: number;
}

const PS_PER_MICROSECOND = 1e6;
/** A suspect needs this much evidence, on top of this multiple of the most that process spread gave against it. */
const LEAST_EVIDENCE = 8;
const BEYOND_CHANCE = 1.25;
/** Evidence that differs by less than this, a factor of 55 in likelihood, tells nothing apart. */
const CLEAR_LEAD = 4;
/** The dictionary's own errors grow with the effect, so a net that explains this share of it stays a suspect. */
const RIVAL_SHARE = 0.75;
/** A smaller multiple of the extracted coupling moves a period no more than process spread may, so it accuses no net. */
const LEAST_FACTOR = 2;

function evidenceNeeded({ chance }: Dictionary['victims'][number]): number {
  return LEAST_EVIDENCE + BEYOND_CHANCE * chance;
}

/** A pair counts once both of its seeds have failed somewhere in the sweep, and passed somewhere. */
function measuredPairs(pairs: Pairs, edges: readonly Edge[], stepMHz: number): MeasuredPair[] {
  const fmaxOf = new Map<number | undefined, number | null>();
  // Of several supplies or temperatures, the first is taken.
  for (const { step, open, fmaxMHz } of edges) if (!fmaxOf.has(step)) fmaxOf.set(step, open ? null : fmaxMHz);
  // The edge is somewhere in the step above the last clock that passed.
  const logPeriod = (mhz: number): number => Math.log(PS_PER_MICROSECOND / (mhz + stepMHz / 2));
  return pairs.flatMap(({ steps, withoutPs }, pair) => {
    const [switchingMHz, quietMHz] = steps.map((step) => fmaxOf.get(step));
    if (!switchingMHz || !quietMHz || !withoutPs[1]) return [];
    const periods = { switching: logPeriod(switchingMHz), quiet: logPeriod(quietMHz) };
    return [{ pair, switchingMHz, quietMHz, resolution: stepMHz / switchingMHz, ...periods }];
  });
}

/** A plan with no dictionary knows only its pairs' own periods, so no victim can be named from it. */
function bareDictionary(pairs: Pairs): Dictionary {
  const periodsPs = pairs.flatMap(({ withoutPs, expectedPs }) => [withoutPs[0] + expectedPs, withoutPs[1]]);
  return { factors: [], periodsPs, victims: [] };
}

/** The victim that is named comes first, and then those that were slowed most beyond what was expected. */
export function pairedShmoo(
  { pairs = [], dictionary = bareDictionary(pairs) }: Pick<StepsPlan, 'pairs' | 'dictionary'>,
  edges: readonly Edge[],
  stepMHz: number,
): { victims: PairedVictim[]; coupling?: CouplingFindings } {
  const measured = measuredPairs(pairs, edges, stepMHz);
  if (measured.length === 0) return { victims: [] };
  const suspects = dictionary.victims
    .map((entry) => ({ victim: entry.victim, needed: evidenceNeeded(entry), ...bestFit(measured, dictionary, entry) }))
    .sort((a, b) => b.evidence - a.evidence);
  const best = suspects.find(({ evidence, needed, factor }) => evidence >= needed && factor >= LEAST_FACTOR);
  const likely = best ? suspects.filter(({ evidence }) => evidence > RIVAL_SHARE * best.evidence - CLEAR_LEAD) : [];
  const named = likely.length === 1 ? best : undefined;
  const ownErrors = residualsOf(measured, best?.predicted ?? dictionary.periodsPs);
  const slowness = Math.exp(slownessOf(ownErrors));
  const resolvable = new Set(
    dictionary.victims
      .filter((entry) => evidenceIfPlanted(ownErrors, dictionary, entry) >= evidenceNeeded(entry) + CLEAR_LEAD)
      .map(({ victim }) => victim),
  );
  const findingOf = (victim: string): PairedVictim['finding'] => {
    if (victim === named?.victim) return 'excess';
    const isInDoubt = likely.some((suspect) => suspect.victim === victim);
    return resolvable.has(victim) && !isInDoubt ? 'as-expected' : 'unresolvable';
  };

  const victims = measured.map(({ pair, switchingMHz, quietMHz, resolution }): PairedVictim => {
    const { victim, holds, withoutPs, expectedPs } = pairs[pair];
    const switchingPs = PS_PER_MICROSECOND / switchingMHz;
    const quietPs = PS_PER_MICROSECOND / quietMHz;
    const expectedRatio = dictionary.periodsPs[2 * pair] / dictionary.periodsPs[2 * pair + 1];
    return {
      victim,
      holds,
      switchingMHz,
      quietMHz,
      expectedPs: Math.round(expectedPs),
      slowdownPs: Math.round(switchingPs - quietPs * (withoutPs[0] / withoutPs[1])),
      excessPs: Math.round((switchingPs - quietPs * expectedRatio) / slowness),
      resolutionPs: Math.ceil((switchingPs * resolution) / slowness),
      finding: findingOf(victim),
    };
  });
  const placeOf = ({ victim }: PairedVictim): number => {
    const place = likely.findIndex((suspect) => suspect.victim === victim);
    return place < 0 ? likely.length : place;
  };
  victims.sort((a, b) => placeOf(a) - placeOf(b) || b.excessPs - a.excessPs);
  const coupling = {
    named: named?.victim ?? null,
    suspects: likely.map(({ victim, factor }) => ({ victim, factor })),
    boardSpeed: Number((1 / slowness).toFixed(3)),
  };
  return { victims, coupling };
}
