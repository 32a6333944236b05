import type { EventSender, Servers } from '@clicklog/consumer';
import {
  addDays,
  DAY_MS,
  dayOf,
  floorTo,
  HOUR_MS,
  MINUTE_MS,
  PANE_MS,
  type Span,
  spanOfDay,
  WINDOW_MS,
} from '@clicklog/events';
import { pause } from '@clicklog/failure';
import { REGISTERS } from '@clicklog/stored-keys';
import { type Detailer, Traffic } from './traffic';

/** On average. The sample is busiest in the evening, by UTC, and quietest twelve hours from then. */
const SAMPLE_EVENTS_AN_HOUR = 1_500;
const BUSIEST_MS = 19 * HOUR_MS;
const DAILY_SWING = 0.7;
/**
 * The sample has one pane in each step, since spread evenly it would cost the aggregator a write for nearly every event.
 * A step is as long as a bar of the shortest chart that reaches that far back.
 */
const SAMPLE_STEPS = [
  { withinMs: HOUR_MS, stepMs: MINUTE_MS },
  { withinMs: 6 * HOUR_MS, stepMs: 10 * MINUTE_MS },
];
/** Bounds the time that a first start takes. */
const MAX_FILL_RATE = 1_000;
const EVENTS_A_WRITE = 10_000;
/** The current window ended at the last tick, so it began a little over ten minutes ago. */
const FILL_MS = WINDOW_MS + PANE_MS;
const UNHURRIED_PAUSE_MS = 400;

/** Whether this is the very first start. Only one producer is ever told so. */
export async function claimFirstStart({ store }: Servers): Promise<boolean> {
  if (await store.registers.get(REGISTERS.demo())) return false;
  const isFirst = await store.registers.swap(REGISTERS.demo(), undefined, '"filled"');
  await store.sync?.();
  return isFirst;
}

function* samplePanes({ startMs, endMs }: Span, nowMs: number): Generator<{ pane: Span; events: number }> {
  for (let atMs = startMs; atMs + PANE_MS <= endMs;) {
    const stepMs = SAMPLE_STEPS.find(({ withinMs }) => nowMs - atMs <= withinMs + 10 * MINUTE_MS)?.stepMs ?? HOUR_MS;
    const nextMs = Math.min(endMs, floorTo(atMs, stepMs) + stepMs);
    const busyness = 1 + DAILY_SWING * Math.cos((2 * Math.PI * (atMs - BUSIEST_MS)) / DAY_MS);
    const events = Math.round((SAMPLE_EVENTS_AN_HOUR * busyness * (nextMs - atMs)) / HOUR_MS);
    yield { pane: { startMs: atMs, endMs: atMs + PANE_MS }, events };
    atMs = nextMs;
  }
}

/** Made-up traffic from before the first start. */
export class DemoHistory {
  private readonly sample: Traffic;
  private readonly yesterday: Span;

  constructor(
    private readonly servers: Servers,
    private readonly sender: EventSender,
    private readonly seed: number,
    private readonly details: Detailer | undefined,
    private readonly signal: AbortSignal,
  ) {
    const { timeZone } = servers.settings;
    this.yesterday = spanOfDay(addDays(dayOf(Date.now(), timeZone), -1), timeZone);
    this.sample = new Traffic(seed + 1, (SAMPLE_EVENTS_AN_HOUR * 1000) / HOUR_MS, 0, details);
  }

  /** A sample of yesterday, then the last ten minutes. Returns when those end. */
  async fillRecent(traffic: Traffic): Promise<number> {
    await this.fillSample(this.yesterday);
    const endMs = Date.now();
    await this.fill(traffic, this.eventsInFill(), { startMs: endMs - FILL_MS, endMs }, 0);
    return endMs;
  }

  /** A sample of today, and the ten minutes before the last. The first page needs neither, so they come after the start. */
  async fillEarlier(recentEndMs: number): Promise<void> {
    const traffic = new Traffic(this.seed, this.eventsInFill() / (FILL_MS / 1000), -FILL_MS / 1000, this.details);
    const span = { startMs: recentEndMs - 2 * FILL_MS, endMs: recentEndMs - FILL_MS };
    await this.fillSample({ startMs: this.yesterday.endMs, endMs: span.startMs });
    await this.fill(traffic, this.eventsInFill(), span, UNHURRIED_PAUSE_MS);
  }

  private async fillSample(span: Span): Promise<void> {
    const panes = [...samplePanes(span, Date.now())];
    const events = panes.flatMap(({ pane, events }) => [...this.sample.spread(events, pane.startMs, pane.endMs)]);
    for (let done = 0; done < events.length && !this.signal.aborted; done += EVENTS_A_WRITE)
      await this.sender.send(events.slice(done, done + EVENTS_A_WRITE));
  }

  private eventsInFill(): number {
    return Math.ceil((Math.min(this.servers.settings.rate, MAX_FILL_RATE) * FILL_MS) / 1000);
  }

  private async fill(traffic: Traffic, count: number, { startMs, endMs }: Span, pauseMs: number): Promise<void> {
    const eventTimeMs = (index: number): number => startMs + ((endMs - startMs) * index) / count;
    for (let done = 0; done < count && !this.signal.aborted; done += EVENTS_A_WRITE) {
      const part = Math.min(EVENTS_A_WRITE, count - done);
      await this.sender.send(traffic.spread(part, eventTimeMs(done), eventTimeMs(done + part)));
      await pause(pauseMs, this.signal);
    }
  }
}
