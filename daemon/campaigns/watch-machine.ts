import { assign, fromPromise, setup } from 'xstate';
import type { Outcome } from '../sessions/run.js';
import { type AbortEvent, aborted, failed } from '../sessions/session.js';
import { Watch } from './watch.js';

interface Context extends Outcome<object> {
  watch: Watch;
  /** What the last step threw. */
  trouble?: unknown;
}

type Step = 'attach' | 'check' | 'count' | 'diagnose' | 'climb' | 'rest' | 'wait';

/** A state that takes one step. It goes on to `next`, or to the state that `next` has for what the step returns. */
function taking(step: Step, next: string | Record<string, string>): never {
  const returned =
    (output: string) =>
    ({ event }: { event: { output: unknown } }) =>
      event.output === output;
  const riddenOut = ({ event }: { event: { error: unknown } }): boolean => Watch.symptomOf(event.error) !== undefined;
  return {
    invoke: {
      src: 'step',
      input: ({ context }: { context: Context }) => ({ ...context, step }),
      onDone:
        typeof next === 'string'
          ? next
          : Object.entries(next).map(([output, target]) => ({ guard: returned(output), target })),
      onError: [
        {
          guard: riddenOut,
          target: step === 'diagnose' || step === 'climb' || step === 'rest' ? 'waiting' : 'diagnosing',
          actions: assign(({ event }) => ({ trouble: event.error })),
        },
        failed,
      ],
    },
  } as never;
}

/** A board's life in a campaign. It ends only with a hard fail, a fault of the set-up, or an abort. */
export const watchMachine = setup({
  types: {} as { context: Context; input: { watch: Watch }; events: AbortEvent },
  actors: {
    step: fromPromise<unknown, Context & { step: Step }>(({ input: { watch, step, trouble }, signal }) =>
      step === 'diagnose' ? watch.diagnose(trouble, signal) : watch[step](signal),
    ),
  },
}).createMachine({
  context: ({ input }) => ({ ...input, verdict: 'error', findings: {} }),
  on: { abort: aborted },
  initial: 'attaching',
  states: {
    attaching: taking('attach', 'checking'),
    checking: taking('check', 'counting'),
    counting: taking('count', 'checking'),
    diagnosing: taking('diagnose', { attach: 'attaching', wait: 'waiting', climb: 'recovering' }),
    recovering: taking('climb', { attach: 'attaching', wait: 'waiting', rest: 'resting', failed: 'failed' }),
    resting: taking('rest', 'attaching'),
    waiting: taking('wait', 'attaching'),
    failed: { type: 'final', entry: assign({ verdict: 'hard-fail' }) },
    ended: { type: 'final' },
  },
});
