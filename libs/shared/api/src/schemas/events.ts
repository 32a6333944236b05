import { z } from 'zod';
import { MAX_EVENTS_A_REQUEST } from '../constants';
import { count, refusal, text } from './fields';

const textOrNumber = z.union([text, z.number()]).nullish();

/** It only describes: the collector checks events one by one, so that a bad one does not fail its request. */
export const Event = z
  .object({
    user_id: textOrNumber.describe('An int64. Any other text is hashed to one.'),
    time: textOrNumber.describe('ISO 8601, or Unix seconds or milliseconds. By default, now.'),
    action: textOrNumber.describe(
      'search, filter or click, or 1, 2, 3. Any other counts only in a ranking that you define for it.',
    ),
    destination: textOrNumber,
    hotel: textOrNumber,
  })
  .meta({ examples: [{ user_id: '42', action: 'search', destination: 'Oslo, Norway' }] });

export const Events = z.union([Event, z.array(Event).max(MAX_EVENTS_A_REQUEST)]);

/** It only describes, like `Event`. */
export const SdkMessage = z
  .looseObject({
    type: text.optional().describe('`track`, or another call, whose name is then the action.'),
    event: text.optional().describe('The action.'),
    messageId: text.optional().describe('An event that is sent again with the same id counts once.'),
    userId: textOrNumber,
    anonymousId: textOrNumber.describe('The user, if there is no `userId`.'),
    timestamp: text.optional(),
    properties: z.looseObject({}).optional().describe('Where the destination and the hotel are looked for.'),
  })
  .meta({ examples: [{ userId: '42', event: 'search', properties: { destination: 'Oslo, Norway' } }] });

export const SdkBatch = z.looseObject({
  batch: z.array(SdkMessage).max(MAX_EVENTS_A_REQUEST),
  sentAt: text.optional().describe("The sender's clock, by which times are corrected if it is wrong."),
});

const remarks = z.array(z.object({ index: count, ...refusal }));

export const Receipt = z.object({
  accepted: count,
  rejected: remarks,
  warnings: remarks.describe('Accepted events that will count nowhere, or have a suspect value.'),
});
export type Receipt = z.infer<typeof Receipt>;

/** RFC 9457. */
export const ProblemDetails = z.object({ type: text, title: text, status: count, detail: text });
export type ProblemDetails = z.infer<typeof ProblemDetails>;
