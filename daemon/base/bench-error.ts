export type BenchReason =
  /** The port or the broker could not be reached, or went away. */
  | 'link'
  | 'silent'
  | 'wrong-device'
  | 'wrong-design'
  /** Two boards answer to one id. */
  | 'duplicate-id'
  /** The board came back with another clock or supply, or as simulated where it was real. */
  | 'changed'
  /** The board's reports cannot be true, session after session. */
  | 'upset'
  /** The board works at nominal, but not at the supply or the clock of a campaign's step. */
  | 'inoperable'
  /** The board had not recovered from a hang, a persistent upset or a latch-up when its run ended. */
  | 'unrecovered'
  /** The board broke a rule of the protocol, or lacks something that the test needs. */
  | 'protocol'
  | 'busy'
  | 'rebooted'
  | 'lease-expired'
  /** The board answers, but its engine does not advance. */
  | 'stalled'
  /** The board took itself back into service. */
  | 'preempted'
  | 'instrument'
  /** A current or a temperature went above its limit. */
  | 'limit'
  | 'store'
  | 'timeout'
  | 'cancelled'
  /** Upsets spoiled so many reruns that a mismatch could be neither confirmed nor cleared. */
  | 'inconclusive'
  /** The process that ran the test ended before the test did. */
  | 'interrupted'
  | 'input'
  | 'internal';

/** A failure of the bench, as opposed to a verdict on the device. */
export class BenchError extends Error {
  override readonly name = 'BenchError';

  constructor(
    readonly reason: BenchReason,
    message: string,
  ) {
    super(message);
  }
}

export function asBenchError(error: unknown): BenchError {
  if (error instanceof BenchError) return error;
  const { name, message } = error instanceof Error ? error : new Error(String(error));
  return new BenchError(name === 'InputError' ? 'input' : 'internal', message);
}
