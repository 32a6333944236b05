// Fields that several bodies have.
import { z } from 'zod';

export const text = z.string();
export const count = z.number().int().min(0);
export const time = text.meta({ format: 'date-time' });
export const date = text.meta({ format: 'date' });
export const userId = text.regex(/^-?\d+$/).describe('An int64, as text so that no reader rounds it.');
export const next = text.nullable().describe('The `cursor` of the next page, or null on the last.');
export const refusal = { reason: text, message: text };

export const Problem = z.object({
  reason: z.enum(['behind', 'gap', 'expired', 'too_many_names', 'store_unavailable']),
  partition: count.optional(),
});
export type Problem = z.infer<typeof Problem>;

export const coverage = {
  complete: z.boolean().describe('Nothing is missing as of `as_of`. A late event can still change the answer.'),
  /** Null until every partition has been read once. */
  as_of: time.nullable().describe('Everything that was in the log at this time is counted.'),
  problems: z.array(Problem),
};
/** How far an answer can be trusted. */
export type Coverage = z.infer<z.ZodObject<typeof coverage>>;
