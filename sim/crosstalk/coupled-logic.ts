import type { Logic } from '../circuit/circuit.js';
import type { Delays } from '../timing/delays.js';
import { type Arrivals, TimedLogic } from '../timing/timed-logic.js';
import { longestGlitchPs, type Victim, type Victims } from './victims.js';

/** An aggressor may come later in the logic than its victim, so each pass takes its edges from the pass before. */
export const COUPLED_PASSES = 2;

/** What a victim suffered in one launch. */
export interface Suffering {
  /** That which it held, or last switched to. */
  value: number;
  /** If it was quiet: the peak of coupling and leakage together, and the part of that from leakage. */
  noiseV?: number;
  leakV?: number;
  /** If it switched: how much later its last edge came. */
  slowdownPs?: number;
}

/** Timing simulation with crosstalk. A victim that switches is slowed or sped up, and one that is quiet may glitch. */
export class CoupledLogic {
  /** Of the last run, by the net. */
  readonly suffered = new Map<number, Suffering>();
  /** The least period that the last run would have needed with no crosstalk. */
  uncoupledPs = 0;
  /** Each net's settled value before the launch, and its edges. */
  readonly timed: TimedLogic;

  constructor(
    logic: Logic,
    delays: Delays,
    public victims: Victims,
    stuck?: ReadonlyMap<number, number>,
  ) {
    this.timed = new TimedLogic(logic, delays, stuck);
  }

  run(before: ArrayLike<number>, after: ArrayLike<number>): void {
    const { timed, victims } = this;
    timed.run(before, after);
    this.uncoupledPs = timed.latestPs();
    this.suffered.clear();
    for (let pass = 0, disturbed = victims.size > 0; pass < COUPLED_PASSES && disturbed; pass++) {
      const [firstEdge, timesPs] = [timed.firstEdge.slice(), timed.timesPs.slice(0, timed.firstEdge.at(-1))];
      const edgesOf = (net: number): Float64Array => timesPs.subarray(firstEdge[net], firstEdge[net + 1]);
      disturbed = false;
      timed.run(before, after, (net, own) => {
        const victim = victims.get(net);
        const others = victim && (own.length > 0 ? this.#shifted(victim, own, edgesOf) : this.#glitch(victim, edgesOf));
        disturbed ||= others !== undefined;
        return others;
      });
    }
  }

  arrivals(): Arrivals {
    return this.timed.arrivals();
  }

  /** The sum of the aggressors' triangles at a time. An edge towards the victim's value counts against the others. */
  #pull(
    { aggressors }: Victim,
    value: number,
    atPs: number,
    size: 'peakV' | 'shiftPs',
    edgesOf: (net: number) => Float64Array,
  ): number {
    let sum = 0;
    for (const aggressor of aggressors) {
      let [own, to] = [0, this.timed.initial[aggressor.net]];
      for (const timePs of edgesOf(aggressor.net)) {
        to ^= 1;
        own += (to === value ? -1 : 1) * Math.max(0, 1 - Math.abs(timePs - atPs) / aggressor.reachPs[value]);
      }
      sum += Math.max(-1, Math.min(1, own)) * aggressor[size][value];
    }
    return sum;
  }

  #shifted(victim: Victim, own: Float64Array, edgesOf: (net: number) => Float64Array): number[] | undefined {
    const times: number[] = [];
    let [value, slowdownPs, moved] = [this.timed.initial[victim.net], 0, false];
    for (const timePs of own) {
      value ^= 1;
      slowdownPs = this.#pull(victim, value, timePs, 'shiftPs', edgesOf);
      moved ||= slowdownPs !== 0;
      // An edge that overtakes the one before it cancels that.
      if (Math.max(0, timePs + slowdownPs) <= (times.at(-1) ?? -1)) times.pop();
      else times.push(Math.max(0, timePs + slowdownPs));
    }
    this.suffered.set(victim.net, { value, slowdownPs });
    return moved ? times : undefined;
  }

  #glitch(victim: Victim, edgesOf: (net: number) => Float64Array): number[] | undefined {
    const { initial } = this.timed;
    const value = initial[victim.net];
    const leakV = victim.readers.reduce(
      (sum, reader) => sum + victim.leakV[value] * (initial[reader] === value ? 0.5 : 1),
      0,
    );
    let [peakV, peakPs] = [0, 0];
    for (const { net } of victim.aggressors) {
      for (const timePs of edgesOf(net)) {
        const volts = this.#pull(victim, value, timePs, 'peakV', edgesOf);
        if (volts > peakV) [peakV, peakPs] = [volts, timePs];
      }
    }
    this.suffered.set(victim.net, { value, noiseV: peakV + leakV, leakV });
    const excessV = peakV + leakV - victim.marginV[value];
    return excessV > 0 && peakV > 0
      ? [peakPs, peakPs + longestGlitchPs(victim, value) * Math.min(1, excessV / peakV)]
      : undefined;
  }
}
