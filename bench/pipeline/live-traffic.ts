import type { Bus } from '@clicklog/bus';
import type { Client } from '@clicklog/client';
import { pause } from '@clicklog/failure';
import { EventSource } from '../support/events';
import { DESTINATIONS, nextBatches } from '../support/load';
import { SLIDE_MS } from '../support/windows';

const WRITE_EVERY_MS = 100;
/** In time, so that the collector's share always fits in one request. */
const MAX_WRITE_MS = 400;
export const COLLECTOR_RATE = 20_000;

/** The load in real time: part of it as JSON through the collector, and the rest straight to Kafka. */
export class LiveTraffic {
  readonly startMs = Math.ceil(Date.now() / SLIDE_MS) * SLIDE_MS;
  readonly source: EventSource;
  sent = 0;
  /** The furthest that sending fell behind the clock. */
  worstDelayMs = 0;

  constructor(
    private readonly bus: Bus,
    private readonly collector: Client,
    private readonly rate: number,
  ) {
    this.source = new EventSource(DESTINATIONS, this.startMs, rate);
  }

  async run(signal: AbortSignal): Promise<void> {
    const most = Math.floor((this.rate * MAX_WRITE_MS) / 1000);
    await pause(this.startMs - Date.now());
    while (!signal.aborted) {
      const due = Math.floor(((Date.now() - this.startMs) * this.rate) / 1000) - this.sent;
      this.worstDelayMs = Math.max(this.worstDelayMs, (due * 1000) / this.rate);
      await this.write(Math.min(due, most));
      if (due <= most) await pause(WRITE_EVERY_MS - (Date.now() % WRITE_EVERY_MS));
    }
  }

  private async write(events: number): Promise<void> {
    const lines = Array.from({ length: Math.ceil((events * COLLECTOR_RATE) / this.rate) }, () =>
      this.source.nextJson(),
    );
    // No retry on either way: an event stored twice would make the expected answers wrong.
    await Promise.all([
      lines.length > 0 && this.collector.json('/v1/events', { method: 'POST', body: lines.join('\n') }),
      this.bus.append(nextBatches(this.source, events - lines.length), { retry: false }),
    ]);
    this.sent += events;
  }
}
