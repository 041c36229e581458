import type { Labels } from '../model/labels.js';

/** As much of a run's `Exposure` as the refinements of a rate need. */
export interface RunCount {
  run: number;
  device: string;
  labels: Labels;
  inBeam: boolean;
  events: number;
  comparisons: number;
  liveSeconds: number;
  fluence: number;
  unmeasuredSeconds: number;
  unmeasuredEvents: number;
  beamOffEvents: number;
  beamOffSeconds?: number;
  bits?: number;
}
