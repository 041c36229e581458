import { parseInjections } from '../../../sim/board/injection.js';
import { staticMHz } from '../../../sim/design/design.js';
import { InputError } from '../../../sim/input/input-error.js';
import { heatingKOf, THERMAL_SECONDS, USUAL_ACTIVITY } from '../../../sim/physics/thermal.js';
import { compareHeat, findingOf, type UnitResponse } from '../../analysis/heat-ratio.js';
import type { HeatComparison } from '../../model/hotspot.js';
import type { RequestOf } from '../../model/request.js';
import type { TestContext } from '../procedure.js';

/** A simulated thermometer shows any rise of this much. */
const LEAST_MODEL_RISE_K = 0.1;

/** What each unit of a sound board did, by its place on the chip. */
export async function readReference(
  { runs, chip, design }: TestContext,
  id: number,
  simulated: boolean,
): Promise<UnitResponse[]> {
  const [run] = await runs.list({ id });
  const refusal = (cause: string): InputError => new InputError(`run ${id} cannot be the reference: ${cause}`);
  if (run?.kind !== 'hotspot') throw refusal(run ? 'it is not a hot-spot test' : 'there is no such run');
  if (run.designHash !== chip.hash) throw refusal(`it tested design ${run.designHash}, and this is ${chip.hash}`);
  if (run.simulated !== simulated) throw refusal('a simulated board and a real one are never compared');
  return design.units.map(({ name }) => {
    const { verdict, response, peakC } = run.hotspots?.find(({ unit }) => unit === name) ?? {};
    if (verdict?.endsWith('fail')) throw refusal(`${name} failed in it`);
    // Where a thermometer saw no rise, a loss of Fmax may have been the work of upsets.
    const wasWarmed = peakC === undefined ? response?.slowing : response?.rise;
    if (!response || !wasWarmed) throw refusal(`it measured no heat in ${name}`);
    return { ...response, index: chip.units.findIndex((unit) => unit.name === name) };
  });
}

/** Finds a sound unit to compare each one with. */
export class HeatJudge {
  readonly #places: (readonly [number, number])[];

  constructor(
    private readonly test: TestContext,
    private readonly request: RequestOf<'hotspot'>,
    private readonly reference: UnitResponse[] | undefined,
  ) {
    this.#places = test.chip.units.map(({ at }) => at);
  }

  compare(own: UnitResponse, all: readonly UnitResponse[]): HeatComparison {
    if (this.reference) {
      const same = this.reference.filter(({ index }) => index === own.index);
      return { against: 'reference', ...compareHeat(own, same, this.#places) };
    }
    const peers = all.filter(({ index }) => index !== own.index);
    const withPeers = compareHeat(own, peers, this.#places);
    if (findingOf(withPeers) !== 'unresolved' || this.request.device) return { against: 'peers', ...withPeers };
    return { against: 'model', ...this.#withModel(own) };
  }

  whyUnjudged(own: UnitResponse, { against, riseRatio, fmaxLossRatio }: HeatComparison): string {
    const remedy = 'heat for longer with --heat-for, or faster with --heat-clock';
    if (!own.rise && !own.slowing) return `heating moved neither a thermometer of its own nor its Fmax; ${remedy}`;
    const ratio = riseRatio ?? fmaxLossRatio;
    if (ratio) return `its heat was measured only as ${ratio.low} to ${ratio.high} times a sound unit's; ${remedy}`;
    if (against === 'reference') return 'the reference was not measured in the same way; heat both for the same time';
    return 'it has no peer to be compared with; give a run on a sound board as --reference';
  }

  /** The run's own simulated board was made with a package whose heating is known, as a data sheet would give it. */
  #withModel(own: UnitResponse): Omit<HeatComparison, 'against'> {
    const { chip } = this.test;
    const { heatingK, inject = [] } = this.request.simulate ?? {};
    const hasHotspot = parseInjections(inject, chip).some(({ kind }) => kind === 'hotspot');
    const settledK = (heatingKOf(heatingK, hasHotspot) * own.drive) / (USUAL_ACTIVITY * staticMHz(chip.units));
    if (!own.rise) return settledK < LEAST_MODEL_RISE_K ? { riseRatio: { value: 0, low: 0, high: 0 } } : {};
    const curve = own.rise.curve.map(({ ms }) => ({
      ms,
      kelvin: -settledK * Math.expm1(-ms / 1000 / THERMAL_SECONDS),
    }));
    return compareHeat(own, [{ index: own.index, drive: own.drive, rise: { curve, errorK: 0 } }], this.#places);
  }
}
