import { z } from 'zod';
import { FORMATS, SERVICES } from '../constants';
import { count, date, Problem, text, time } from './fields';
import { Intake } from './intake';
import { RejectSummary } from './rejects';
import { RepeatStatus } from './repeats';

const counts = z.record(text, count);
/** Null while the log cannot be reached. */
const countFromLog = count.nullable();

const replica = z.object({ id: text, started_at: time, ready: z.boolean(), detail: text.nullable() });
/** `detail` says why it is not ready. */
export type ReplicaStatus = z.infer<typeof replica>;

const partition = z.object({ partition: count, offset: count, end: countFromLog, lag: countFromLog });

const reader = z.object({
  name: text,
  topic: text.optional().describe('Only where it is not `log.topic`.'),
  lag: countFromLog,
  as_of: time.nullable(),
  partitions: z.array(partition),
  /** Valid events that lacked what this reader needs, by reason. */
  skipped: counts,
  problems: z.array(Problem),
});
/** One consumer of the log: a ranking, or the persister's `clicks`. */
export type ReaderStatus = z.infer<typeof reader>;

const service = z.object({
  name: z.enum(SERVICES),
  replicas: z.array(replica),
  /** The largest lag of its readers; null if it has none. */
  lag: count.nullable(),
  readers: z.array(reader),
});
export type ServiceStatus = z.infer<typeof service>;

export const Status = z.object({
  version: text,
  time,
  /** `records` is how many were ever written. */
  log: z.object({ topic: text, format: z.enum(FORMATS), epoch: count, records: countFromLog }),
  services: z.array(service),
  rejects: z.object({ total: count, by_reason: counts, recent: z.array(RejectSummary) }),
  repeats: RepeatStatus,
  intake: Intake,
  erasures: z.object({ missing: count.describe('Erasures that the store is known to have lost.') }),
  /** Reports of past days hold every click that was in the log at `as_of`. */
  reports: z.object({ as_of: time.nullable(), last: z.object({ date, users: count, finished_at: time }).nullable() }),
  /** Plain sentences about whatever needs attention. */
  warnings: z.array(text),
});
export type Status = z.infer<typeof Status>;

export const Health = z.object({ status: z.enum(['live', 'ready']) });
export type Health = z.infer<typeof Health>;
