import { assign, setup } from 'xstate';
import { toHex } from '../../../firmware-models/engine/polynomial.js';
import type { Range } from '../../../sim/design/sequence.js';
import type { Diagnosis } from '../../model/diagnosis.js';
import type { BistFindings, Outcome } from '../../model/run.js';
import { type Confirmation, confirm, firstFailingPattern, inconclusive } from '../patterns/confirm.js';
import type { PatternRunner } from '../patterns/pattern-runner.js';
import { type AbortEvent, aborted, failed, input, withError } from '../statechart.js';
import { step } from '../step.js';

interface Input {
  runner: PatternRunner;
  all: Range;
  /** Given if a hard fail is to be diagnosed. */
  diagnose?(findings: BistFindings, signal: AbortSignal): Promise<Diagnosis>;
}

interface Context extends Input, Outcome<BistFindings> {
  confirmation?: Confirmation;
}

export const bistMachine = setup({
  types: {} as { context: Context; input: Input; events: AbortEvent },
  actors: {
    run: step<Context, bigint[]>(({ runner, all }, signal) =>
      Promise.all([runner.signature(all, signal), runner.golden(all, signal)]),
    ),
    confirm: step<Context, Confirmation>(({ runner, all, findings }, signal) =>
      confirm(runner, [all], signal, BigInt(findings.signature as string)),
    ),
    diagnose: step<Context, Diagnosis | undefined>(async ({ diagnose, findings }, signal) =>
      diagnose?.(findings, signal),
    ),
    bisect: step<Context, number | undefined>(({ runner, confirmation }, signal) =>
      firstFailingPattern(runner, confirmation?.failing as Range, signal),
    ),
  },
  guards: {
    signatureIsGolden: ({ context }) => context.findings.signature === context.findings.golden,
    failsAgain: ({ context }) => context.confirmation?.failing !== undefined,
    wasUpset: ({ context }) => context.confirmation?.settled === true,
  },
  actions: { noteError: assign(withError) },
}).createMachine({
  context: ({ input }) => ({ ...input, verdict: 'error', findings: {} }),
  on: { abort: aborted },
  initial: 'running',
  states: {
    running: {
      invoke: {
        src: 'run',
        input,
        onDone: {
          target: 'comparing',
          actions: assign(({ event }) => ({
            findings: { signature: toHex(event.output[0]), golden: toHex(event.output[1]) },
          })),
        },
        onError: failed,
      },
    },
    comparing: {
      always: [{ guard: 'signatureIsGolden', target: 'passed' }, { target: 'confirming' }],
    },
    confirming: {
      invoke: {
        src: 'confirm',
        input,
        onDone: {
          target: 'judging',
          actions: assign(({ context, event }) => {
            const attempts = event.output.signatures.map(toHex);
            return {
              confirmation: event.output,
              findings: { ...context.findings, signature: attempts.at(-1), attempts },
            };
          }),
        },
        onError: failed,
      },
    },
    judging: {
      always: [
        { guard: 'failsAgain', target: 'bisecting' },
        { guard: 'wasUpset', target: 'passed' },
        { target: 'ended', actions: assign({ error: inconclusive }) },
      ],
    },
    bisecting: {
      entry: assign({ verdict: 'hard-fail' }),
      invoke: {
        src: 'bisect',
        input,
        onDone: {
          target: 'diagnosing',
          actions: assign(({ context, event }) => ({
            findings: { ...context.findings, firstFailingPattern: event.output },
          })),
        },
        onError: failed,
      },
    },
    diagnosing: {
      invoke: {
        src: 'diagnose',
        input,
        onDone: {
          target: 'ended',
          actions: assign(({ context, event }) => ({
            findings: { ...context.findings, model: event.output?.model, diagnosis: event.output },
          })),
        },
        onError: failed,
      },
    },
    passed: { type: 'final', entry: assign({ verdict: 'pass' }) },
    ended: { type: 'final' },
  },
});
