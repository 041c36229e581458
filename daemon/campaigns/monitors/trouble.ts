/** Which failures of a board in a campaign are symptoms that its recovery may cure. */
import { asBenchError, BenchError, type BenchReason } from '../../base/bench-error.js';
import type { Symptom } from './episodes.js';
import { StepFault } from './step-holder.js';

export class Trouble extends Error {
  constructor(
    readonly symptom: Symptom,
    message: string,
  ) {
    super(message);
  }
}

export class Unprotected extends BenchError {
  constructor() {
    super('limit', 'it draws too much current, and there is no power switch to turn it off');
  }
}

/** The failures of the bench that a campaign rides out. Any other ends the board's run. */
const SYMPTOM_OF: Partial<Record<BenchReason, Symptom>> = {
  silent: 'silent',
  stalled: 'stalled',
  rebooted: 'rebooted',
  upset: 'upsets',
  limit: 'overcurrent',
  preempted: 'preempted',
  link: 'outage',
  'lease-expired': 'outage',
  busy: 'outage',
  instrument: 'outage',
  inconclusive: 'outage',
};

export function symptomOf(error: unknown): Symptom | undefined {
  if (error instanceof Unprotected || error instanceof StepFault) return undefined;
  return error instanceof Trouble ? error.symptom : SYMPTOM_OF[asBenchError(error).reason];
}
