import type { Engine } from '../../firmware-models/engine/engine.js';
import { ENGINE_MODE } from '../../firmware-models/engine/register-map.js';
import { isEnabled } from '../../firmware-models/engine/spec.js';
import { staticMHz } from '../design/design.js';
import { slowdown } from '../physics/alpha-power.js';
import { heatingKOf, THERMAL_SECONDS, ThermalGrid, USUAL_ACTIVITY } from '../physics/thermal.js';
import { type Arrivals, eachLateEdge } from '../timing/timed-logic.js';
import type { ChipSpec } from './chip-spec.js';
import { LiveUnit, type Pulse } from './live-unit.js';

/** Temperatures are brought up to date at least this often. */
const THERMAL_STEP_SECONDS = THERMAL_SECONDS / 20;

/** An enabled unit, and where its cells start in the chains. */
export interface Connected {
  unit: LiveUnit;
  offset: number;
}

/** A chip's units at its present clock, supply and temperatures. */
export class Silicon {
  readonly units: LiveUnit[];
  readonly thermal: ThermalGrid;
  /** What bench instruments apply, in place of the nominal values. */
  readonly external: { clockMHz?: number; supplyV?: number } = {};
  readonly #heatingK: number;
  /** What the engine is running. */
  #run = { connected: [] as Connected[], clockMHz: 0, supplyV: 0, risesK: [] as number[], timed: false };
  #unaccountedClocks = 0;

  constructor(private readonly spec: ChipSpec) {
    this.units = spec.units.map((_, index) => new LiveUnit(spec, index));
    this.thermal = new ThermalGrid(
      spec.units.map(({ at }) => at),
      spec.ambientC ?? spec.technology.temperatureC,
    );
    this.#heatingK = heatingKOf(
      spec.heatingK,
      spec.injections.some(({ kind }) => kind === 'hotspot'),
    );
  }

  get connected(): readonly Connected[] {
    return this.#run.connected;
  }

  get clockMHz(): number {
    return this.#run.clockMHz;
  }

  /** The clocks that may pass before temperatures must be looked at again. */
  get steadyClocks(): number {
    return this.#heatingK > 0 && this.#run.timed ? Math.ceil(THERMAL_STEP_SECONDS * 1e6 * this.clockMHz) : Infinity;
  }

  /** Whether some pattern might miss its capture. */
  get marginal(): boolean {
    return this.#run.timed && this.connected.some(({ unit }) => this.#nominalPs(unit, 1) < unit.staticPs);
  }

  /** Whether the engine's own paths miss the clock. They slow down as the gates of the worst-placed unit do. */
  get engineIsLate(): boolean {
    const { engineMHz, technology } = this.spec;
    if (engineMHz === undefined) return false;
    const factors = this.thermal.temperaturesC.map((celsius) => slowdown(technology, this.#run.supplyV, celsius));
    return this.clockMHz * Math.max(...factors) > engineMHz;
  }

  /** Takes up the run that the engine has just begun, or goes on with it after an instrument has changed something. */
  follow({ chains, request, mode }: Engine, seed: bigint): void {
    const { spec, external } = this;
    const clockMHz = request.clockKhz / 1000 || (external.clockMHz ?? spec.clockMHz);
    const supplyV = request.supplyMv / 1000 || (external.supplyV ?? spec.technology.supplyV);
    const connected: Connected[] = [];
    let offset = 0;
    for (const unit of this.units.filter(({ index }) => isEnabled(chains.units, index))) {
      connected.push({ unit, offset });
      offset += unit.cells;
    }
    const riseK =
      (this.#heatingK / USUAL_ACTIVITY) * (supplyV / spec.technology.supplyV) ** 2 * (clockMHz / staticMHz(spec.units));
    const switching = riseK > 0 && mode !== ENGINE_MODE.REST;
    const risesK = this.units.map((unit) =>
      switching && isEnabled(chains.units, unit.index)
        ? riseK * unit.heatFactor * unit.activity(seed, mode === ENGINE_MODE.HEAT)
        : 0,
    );
    // Nothing is launched under a held pattern, and nobody looks at what a heating step captures.
    const timed = mode !== ENGINE_MODE.PER_CLOCK && mode < ENGINE_MODE.HEAT;
    this.#run = { connected, clockMHz, supplyV, risesK, timed };
  }

  /** Lets heat flow for so many clocks. Small amounts wait until they add up, or until `now`. */
  pass(clocks: number, now: boolean): void {
    if (this.#heatingK === 0) return;
    this.#unaccountedClocks += clocks;
    const seconds = this.#unaccountedClocks / (1e6 * this.clockMHz);
    if (!now && seconds < THERMAL_STEP_SECONDS) return;
    this.thermal.pass(seconds, this.#run.risesK);
    this.#unaccountedClocks = 0;
  }

  /** For each connected unit. */
  launch(before: Uint8Array, seen: Uint8Array): Arrivals[] {
    return this.connected.map(({ unit, offset }) => unit.launch(before.subarray(offset), seen.subarray(offset)));
  }

  /** Calls back with the cell of each edge of a launch that misses the capture. */
  eachLateCell(arrivals: readonly Arrivals[], visit: (cell: number) => void): void {
    for (const [index, { unit, offset }] of this.connected.entries()) {
      const periodPs = this.#nominalPs(unit, arrivals[index].activity);
      eachLateEdge(arrivals[index], periodPs, (captured) => visit(offset + unit.design.circuit.inputs + captured));
    }
  }

  /** Captures the settled response, in which a slow net is still as it was `before`. Returns whether the pulses changed it. */
  settle(
    cells: Uint8Array,
    seen: Uint8Array,
    pulses: readonly (Pulse & { unit: number })[] = [],
    before = seen,
  ): boolean {
    let changed = false;
    for (const { unit, offset } of this.connected) {
      const own = pulses.filter((pulse) => pulse.unit === unit.index);
      const part = (all: Uint8Array): Uint8Array => all.subarray(offset, offset + unit.cells);
      if (unit.capture(part(cells), part(seen), own, part(before))) changed = true;
    }
    return changed;
  }

  /** The period, as the nominal delays would feel it. Supply and temperature scale all of a unit's delays alike. */
  #nominalPs(unit: LiveUnit, activity: number): number {
    const { technology, droop = 0 } = this.spec;
    const factor = slowdown(
      technology,
      this.#run.supplyV * (1 - droop * activity),
      this.thermal.temperaturesC[unit.index],
    );
    return factor === Infinity ? -Infinity : 1e6 / this.clockMHz / factor;
  }
}
