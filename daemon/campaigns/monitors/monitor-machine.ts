import { assign, fromCallback, setup } from 'xstate';
import type { BenchError } from '../../base/bench-error.js';
import type { Rung } from '../../fleet/device/ladder.js';
import type { Outcome } from '../../model/run.js';
import { type AbortEvent, aborted, errorOf, failed, input, withError } from '../../procedures/statechart.js';
import { step } from '../../procedures/step.js';
import type { BoardMonitor } from './board-monitor.js';
import { Dismissal } from './dismissal.js';
import type { Symptom } from './episodes.js';
import { symptomOf } from './trouble.js';

interface Context extends Outcome<object> {
  monitor: BoardMonitor;
  /** What the last step threw. */
  trouble?: unknown;
}

interface Overcurrent {
  type: 'overcurrent';
  error: BenchError;
}

const noteTrouble = { type: 'noteTrouble', params: errorOf } as const;
const isRiddenOut = { type: 'isRiddenOut', params: errorOf } as const;

/** A failure that a campaign rides out leads to `target`. Any other ends the board's run. */
function onError<Target extends string>(target: Target) {
  return [{ guard: isRiddenOut, target, actions: noteTrouble }, failed] as const;
}

function outputOf<Output>({ event }: { event: { output: Output } }): Output {
  return event.output;
}

function answersWrongly({ monitor }: Context): boolean {
  const latest = monitor.episodes.recovery?.latest;
  return monitor.online && !monitor.rungFailed && (latest === 'wrong-signature' || latest === 'storm');
}

/** A board's life in a campaign. It ends only with a hard fail, a fault of the set-up, or an abort. */
export const monitorMachine = setup({
  types: {} as { context: Context; input: { monitor: BoardMonitor }; events: AbortEvent | Overcurrent },
  actors: {
    guard: fromCallback<Overcurrent, Context>(({ input: { monitor }, sendBack }) => {
      const relay = (error: BenchError): void => sendBack({ type: 'overcurrent', error });
      monitor.guard.on('overcurrent', relay);
      return () => monitor.guard.off('overcurrent', relay);
    }),
    load: step(({ monitor }: Context) => monitor.load()),
    attach: step(({ monitor }: Context, signal) => monitor.attach(signal)),
    probe: step(({ monitor }: Context, signal) => monitor.probe(signal)),
    check: step(({ monitor }: Context, signal) => monitor.check(signal)),
    count: step(({ monitor }: Context, signal) => monitor.count(signal)),
    diagnose: step(({ monitor, trouble }: Context): Promise<Symptom> => monitor.diagnose(trouble)),
    climb: step(({ monitor }: Context, signal): Promise<Rung> => monitor.climb(signal)),
    rest: step(({ monitor }: Context, signal) => monitor.rest(signal)),
    wait: step(({ monitor }: Context, signal) => monitor.wait(signal)),
    condemn: step(({ monitor }: Context) => monitor.episodes.fail()),
    checkAtEnd: step(({ monitor }: Context) => monitor.checkAtEnd()),
  },
  guards: {
    isDismissal: ({ event }) => event.error instanceof Dismissal,
    isRiddenOut: (_, { error }: { error: unknown }) => symptomOf(error) !== undefined,
    isNotTheBoardsFault: (_, symptom: Symptom) => symptom === 'outage' || symptom === 'preempted',
    hasRebooted: (_, symptom: Symptom) => symptom === 'rebooted',
    tookRung: (_, rung: Rung) => rung !== 'rest',
    answersWrongly: ({ context }) => answersWrongly(context),
    needsRest: ({ context }) => context.monitor.rests,
    needsProbe: ({ context }) => context.monitor.needsProbe,
    wasResting: ({ context }) => context.monitor.episodes.recovery?.restUntilMs !== undefined,
  },
  actions: {
    noteError: assign(withError),
    noteTrouble: assign((_, { error }: { error: unknown }) => ({ trouble: error })),
    judge: assign(({ context: { monitor } }) => {
      const inService = monitor.episodes.recovery?.symptom === 'preempted';
      const error = (!inService && monitor.episodes.failure) || (monitor.proven ? undefined : new Dismissal());
      return { verdict: error ? 'error' : 'pass', error } as const;
    }),
  },
}).createMachine({
  context: ({ input }) => ({ verdict: 'error', findings: {}, ...input }),
  invoke: { src: 'guard', input },
  on: {
    overcurrent: { target: '.diagnosing', actions: noteTrouble },
    abort: [{ guard: 'isDismissal', target: '.closing' }, aborted],
  },
  initial: 'loading',
  states: {
    loading: {
      invoke: {
        src: 'load',
        input,
        onDone: [{ guard: 'wasResting', target: 'resting' }, { target: 'attaching' }],
        onError: failed,
      },
    },
    attaching: {
      invoke: {
        src: 'attach',
        input,
        onDone: [{ guard: 'needsProbe', target: 'probing' }, { target: 'checking' }],
        onError: onError('diagnosing'),
      },
    },
    probing: { invoke: { src: 'probe', input, onDone: 'checking', onError: onError('diagnosing') } },
    checking: { invoke: { src: 'check', input, onDone: 'counting', onError: onError('diagnosing') } },
    counting: {
      invoke: {
        src: 'count',
        input,
        onDone: [{ guard: 'needsProbe', target: 'attaching' }, { target: 'checking' }],
        onError: onError('diagnosing'),
      },
    },
    diagnosing: {
      invoke: {
        src: 'diagnose',
        input,
        onDone: [
          { guard: { type: 'isNotTheBoardsFault', params: outputOf }, target: 'waiting' },
          { guard: { type: 'hasRebooted', params: outputOf }, target: 'attaching' },
          { target: 'recovering' },
        ],
        onError: onError('waiting'),
      },
    },
    recovering: {
      invoke: {
        src: 'climb',
        input,
        onDone: [
          { guard: { type: 'tookRung', params: outputOf }, target: 'attaching' },
          { guard: 'answersWrongly', target: 'failing' },
          { guard: 'needsRest', target: 'resting' },
          { target: 'waiting' },
        ],
        onError: onError('waiting'),
      },
    },
    resting: { invoke: { src: 'rest', input, onDone: 'attaching', onError: onError('waiting') } },
    waiting: { invoke: { src: 'wait', input, onDone: 'attaching', onError: failed } },
    failing: {
      entry: assign({ verdict: 'hard-fail' }),
      on: { abort: {}, overcurrent: {} },
      invoke: { src: 'condemn', input, onDone: 'ended', onError: failed },
    },
    closing: {
      on: { overcurrent: { target: 'noting', actions: noteTrouble } },
      invoke: { src: 'checkAtEnd', input, onDone: 'judged', onError: onError('noting') },
    },
    noting: {
      on: { overcurrent: { target: 'noting', reenter: true, actions: noteTrouble } },
      invoke: { src: 'diagnose', input, onDone: 'judged', onError: failed },
    },
    judged: { type: 'final', entry: 'judge' },
    ended: { type: 'final' },
  },
});
