/** Plans: the seeds that a solver has chosen for one design, as a file and as part of a request. */
import { writeFileSync } from 'node:fs';
import { z } from 'zod';
import { toHex } from '../../firmware-models/engine/polynomial.js';
import { MAX_STEP_COUNT } from '../../protocol/messages.js';
import type { Design } from '../../sim/design/design.js';
import type { Stretch } from '../../sim/design/sequence.js';
import { atPath, InputError } from '../../sim/input/input-error.js';
import { parseSeed } from '../../sim/input/quantity.js';
import { integer, section, text, textFor } from '../../sim/input/schema.js';
import { readTextFile } from '../../sim/input/text-file.js';
import { parseYaml } from '../../sim/input/yaml-file.js';

const PLAN_VERSION = 1;
export const MAX_PLAN_SEEDS = 50_000;

export const stepsShape = {
  designHash: text,
  steps: z
    .array(
      section({ seed: textFor(parseSeed), patterns: integer(1, MAX_STEP_COUNT) }),
      'expected a list of seeds and patterns',
    )
    .min(1, 'a plan needs at least one step')
    .max(MAX_PLAN_SEEDS),
};

export type StepsPlan = z.infer<z.ZodObject<typeof stepsShape>>;

export function stepsOf(sequence: readonly Stretch[]): StepsPlan['steps'] {
  return sequence.map(({ seed, patterns }) => ({ seed: toHex(seed), patterns }));
}

export function sequenceOf({ steps }: Pick<StepsPlan, 'steps'>): Stretch[] {
  return steps.map(({ seed, patterns }) => ({ seed: parseSeed(seed), patterns }));
}

export function checkPlanFits({ designHash }: { designHash: string }, design: Design): void {
  if (designHash === design.hash) return;
  throw new InputError(
    `the plan was made for design ${designHash}, but ${design.name} is ${design.hash}; solve it again`,
  );
}

/** `content` may say more than a test needs: how the plan was made, and what it achieves. */
export function writePlan(path: string, kind: string, content: object): void {
  atPath(path, () =>
    writeFileSync(path, `${JSON.stringify({ plan: kind, version: PLAN_VERSION, ...content }, null, 2)}\n`),
  );
}

/** Reads the keys of `shape` from a plan of one of these kinds. */
export function readPlan<Shape extends z.ZodRawShape>(
  path: string,
  kinds: string[],
  shape: Shape,
): z.infer<z.ZodObject<Shape>> {
  const wanted = `expected a plan for ${kinds.join(' or ')}`;
  const header = z.looseObject(
    {
      plan: z.enum(kinds, wanted),
      version: z.literal(PLAN_VERSION, `this bistd reads plans of version ${PLAN_VERSION}`),
    },
    wanted,
  );
  return parseYaml(readTextFile(path), header.pipe(z.object(shape) as never)).value;
}
