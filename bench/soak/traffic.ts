import type { OutgoingRecord } from '@clicklog/bus';
import type { Client } from '@clicklog/client';
import { DAY_MS, ID_HEADER } from '@clicklog/events';
import { pause, retryOutages } from '@clicklog/failure';
import { ExpectedReport } from '../job/expected-report';
import { idFor } from '../pipeline/id-load';
import { LiveTraffic } from '../pipeline/live-traffic';
import { nextBatches } from '../support/load';
import { seededRandom } from '../support/random';

const HTTP_SHARE = 0.1;
const REPEAT_ONE_WRITE_IN = 100;
const RETRY = { forMs: 60_000 };
const LATE_EVERY_MS = 30_000;
const LATE_CLICKS = 50;
const LATE_USERS = 200;
const LATE_HOTELS = 5;

function post(collector: Client, key: string, lines: string[]): Promise<unknown> {
  const call = { method: 'POST', body: lines.join('\n'), headers: { 'idempotency-key': key } } as const;
  return retryOutages(() => collector.json('/v1/events', call), RETRY);
}

/** The live load with an id on every event. A failed write is tried again, and one in a hundred is sent twice. */
export class TrafficWithIds extends LiveTraffic {
  private writeCount = 0;
  private serial = 0;

  protected override async write(events: number, partitions: number): Promise<void> {
    const { collector } = this.options;
    const number = ++this.writeCount;
    const lines = Array.from({ length: collector ? Math.ceil(events * HTTP_SHARE) : 0 }, () => this.source.nextJson());
    const batches = nextBatches({ next: () => this.nextWithId() }, events - lines.length, partitions);
    // A copy each time, since the log writes into a batch's header.
    const append = (): Promise<void> =>
      this.bus.append(batches.map((batch) => ({ ...batch, bytes: Buffer.from(batch.bytes) })));
    for (let copies = number % REPEAT_ONE_WRITE_IN === 0 ? 2 : 1; copies > 0; copies--) {
      await Promise.all([
        collector && lines.length > 0 && post(collector, `write-${number}`, lines),
        retryOutages(append, RETRY),
      ]);
    }
  }

  private nextWithId(): OutgoingRecord {
    const { key, keyLength, value, valueLength } = this.source.next();
    return { key, keyLength, value, valueLength, headers: { [ID_HEADER]: idFor(this.serial++) } };
  }
}

/** Clicks that are a day old, so that yesterday's report is made again and again. */
export async function sendLateClicks(collector: Client, signal: AbortSignal): Promise<ExpectedReport> {
  const expected = new ExpectedReport();
  const random = seededRandom(1);
  const firstMs = Date.now() - DAY_MS;
  while (!signal.aborted) {
    const lines = Array.from({ length: LATE_CLICKS }, () => {
      const [user, hotel] = [1 + Math.floor(random() * LATE_USERS), `Late ${Math.floor(random() * LATE_HOTELS)}`];
      const timeMs = firstMs + expected.clicks;
      expected.add(user, hotel, timeMs);
      return JSON.stringify({ user_id: user, time: new Date(timeMs).toISOString(), action: 'click', hotel });
    });
    await post(collector, `late-${expected.clicks}`, lines);
    await pause(LATE_EVERY_MS, signal);
  }
  return expected;
}
