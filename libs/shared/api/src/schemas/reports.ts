import { z } from 'zod';
import { count, coverage, date, next, text, time, userId } from './fields';

/** `complete` means that the status is `complete`, and that there is no problem. */
export const ReportSummary = z.object({
  date,
  time_zone: text,
  status: z.enum(['pending', 'running', 'complete', 'stale']),
  users: count,
  finished_at: time.nullable(),
  ...coverage,
});
export type ReportSummary = z.infer<typeof ReportSummary>;
export type ReportStatus = ReportSummary['status'];

const row = z.object({ user_id: userId, first_hotel: text, second_hotel: text, clicked_at: time });
export type ReportRow = z.infer<typeof row>;

export const Report = ReportSummary.extend({ next, rows: z.array(row) });
export type Report = z.infer<typeof Report>;

const pair = z.object({ first_hotel: text, second_hotel: text, users: count });
export type HotelPair = z.infer<typeof pair>;

/** The status is `pending` too while the pairs of a finished report are being counted. */
export const ReportPairs = ReportSummary.extend({ items: z.array(pair) });
export type ReportPairs = z.infer<typeof ReportPairs>;

/** The days that have a finished report, newest first. */
export const ReportDays = z.object({ time_zone: text, days: z.array(date) });
export type ReportDays = z.infer<typeof ReportDays>;

export const Click = z.object({ user_id: userId, time, hotel: text, destination: text.nullable() });
export type ClickRow = z.infer<typeof Click>;

export const Clicks = z.object({ date, time_zone: text, ...coverage, clicks: z.array(Click) });

const result = z.object({
  equal: z.boolean(),
  records: count,
  compared: count,
  differing: count,
  differences: z.array(z.object({ key: text, stored: text.nullable(), recounted: text.nullable() })),
});
/** What an audit found. Only the first differences are listed. */
export type AuditResult = z.infer<typeof result>;

/** An audit answers in JSON Lines: progress, then one result or one error. */
export const AuditLine = z.union([z.object({ progress: z.number() }), z.object({ result }), z.object({ error: text })]);
export type AuditLine = z.infer<typeof AuditLine>;
