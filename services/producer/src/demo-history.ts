import { addDays, dayOf, type Span, spanOfDay, WINDOW_MS } from '@clicklog/events';
import type { EventSender, Servers } from '@clicklog/pipeline';
import { Traffic } from './traffic';

const YESTERDAY_EVENTS = 30_000;
/** Bounds the time that a first start takes. */
const MAX_FILL_RATE = 1_000;
const EVENTS_A_WRITE = 10_000;

async function fill(
  sender: EventSender,
  traffic: Traffic,
  count: number,
  { startMs, endMs }: Span,
  signal: AbortSignal,
): Promise<void> {
  const timeOf = (index: number): number => startMs + ((endMs - startMs) * index) / count;
  for (let done = 0; done < count && !signal.aborted; done += EVENTS_A_WRITE) {
    const part = Math.min(EVENTS_A_WRITE, count - done);
    await sender.send(traffic.spread(part, timeOf(done), timeOf(done + part)));
  }
}

/** On the very first start, one producer writes a sample of yesterday and all of the last ten minutes. */
export async function fillHistory(
  { store, settings, log }: Servers,
  sender: EventSender,
  traffic: Traffic,
  seed: number,
  signal: AbortSignal,
): Promise<void> {
  if ((await store.registers.get('demo')) || !(await store.registers.swap('demo', undefined, '"filled"'))) return;
  log.info('Filling in yesterday and the last ten minutes with demo traffic');
  const { timeZone, rate } = settings;
  const yesterday = spanOfDay(addDays(dayOf(Date.now(), timeZone), -1), timeZone);
  await fill(sender, new Traffic(seed + 1, YESTERDAY_EVENTS / 86_400), YESTERDAY_EVENTS, yesterday, signal);
  // From a little further back than ten minutes, since the current window ended at the last tick.
  const recent = { startMs: Date.now() - WINDOW_MS * 1.02, endMs: Date.now() };
  await fill(
    sender,
    traffic,
    Math.ceil((Math.min(rate, MAX_FILL_RATE) * (recent.endMs - recent.startMs)) / 1000),
    recent,
    signal,
  );
}
