import { z } from 'zod';
import { InputError } from '../../base/errors.js';
import { STRIDES, type Question } from '../../dashboard/debugging.js';

/** No variable is larger, and a search for a store looks at each of its words. */
const MAX_EXTENT_BYTES = 2 ** 28;

const count = z.int().min(0);
const extent = { address: count, bytes: count.max(MAX_EXTENT_BYTES) };
const move = z.union([
  z.object({ kind: z.enum(STRIDES), backwards: z.boolean() }),
  z.object({ kind: z.literal('writer'), of: z.object(extent) }),
  z.object({ kind: z.literal('assignment'), local: z.string() }),
]);
const question: z.ZodType<Question> = z.object({
  at: z.object({ step: z.int(), outside: count.optional() }).optional(),
  move: move.optional(),
  thread: count.optional(),
  call: count.optional(),
  since: z.int().optional(),
  myCodeOnly: z.boolean(),
  oneThread: z.boolean(),
  breakpoints: z.array(z.object({ file: z.string(), line: count })),
  watchpoints: z.array(z.object({ ...extent, name: z.string(), reads: z.boolean().optional() })),
  watches: z.array(z.string()),
  open: z.array(z.string()),
});

export function parseQuestion(json: string): Question {
  try {
    return question.parse(JSON.parse(json));
  } catch {
    throw new InputError('this is no question that the page would ask. Reload the page.');
  }
}
