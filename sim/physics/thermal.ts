/** The time in which a lone unit goes 63 % of the way to a new temperature. */
export const THERMAL_SECONDS = 0.01;
/** The conductance between two adjacent units, as a share of that from a unit to the ambient. */
const NEIGHBOUR_SHARE = 0.5;
const SUBSTEPS = 50;
/** After this many time constants, nothing changes any more. */
const SETTLED = 20;

/** The switching at which a unit rises by `heatingK`. */
export const USUAL_ACTIVITY = 0.25;
/** A hot spot needs heat, so it brings this much unless told otherwise. */
const USUAL_HEATING_K = 40;

/** What a sound, lone unit of a simulated chip rises by at the usual activity, and at the chip's static Fmax. */
export function heatingKOf(given: number | undefined, hasHotspot: boolean): number {
  return given ?? (hasHotspot ? USUAL_HEATING_K : 0);
}

/** A chip as one heat capacity for each unit, each joined to the ambient and to the units beside it. */
export class ThermalGrid {
  readonly temperaturesC: number[];
  readonly #neighbours: number[][];

  constructor(
    places: readonly (readonly [number, number])[],
    private ambientC: number,
  ) {
    this.temperaturesC = places.map(() => ambientC);
    this.#neighbours = places.map(([x, y]) =>
      places.flatMap(([u, v], other) => (Math.abs(x - u) + Math.abs(y - v) === 1 ? [other] : [])),
    );
  }

  /** A chamber changes so slowly that each unit keeps its rise over the air. */
  setAmbient(celsius: number): void {
    for (const unit of this.temperaturesC.keys()) this.temperaturesC[unit] += celsius - this.ambientC;
    this.ambientC = celsius;
  }

  /** Each unit's power is given as the rise that it would settle at with no neighbours. */
  pass(seconds: number, risesK: readonly number[]): void {
    const span = Math.min(seconds / THERMAL_SECONDS, SETTLED);
    const steps = Math.ceil(span * SUBSTEPS);
    const now = this.temperaturesC;
    for (let step = 0; step < steps; step++) {
      const flows = now.map((own, unit) =>
        this.#neighbours[unit].reduce(
          (flow, other) => flow + NEIGHBOUR_SHARE * (now[other] - own),
          risesK[unit] + this.ambientC - own,
        ),
      );
      for (const [unit, flow] of flows.entries()) now[unit] += (flow * span) / steps;
    }
  }
}
