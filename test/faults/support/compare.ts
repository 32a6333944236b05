// Compares all that the services say with a brute-force count of some events. Each function returns how much it compared.
import type { Ranking, Report } from '@clicklog/api';
import { expect } from 'vitest';
import { byUser, expectedRanking, expectedReport, type SentEvent } from '../../support/brute-force';
import type { Process } from '../../support/clicklog';
import { eventually } from '../../support/eventually';
import { grouped } from '../../support/grouped';
import { PATIENCE_MS } from './fleet';
import type { Logged } from './plain-kafka';
import { serialOf, type Traffic } from './traffic';

const PANE_MS = 10_000;
const ACTIONS = { destinations: 'search', hotels: 'click' };

/**
 * Each window at which a pane comes or goes, and one between, with the events near it. That is every different count.
 * Windows that are still to come have counts too.
 */
export function* windowsOf<Event extends SentEvent>(events: Event[]) {
  for (const [ranking, action] of Object.entries(ACTIONS)) {
    const counted = events.filter((event) => event.action === action);
    const panes = grouped(counted, ({ time }) => Math.floor(Date.parse(time) / PANE_MS));
    const ends = new Set([...panes.keys()].flatMap((pane) => [0, 1, 30, 60, 61].map((later) => pane + later)));
    for (const end of [...ends].sort((a, b) => a - b)) {
      const near = Array.from({ length: 62 }, (_, earlier) => panes.get(end - earlier) ?? []).flat();
      const endMs = end * PANE_MS;
      yield { ranking, endMs, near, path: `/v1/top/${ranking}?limit=1000&at=${new Date(endMs).toISOString()}` };
    }
  }
}

export async function compareWindows(aggregator: Process, events: SentEvent[]): Promise<number> {
  let compared = 0;
  for (const { ranking, endMs, near, path } of windowsOf(events)) {
    const { total, items, problems } = await aggregator.client.json<Ranking>(path);
    expect({ total, items }, path).toEqual(expectedRanking(near, ranking, endMs));
    expect(problems.filter(({ reason }) => reason !== 'behind')).toEqual([]);
    compared++;
  }
  return compared;
}

export const lineOf = ({ user_id, time, hotel, destination }: SentEvent) =>
  [user_id, Date.parse(time), hotel, destination].join();

export const clicksByDay = (events: SentEvent[]) =>
  grouped(
    events.filter(({ action, user_id, hotel }) => action === 'click' && user_id && hotel),
    ({ time }) => time.slice(0, 10),
  );

/** With all its rows. Only today's run is asked for: other days must have mended themselves. */
export async function finishedReport({ client }: Process, date: string): Promise<Report> {
  const path = `/v1/reports/second-hotel/${date}`;
  if (date >= new Date().toISOString().slice(0, 10)) await client.json(path, { method: 'POST' });
  const report = await eventually(async () => {
    const first = await client.json<Report>(path);
    expect(first.status, date).toBe('complete');
    return first;
  }, PATIENCE_MS);
  for (let page = report; page.next;)
    report.rows.push(...(page = await client.json<Report>(`${path}?cursor=${page.next}`)).rows);
  expect(report.users).toBe(report.rows.length);
  report.rows.sort(byUser);
  return report;
}

/** Every day's stored clicks and report. */
export async function compareDays(reporter: Process, events: SentEvent[]) {
  const compared = { days: 0, clicks: 0, rows: 0 };
  for (const [date, own] of clicksByDay(events)) {
    const stored = await reporter.client.json<{ clicks }>(`/v1/clicks?date=${date}`);
    expect(stored.clicks.map(lineOf).sort(), `the clicks of ${date}`).toEqual(own.map(lineOf).sort());
    const { rows } = await finishedReport(reporter, date);
    expect(rows, `the report of ${date}`).toEqual(expectedReport(own, Date.parse(date)));
    compared.days++;
    compared.clicks += own.length;
    compared.rows += rows.length;
  }
  return compared;
}

/** Records with one serial number count once for each value that this gives them. */
export type Identity = (record: Logged) => string | number;

/**
 * What must be counted: each event that had a key just once, and as it was sent; and the log's other records. The log
 * gives the former only their order, by which ties in a report go.
 */
export function sentOnce({ keyed }: Traffic, log: Logged[], identity: Identity): Logged[] {
  const seen = new Set<string>();
  return log.flatMap((record) => {
    const sent = keyed.get(serialOf(record));
    if (!sent) return record;
    const key = `${serialOf(sent)} ${identity(record)}`;
    if (seen.has(key)) return [];
    seen.add(key);
    return { ...record, ...sent, timeMs: Date.parse(sent.time) };
  });
}

export async function compareRepeats({ client }: Process, repeats: number): Promise<number> {
  await eventually(async () => expect((await client.status()).repeats.total).toBe(repeats), PATIENCE_MS);
  return repeats;
}

export function compareAcknowledged({ acknowledged }: Traffic, log: Logged[]): number {
  const logged = new Set(log.map(serialOf));
  const missing = [...acknowledged.keys()].filter((serial) => !logged.has(serial));
  expect(missing, 'events that were acknowledged and are not in the log').toEqual([]);
  return acknowledged.size;
}

export async function compareRejects({ client }: Process, garbage: number): Promise<number> {
  let page = await client.json<{ rejects; next }>('/v1/rejects');
  const { rejects } = page;
  while (page.next)
    rejects.push(...(page = await client.json('/v1/rejects', { query: { cursor: page.next } })).rejects);
  expect(rejects).toHaveLength(garbage);
  return garbage;
}
