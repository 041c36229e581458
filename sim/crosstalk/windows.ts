/** When each net can switch, with crosstalk. Ref: Chen and Zhou, "Timing macro-modeling of IP blocks with crosstalk", 2004. */
import { type Logic, sourceCount } from '../circuit/circuit.js';
import type { Delays } from '../timing/delays.js';
import { follows } from '../timing/static-timing.js';
import { COUPLED_PASSES } from './coupled-logic.js';
import { type Aggressor, longestGlitchPs, type Victim, type Victims } from './victims.js';

/** For each net, two: by the edge. A net that cannot switch has an earliest time of Infinity. */
export interface Windows {
  earliest: Float64Array;
  latest: Float64Array;
  /** As the net's own driver gives it, before its aggressors act. */
  driven: { earliest: Float64Array; latest: Float64Array };
  /** For each net, the most that its aggressors can delay it. */
  extraPs: Float64Array;
}

export function spanOf(
  { earliest, latest }: Pick<Windows, 'earliest' | 'latest'>,
  net: number,
): [from: number, to: number] {
  return [Math.min(earliest[2 * net], earliest[2 * net + 1]), Math.max(latest[2 * net], latest[2 * net + 1])];
}

/** The aggressors that can switch near enough to a time from `fromPs` to `toPs`. */
export function overlapping(
  { aggressors }: Victim,
  value: number,
  [fromPs, toPs]: readonly number[],
  windows: Pick<Windows, 'earliest' | 'latest'>,
): Aggressor[] {
  return aggressors.filter(({ net, reachPs }) => {
    const [from, to] = spanOf(windows, net);
    return from - reachPs[value] < toPs && fromPs < to + reachPs[value];
  });
}

/** With every reader leaking in full. `scale` multiplies each coupling. */
export function worstNoiseV(
  { leakV, readers }: Victim,
  value: number,
  aggressors: readonly Aggressor[],
  scale: number,
): number {
  return aggressors.reduce((sum, { peakV }) => sum + scale * peakV[value], leakV[value] * readers.length);
}

function propagate(logic: Logic, { pin, launch }: Delays, victims: Victims, scale: number, before?: Windows): Windows {
  const { ops, faninStart, fanin } = logic;
  const [earliest, latest, drivenEarliest, drivenLatest] = [1, -1, 1, -1].map((sign) =>
    new Float64Array(2 * ops.length).fill(sign * Infinity),
  );
  const extraPs = new Float64Array(ops.length);
  for (let at = 0; at < earliest.length; at++) {
    const [net, edge] = [at >> 1, at & 1];
    if (net < sourceCount(logic)) earliest[at] = latest[at] = launch[at];
    for (let arc = 2 * faninStart[net]; arc < 2 * faninStart[net + 1]; arc++) {
      if (!follows(ops[net], arc & 1, edge)) continue;
      earliest[at] = Math.min(earliest[at], earliest[2 * fanin[arc >> 1] + (arc & 1)] + pin[2 * arc + edge]);
      latest[at] = Math.max(latest[at], latest[2 * fanin[arc >> 1] + (arc & 1)] + pin[2 * arc + edge]);
    }
    [drivenEarliest[at], drivenLatest[at]] = [earliest[at], latest[at]];
    const victim = before && victims.get(net);
    if (!victim) continue;
    const shiftPs = overlapping(victim, edge, [earliest[at], latest[at]], before).reduce(
      (sum, each) => sum + scale * each.shiftPs[edge],
      0,
    );
    [earliest[at], latest[at], extraPs[net]] = [
      Math.max(0, earliest[at] - shiftPs),
      latest[at] + shiftPs,
      Math.max(extraPs[net], shiftPs),
    ];
    for (const value of [0, 1].filter(
      (held) => worstNoiseV(victim, held, victim.aggressors, scale) > victim.marginV[held],
    )) {
      for (const [from, to] of victim.aggressors.map((each) => spanOf(before, each.net))) {
        [earliest[at], latest[at]] = [
          Math.min(earliest[at], from),
          Math.max(latest[at], to + longestGlitchPs(victim, value)),
        ];
      }
    }
  }
  return { earliest, latest, driven: { earliest: drivenEarliest, latest: drivenLatest }, extraPs };
}

/** Each pass widens the windows by the couplings that the pass before found to overlap, as often as the simulator does. */
export function windowsOf(logic: Logic, delays: Delays, victims: Victims, scale = 1): Windows {
  let windows = propagate(logic, delays, victims, scale);
  for (let pass = 0; pass < COUPLED_PASSES; pass++) windows = propagate(logic, delays, victims, scale, windows);
  return windows;
}

/** No launch fails at a longer period. */
export function coupledPeriodPs(logic: Logic, delays: Delays, victims: Victims): number {
  const { latest } = windowsOf(logic, delays, victims);
  return delays.setup.reduce(
    (most, setupPs, index) => Math.max(most, latest[2 * logic.captured[index >> 1] + (index & 1)] + setupPs),
    0,
  );
}
