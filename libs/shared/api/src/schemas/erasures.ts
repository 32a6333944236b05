import { z } from 'zod';
import { MAX_ERASURES_A_PAGE } from '../constants';
import { count, next, text, time, userId } from './fields';

export const Erasure = z.object({
  user_id: userId,
  status: z.enum(['pending', 'complete']),
  requested_at: time,
  receipt: text.describe('Names the user and what the request covers. `POST /v1/erasures` takes it after a restore.'),
});
export type Erasure = z.infer<typeof Erasure>;

export const ErasurePage = z.object({ erasures: z.array(Erasure), next });
export type ErasurePage = z.infer<typeof ErasurePage>;

export const ErasureReceipts = z.object({ receipts: z.array(text).max(MAX_ERASURES_A_PAGE) });
export type ErasureReceipts = z.infer<typeof ErasureReceipts>;

export const ErasuresApplied = z.object({
  applied: count.describe('Requests that the store lacked.'),
  widened: count.describe("Those of them that cover the user's events up to now, since the log may be another one."),
  already_known: count,
  pending: count.describe('Users of these receipts who have yet to be erased.'),
  refused: z.array(z.object({ index: count, message: text })),
  missing: count.describe('Erasures that the store is still known to lack.'),
});
export type ErasuresApplied = z.infer<typeof ErasuresApplied>;

export const ErasuresDismissed = z.object({ dismissed: count });
export type ErasuresDismissed = z.infer<typeof ErasuresDismissed>;
