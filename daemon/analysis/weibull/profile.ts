/**
 * Limits on a Weibull curve's parameters by the profile likelihood: a value is within them if some curve that has it is
 * nearly as likely as the best. Ref: Venzon and Moolgavkar, Applied Statistics 37, 1988.
 */
import { chiSquaredQuantile } from '../gamma-quantile.js';
import { PARAMETERS, type Parameter, type WeibullCurve } from './curve.js';
import { type Candidate, type Count, Likelihood } from './likelihood.js';

/** What the data do not give is null. */
export interface Fitted {
  value: number | null;
  low: number | null;
  high: number | null;
}

export interface Profiled extends Record<Parameter, Fitted> {
  curve: WeibullCurve;
  deviance: number;
  /** The least x that gave an event. */
  onset: number;
}

type End = 'least' | 'most';

interface Limit {
  /** Null if the limits reach the end of the range. */
  curve: WeibullCurve | null;
  /** Whether that end is as likely as the best curve, whose value is then only where the search stopped. */
  runsAway: boolean;
}

const FIRST_STRIDE = 0.1;
/** As a share of a limit's distance from the best value. */
const PRECISION = 1e-3;
const MOST_HALVINGS = 40;
const NEGLIGIBLE_DEVIANCE = 1e-3;

class Profile {
  constructor(
    private readonly likelihood: Likelihood,
    private readonly best: Candidate,
    private readonly mostDeviance: number,
    private readonly coordinate: number,
  ) {}

  limit(end: End): Limit {
    const { likelihood, coordinate, best, mostDeviance } = this;
    const edge = likelihood.range[end][coordinate];
    const room = end === 'most' ? edge - best.place[coordinate] : best.place[coordinate] - edge;
    if (room <= 0) return { curve: null, runsAway: true };
    const atEdge = Math.min(
      likelihood.best({ coordinate, at: edge }).deviance,
      likelihood.bestNear(best.place, { coordinate, at: edge }).deviance,
    );
    const open = { curve: null, runsAway: atEdge < best.deviance + NEGLIGIBLE_DEVIANCE };
    if (atEdge <= mostDeviance) return open;
    let inside = best;
    for (;;) {
      const outside = this.#crossing(inside, edge);
      if (outside === undefined) return open;
      // The ridge that was followed has fallen too low here, but another may not have.
      inside = likelihood.best({ coordinate, at: outside });
      if (inside.deviance > mostDeviance) return { curve: likelihood.curveAt(inside.place), runsAway: false };
    }
  }

  /** Follows a ridge of the likelihood towards an edge, and gives the place just past where it falls too low. */
  #crossing(from: Candidate, edge: number): number | undefined {
    const { likelihood, coordinate } = this;
    let inside = from;
    const advanceTo = (at: number): boolean => {
      const found = likelihood.bestNear(inside.place, { coordinate, at });
      if (found.deviance > this.mostDeviance) return false;
      inside = found;
      return true;
    };
    let outside = from.place[coordinate];
    let stride = FIRST_STRIDE;
    do {
      if (outside === edge) return undefined;
      outside = edge > outside ? Math.min(edge, outside + stride) : Math.max(edge, outside - stride);
      stride *= 2;
    } while (advanceTo(outside));
    for (let halvings = 0; halvings < MOST_HALVINGS; halvings++) {
      const reached = inside.place[coordinate];
      if (Math.abs(outside - reached) < PRECISION * Math.abs(outside - this.best.place[coordinate])) break;
      const middle = (reached + outside) / 2;
      if (!advanceTo(middle)) outside = middle;
    }
    return outside;
  }
}

/** At least one of the counts has an event. */
export function profileWeibull(counts: readonly Count[], confidence: number): Profiled {
  const likelihood = new Likelihood(counts);
  const { onset } = likelihood;
  const best = likelihood.bestNear(likelihood.best().place);
  const curve = likelihood.curveAt(best.place);
  const mostDeviance = best.deviance + chiSquaredQuantile(1, 1 - confidence);
  const limitsOn = (name: Parameter): Record<End, Limit> => {
    const profile = new Profile(likelihood, best, mostDeviance, PARAMETERS.indexOf(name));
    return { least: profile.limit('least'), most: profile.limit('most') };
  };
  const fitted = (name: Parameter, { least, most }: Record<End, Limit>): Fitted => ({
    value: least.runsAway || most.runsAway ? null : curve[name],
    low: least.curve?.[name] ?? null,
    high: most.curve?.[name] ?? null,
  });

  const widths = limitsOn('width');
  const saturations = limitsOn('saturation');
  // A curve that may be ever wider rises ever higher, whatever the range of the search allows.
  if (!widths.most.curve) saturations.most = widths.most;
  // The widest gap is the least threshold. Both ends of its range are true bounds.
  const gaps = limitsOn('threshold');
  return {
    saturation: fitted('saturation', saturations),
    threshold: {
      value: gaps.least.runsAway && gaps.most.runsAway ? null : curve.threshold,
      low: gaps.most.curve?.threshold ?? 0,
      high: gaps.least.curve?.threshold ?? onset,
    },
    width: fitted('width', widths),
    shape: fitted('shape', limitsOn('shape')),
    curve,
    deviance: Math.max(0, best.deviance),
    onset,
  };
}
