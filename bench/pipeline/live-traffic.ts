import type { Bus } from '@clicklog/bus';
import type { Client } from '@clicklog/client';
import { pause } from '@clicklog/failure';
import { EventSource } from '../support/events';
import { DESTINATIONS, nextBatches } from '../support/load';
import { SLIDE_MS } from '../support/windows';

const WRITE_EVERY_MS = 100;
/** Real senders are many, so one slow acknowledgement does not hold up the rest. */
const MAX_WRITES_IN_FLIGHT = 4;
/** In time, so that the collector's share always fits in one request. */
const MAX_WRITE_MS = 400;
/** Keeps a partition's batch under the broker's limit. Splitting one costs more than making it, and never catches up. */
const MAX_WRITE_EVENTS = 48_000;
export const COLLECTOR_RATE = 20_000;

export interface TrafficOptions {
  rate: number;
  /** Takes a part of the load as JSON. Without it, all goes straight to Kafka. */
  collector?: Client;
  /** One with the same rate that has given earlier events. Sending then begins at once, and not with the next pane. */
  source?: EventSource;
}

/** The load in real time: part of it as JSON through the collector, and the rest straight to Kafka. */
export class LiveTraffic {
  readonly startMs: number;
  readonly source: EventSource;
  sent = 0;
  /** The furthest that sending fell behind the clock. */
  worstDelayMs = 0;
  private readonly writes: Promise<unknown>[] = [];

  constructor(
    protected readonly bus: Bus,
    protected readonly options: TrafficOptions,
  ) {
    this.startMs = options.source ? Date.now() : Math.ceil(Date.now() / SLIDE_MS) * SLIDE_MS;
    this.source = options.source ?? new EventSource(DESTINATIONS, this.startMs, options.rate);
    this.source.skipTo(this.startMs);
  }

  async run(signal: AbortSignal): Promise<void> {
    const { rate } = this.options;
    const most = Math.min(MAX_WRITE_EVENTS, Math.floor((rate * MAX_WRITE_MS) / 1000));
    const partitions = await this.bus.partitionCount();
    await pause(this.startMs - Date.now());
    while (!signal.aborted) {
      const due = Math.floor(((Date.now() - this.startMs) * rate) / 1000) - this.sent;
      this.worstDelayMs = Math.max(this.worstDelayMs, (due * 1000) / rate);
      const events = Math.min(due, most);
      this.sent += events;
      const write = this.write(events, partitions);
      write.catch(() => undefined); // thrown when its turn comes
      if (this.writes.push(write) === MAX_WRITES_IN_FLIGHT) await this.writes.shift();
      await pause(due <= most ? WRITE_EVERY_MS - (Date.now() % WRITE_EVERY_MS) : 1);
    }
    await Promise.all(this.writes);
  }

  protected async write(events: number, partitions: number): Promise<void> {
    const { collector, rate } = this.options;
    const share = collector ? Math.min(1, COLLECTOR_RATE / rate) : 0;
    const lines = Array.from({ length: Math.ceil(events * share) }, () => this.source.nextJson());
    // No retry on either way: an event stored twice would make the expected answers wrong.
    await Promise.all([
      lines.length > 0 && collector?.json('/v1/events', { method: 'POST', body: lines.join('\n') }),
      this.bus.append(nextBatches(this.source, events - lines.length, partitions), { retry: false }),
    ]);
  }
}
