import type { Ranking } from '@clicklog/api';
import { expect } from 'vitest';
import type { Process } from '../../support/clicklog';
import { expectedSpan, MEANINGS } from '../../support/own-rankings';
import type { Logged } from './plain-kafka';
import { DAY_MS } from './traffic';

const SPANS_MS = [60_000, 3_600_000, DAY_MS, 30 * DAY_MS];
const LIMIT = 100;

/** In the form that `MEANINGS` takes. */
export const asCounted = (event: Logged) => ({
  user_id: null,
  device: null,
  price: null,
  ...event,
  time: event.timeMs,
});

/** Every kind of configured ranking, over spans from a minute to a month, on every replica. */
export async function compareSpans(aggregators: Process[], rankings: string[], log: Logged[]): Promise<number> {
  const events = log.map(asCounted);
  const endMs = Math.ceil(Date.now() / 10_000) * 10_000;
  let compared = 0;
  for (const name of rankings) {
    for (const group of MEANINGS[name].per ? [undefined, 'ios'] : [undefined]) {
      for (const startMs of SPANS_MS.map((ms) => endMs - ms)) {
        const { total, items } = expectedSpan(events, name, { startMs, endMs, group });
        const path = `/v1/top/${name}?from=${startMs}&to=${endMs}&limit=${LIMIT}${group ? `&device=${group}` : ''}`;
        for (const { client } of aggregators) {
          const answer = await client.json<Ranking>(path);
          // Past 4,096 users of one name, the count is an estimate.
          if (answer.items.some((item) => item.estimated)) expect(answer.total, path).toBe(total);
          else expect(answer, path).toMatchObject({ total, items: items.slice(0, LIMIT) });
          compared++;
        }
      }
    }
  }
  return compared;
}
