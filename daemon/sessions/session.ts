import { type AnyActorLogic, assign, createActor, type InputFrom, type SnapshotFrom } from 'xstate';
import type { Clock } from '../../sim/clock.js';
import { asBenchError, type BenchError } from '../bench-error.js';

/** `error` is no verdict on the device: the bench failed, or the test was cut short. */
export type Verdict = 'pass' | 'hard-fail' | 'error';

/**
 * How a session ended; every session's context holds one. The verdict starts as `error`, so that nothing defaults to a
 * pass. A confirmed hard fail stands even if the bench fails afterwards.
 */
export interface Outcome<Findings> {
  verdict: Verdict;
  error?: BenchError;
  findings: Findings;
}

/** A cancellation and a timeout are the same input, with different reasons. */
export interface AbortEvent {
  type: 'abort';
  error: BenchError;
}

const noteError = assign(({ event }) => ({ error: asBenchError(event.error) }));

/** Transitions to a session's `ended` state, from one of its states and from its root. They suit any session's types. */
export const failed = { target: 'ended', actions: noteError } as never;
export const aborted = { target: '.ended', actions: noteError } as never;

/** Runs a session's statechart to its end. `onStage` hears the name of each state that it enters. */
export function runSession<Machine extends AnyActorLogic, Findings>(
  machine: Machine,
  input: InputFrom<Machine>,
  { clock, signal, onStage }: { clock: Clock; signal: AbortSignal; onStage(stage: string): void },
): Promise<Outcome<Findings>> {
  const actor = createActor(machine as AnyActorLogic, { input, clock });
  const abort = (): void => actor.send({ type: 'abort', error: asBenchError(signal.reason) } satisfies AbortEvent);
  return new Promise<Outcome<Findings>>((resolve, reject) => {
    actor.subscribe({
      next: ({ status, value, context }: SnapshotFrom<AnyActorLogic>) => {
        if (status === 'active') onStage(value);
        else resolve({ verdict: context.verdict, error: context.error, findings: context.findings });
      },
      error: reject,
    });
    actor.start();
    if (signal.aborted) abort();
    signal.addEventListener('abort', abort);
  }).finally(() => signal.removeEventListener('abort', abort));
}
