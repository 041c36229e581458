import { z } from 'zod';
import { MAX_STEP_COUNT } from '../../protocol/messages.js';

import type { Stretch } from '../../sim/design/sequence.js';
import { DURATION, parseSeed } from '../../sim/input/quantity.js';
import { flag, integer, quantity, section, text, textFor } from '../../sim/input/schema.js';
import { sequenceOf, stepsShape } from './plan.js';

import { simulationSchema } from './simulation.js';

const common = {
  /** The id of a registered design. A device that is configured with a design needs none. */
  design: text.optional(),
  /** Without it, the test runs on a simulated board of its own. */
  device: text.optional(),
  simulate: simulationSchema.optional(),
  seed: textFor(parseSeed).optional(),
  /** A limit on the whole test. */
  timeout: quantity(DURATION).optional(),
};

export const runRequestSchema = z
  .discriminatedUnion(
    'kind',
    [
      section({
        kind: z.literal('bist'),
        ...common,
        patterns: integer(1, MAX_STEP_COUNT).optional(),
        /** In place of `seed` and `patterns`. */
        plan: section(stepsShape).optional(),
        /** After a hard fail, look for the faulty net. */
        diagnose: flag.optional(),
      }),
      section({
        kind: z.literal('ser'),
        ...common,
        pairs: integer(1, Number.MAX_SAFE_INTEGER),
        intervalPairs: integer(1, MAX_STEP_COUNT).optional(),
      }),
    ],
    'expected a kind of test: bist or ser',
  )
  .refine(({ device, simulate }) => !(device && simulate), {
    message: 'faults and beams can be injected only into a simulated board of the run itself, not into a device',
  })
  .refine(
    (request) => request.kind !== 'bist' || (request.plan ? !request.seed && !request.patterns : request.patterns),
    {
      message: 'give either patterns, with a seed, or a plan',
    },
  );

export type RunRequest = z.infer<typeof runRequestSchema>;

export const DEFAULT_SEED = '0x1';

/** The patterns that a request runs through. */
export function sequenceFor(request: RunRequest): Stretch[] {
  if (request.kind === 'bist' && request.plan) return sequenceOf(request.plan);
  return [
    {
      seed: parseSeed(request.seed ?? DEFAULT_SEED),
      patterns: request.kind === 'ser' ? request.pairs : (request.patterns as number),
    },
  ];
}
