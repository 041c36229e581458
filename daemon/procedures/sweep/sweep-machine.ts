import { assign, setup } from 'xstate';
import { isRecoverable } from '../../fleet/device/dut.js';
import type { Outcome } from '../../model/run.js';
import type { Point } from '../../model/sweep.js';
import { type AbortEvent, aborted, errorOf, failed, input, withError } from '../statechart.js';
import { step } from '../step.js';
import { hungPoint, type PointMeter } from './point-meter.js';
import type { SweepRunner } from './sweep-runner.js';
import type { Probe, Sweep } from './sweeps.js';

interface Input {
  runner: SweepRunner;
  sweep: Sweep;
  meter: PointMeter;
  /** What was measured before an interruption. A sweep asks for the same points again, in the same order. */
  earlier: Point[];
  record(point: Point): Promise<void>;
}

interface Context extends Input, Outcome<object> {
  probe?: Probe;
  /** What the board did in place of answering. */
  hang?: unknown;
  /** Whether it has hung since it last got through a point. */
  hasHung: boolean;
}

async function measure({ meter, record, probe }: Context, signal: AbortSignal): Promise<boolean> {
  const point = await meter.measure(probe as Probe, signal);
  await record(point);
  return point.pass;
}

/** One hang may be an upset, so its point is tried again. Returns whether the point has failed instead. */
async function recover({ runner, probe, record, hang, hasHung }: Context, signal: AbortSignal): Promise<boolean> {
  const point = hungPoint(probe as Probe);
  // It is recorded first, so that a sweep that is resumed does not run into it again.
  if (hasHung) await record(point);
  try {
    await runner.recover((probe as Probe).units, hang, signal);
  } catch (error) {
    if (!hasHung && !signal.aborted) await record(point);
    throw error;
  }
  return hasHung;
}

const after = ({ sweep }: Context, passed: boolean): Probe | undefined => sweep.next(passed).value ?? undefined;

/** The next point that has not been measured. */
function resume({ sweep, earlier }: Input): Probe | undefined {
  let next = sweep.next();
  for (const { pass } of earlier) next = sweep.next(pass);
  return next.value ?? undefined;
}

/** A shmoo, or any other sweep of the clock. A point at which the board keeps hanging has failed, and the sweep goes on. */
export const sweepMachine = setup({
  types: {} as { context: Context; input: Input; events: AbortEvent },
  actors: {
    reference: step<Context, boolean>((context, signal) =>
      context.meter.reference((context.probe as Probe).units, signal),
    ),
    measure: step<Context, boolean>((context, signal) => measure(context, signal)),
    recover: step<Context, boolean>((context, signal) => recover(context, signal)),
    vouch: step<Context, boolean>(({ meter }, signal) => meter.vouch(signal)),
  },
  guards: {
    isComplete: ({ context }) => context.probe === undefined,
    hasReference: ({ context }) => context.runner.isReferenced((context.probe as Probe).units),
    passed: (_, passed: boolean) => passed,
    isRecoverable: (_, { error }: { error: unknown }) => isRecoverable(error),
  },
  actions: { noteError: assign(withError) },
}).createMachine({
  context: ({ input }) => ({ ...input, verdict: 'error', findings: {}, hasHung: false, probe: resume(input) }),
  on: { abort: aborted },
  initial: 'choosing',
  states: {
    choosing: {
      always: [
        { guard: 'isComplete', target: 'vouching' },
        { guard: 'hasReference', target: 'sweeping' },
        { target: 'referencing' },
      ],
    },
    referencing: {
      invoke: {
        src: 'reference',
        input,
        onDone: [
          { guard: { type: 'passed', params: ({ event }) => event.output }, target: 'sweeping' },
          { target: 'ended', actions: assign({ verdict: 'hard-fail' }) },
        ],
        onError: failed,
      },
    },
    sweeping: {
      invoke: {
        src: 'measure',
        input,
        onDone: {
          target: 'choosing',
          actions: assign(({ context, event }) => ({ hasHung: false, probe: after(context, event.output) })),
        },
        onError: [
          {
            guard: { type: 'isRecoverable', params: errorOf },
            target: 'recovering',
            actions: assign(({ event }) => ({ hang: event.error })),
          },
          failed,
        ],
      },
    },
    recovering: {
      invoke: {
        src: 'recover',
        input,
        onDone: {
          target: 'choosing',
          actions: assign(({ context, event }) => ({
            hasHung: true,
            probe: event.output ? after(context, false) : context.probe,
          })),
        },
        onError: failed,
      },
    },
    vouching: {
      invoke: {
        src: 'vouch',
        input,
        onDone: [
          {
            guard: { type: 'passed', params: ({ event }) => event.output },
            target: 'ended',
            actions: assign({ verdict: 'pass' }),
          },
          { target: 'ended', actions: assign({ verdict: 'hard-fail' }) },
        ],
        onError: failed,
      },
    },
    ended: { type: 'final' },
  },
});
