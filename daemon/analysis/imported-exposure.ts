/** The exposure of runs whose sheet states their fluence, in place of a beam's log. */
import { tiltFactor } from '../model/conditions.js';
import type { TimedExposure } from './exposure.js';

/** The fluence is that at the part, so no factor of the beam applies. Null is unmeasured. */
export function applyStatedFluence(run: TimedExposure, fluence: number | null): void {
  run.statedFluence = fluence;
  run.inBeam = true;
  // Its count and its fluence are two sums, so there is nothing in it to place in time or to cut apart.
  run.sessions = [];
  run.factor = tiltFactor(run.conditions);
  run.fluence = (fluence ?? 0) * run.factor;
  if (fluence === 0) {
    run.beamOffEvents = run.events;
    run.beamOffSeconds = run.liveSeconds;
  }
  if (fluence !== null) return;
  run.unmeasuredEvents = run.events;
  run.unmeasuredSeconds = run.liveSeconds;
}
