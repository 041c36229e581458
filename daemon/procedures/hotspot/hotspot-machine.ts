/** Ref: Sanyal's thesis, section 3.3.4. */

import { assign, setup } from 'xstate';
import { toHex } from '../../../firmware-models/engine/polynomial.js';
import type { HotspotFindings, Outcome, Verdict } from '../../model/run.js';
import { type AbortEvent, aborted, failed, input, withError } from '../statechart.js';
import { step } from '../step.js';
import type { SweepRunner } from '../sweep/sweep-runner.js';
import type { Heating } from '../sweep/thermostat.js';

interface Input {
  runner: SweepRunner;
  ratedMHz: number;
  /** Slow enough for a delay defect to pass. */
  slowMHz: number;
  restMs: number;
  /** One for each unit to test. */
  heatings: Heating[];
}

interface Context extends Input, Outcome<HotspotFindings> {
  peakC?: number;
}

const WORST_FIRST: Verdict[] = ['hard-fail', 'delay-fail', 'thermal-fail', 'pass'];

const heatingOf = ({ heatings, findings }: Context): Heating => heatings[findings.hotspots.length];

/** It has failed only if it fails twice, so that an upset decides nothing. */
async function passes(context: Context, mhz: number, signal: AbortSignal): Promise<boolean> {
  const once = (): Promise<boolean> => context.runner.passes(heatingOf(context).units, { mhz }, signal);
  return (await once()) || once();
}

function withVerdict(context: Context, verdict: Verdict): Partial<Context> {
  const { units, seed } = heatingOf(context);
  const hotspot = { unit: units[0], verdict, heatSeed: toHex(seed), peakC: context.peakC };
  const hotspots = [...context.findings.hotspots, hotspot];
  const worst = WORST_FIRST.find((each) => hotspots.some((unit) => unit.verdict === each)) as Verdict;
  // A failure stands whatever happens later, but a pass needs every unit.
  const settled = worst !== 'pass' || hotspots.length === context.heatings.length;
  return { findings: { ...context.findings, hotspots }, peakC: undefined, verdict: settled ? worst : context.verdict };
}

const passed = {
  type: 'passed',
  params: ({ event }: { event: { output: boolean } }): boolean => event.output,
} as const;

function judged(verdict: Verdict): { target: 'choosing'; actions: { type: 'judge'; params: Verdict } } {
  return { target: 'choosing', actions: { type: 'judge', params: verdict } };
}

export const hotspotMachine = setup({
  types: {} as { context: Context; input: Input; events: AbortEvent },
  actors: {
    cold: step<Context, boolean>(async (context, signal) => {
      await context.runner.rest(context.restMs, signal);
      return passes(context, context.ratedMHz, signal);
    }),
    hot: step<Context, boolean>((context, signal) => passes(context, context.ratedMHz, signal)),
    slow: step<Context, boolean>((context, signal) => passes(context, context.slowMHz, signal)),
    heat: step<Context, number | undefined>(async (context, signal) => {
      await context.runner.heat(heatingOf(context), signal);
      return context.runner.temperaturesC[heatingOf(context).units[0]];
    }),
  },
  guards: {
    unitsAreLeft: ({ context }) => heatingOf(context) !== undefined,
    passed: (_, didPass: boolean) => didPass,
  },
  actions: {
    noteError: assign(withError),
    judge: assign(({ context }, verdict: Verdict) => withVerdict(context, verdict)),
  },
}).createMachine({
  context: ({ input }) => ({
    ...input,
    verdict: 'error',
    findings: { ratedMHz: input.ratedMHz, heatMHz: input.heatings[0].mhz, hotspots: [] },
  }),
  on: { abort: aborted },
  initial: 'choosing',
  states: {
    choosing: { always: [{ guard: 'unitsAreLeft', target: 'testing' }, { target: 'ended' }] },
    testing: {
      invoke: {
        src: 'cold',
        input,
        onDone: [{ guard: passed, target: 'heating' }, { target: 'slowing' }],
        onError: failed,
      },
    },
    heating: {
      invoke: {
        src: 'heat',
        input,
        onDone: { target: 'retesting', actions: assign(({ event }) => ({ peakC: event.output })) },
        onError: failed,
      },
    },
    retesting: {
      invoke: {
        src: 'hot',
        input,
        onDone: [{ guard: passed, ...judged('pass') }, { target: 'cooling' }],
        onError: failed,
      },
    },
    // Only the temperature has changed if it passes again once it is cool.
    cooling: {
      invoke: {
        src: 'cold',
        input,
        onDone: [{ guard: passed, ...judged('thermal-fail') }, { target: 'slowing' }],
        onError: failed,
      },
    },
    slowing: {
      invoke: {
        src: 'slow',
        input,
        onDone: [{ guard: passed, ...judged('delay-fail') }, judged('hard-fail')],
        onError: failed,
      },
    },
    ended: { type: 'final' },
  },
});
