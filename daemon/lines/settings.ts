import type { z } from 'zod';
import { DURATION } from '../../sim/input/quantity.js';
import { flag, integer, oneOf, quantity, section, text, textFor } from '../../sim/input/schema.js';

const pattern = textFor((source) => new RegExp(source));

/** How to read a board that prints text. docs/campaigns.md describes the keys. */
export const linesSchema = section({
  preset: oneOf('sem').optional(),
  count: pattern
    .refine(
      (source) => new RegExp(`${source}|`).exec('')?.length === 2,
      'expected one group in brackets, around the number',
    )
    .optional(),
  bits: integer(4, 52).optional(),
  event: pattern.optional(),
  live: pattern.optional(),
  dead: pattern.optional(),
  boot: pattern.optional(),
  silence: quantity(DURATION).optional(),
  topic: text.refine((topic) => !/[+#]/.test(topic), 'the topic of one board has no wildcard').optional(),
  simulated: flag.optional(),
}).refine(
  ({ preset, count, event }) => [preset, count, event].filter(Boolean).length === 1,
  'give one of preset, count and event',
);

export type LinesSettings = z.infer<typeof linesSchema>;
