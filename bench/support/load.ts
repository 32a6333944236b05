import { BatchBuilder, openBus, partitionOfKey, type Bus, type EncodedBatch } from '@clicklog/bus';
import { loadSettings } from '@clicklog/config';
import { note } from '@clicklog/terminal';
import { EVENTS_PER_SECOND, EventSource, eventTimeMs, START_MS } from './events';
import type { LoadFormat } from './encodings';
import { SLIDE_MS, type RankedWindow } from './windows';

export const PARTITIONS = 6;
export const DESTINATIONS = 10_000;

/** About 300 KB for each partition's batch. */
const EVENTS_PER_APPEND = 24_000;
/** More than the mean, so that a batch seldom has to grow. */
const RECORD_BYTES = 96;
const RETENTION_MS = 24 * 3_600_000;
/** The settings ask for a store beside Kafka. The load never opens it. */
const UNUSED = { CLICKLOG_CASSANDRA_HOSTS: 'unused.invalid:9042', CLICKLOG_FORMAT: 'avro' };

export interface LoadOptions {
  events: number;
  /** How many destinations there are to draw from. */
  names?: number;
  format?: LoadFormat;
}

/**
 * Creates a topic and fills it. The same options always give the same events, and a smaller load is the start of a
 * larger one. Returns the top ten destinations of every window that holds a search, oldest first.
 */
export async function writeLoad(
  brokers: string,
  topic: string,
  { events, names = DESTINATIONS, format = 'avro' }: LoadOptions,
): Promise<RankedWindow[]> {
  const bus = await openBus(
    loadSettings({ CLICKLOG_KAFKA_BROKERS: brokers, ...UNUSED }),
    { debug() {}, warn: note },
    topic,
  );
  try {
    await createEmptyTopic(bus);
    const source = new EventSource(names, START_MS, EVENTS_PER_SECOND, { format });
    await appendEvents(bus, source, events);
    return source.expectedWindows();
  } finally {
    await bus.close();
  }
}

/** Writes the source's next events as fast as the log takes them. */
export async function appendEvents(bus: Bus, source: EventSource, events: number): Promise<void> {
  const partitions = await bus.partitionCount();
  for (let written = 0; written < events; written += EVENTS_PER_APPEND) {
    // No retry: a batch stored twice would make the expected answers wrong.
    await bus.append(nextBatches(source, Math.min(EVENTS_PER_APPEND, events - written), partitions), { retry: false });
  }
}

/** The end of the last window that event time has passed by `delayMs` once a load has been read. */
export function lastClosedEndMs(events: number, delayMs: number): number {
  return Math.floor((eventTimeMs(events - 1) - delayMs) / SLIDE_MS) * SLIDE_MS;
}

async function createEmptyTopic(bus: Bus): Promise<void> {
  await bus.ensureTopic({ partitions: PARTITIONS, retentionMs: RETENTION_MS });
  const ranges = await bus.ranges();
  if (ranges.length !== PARTITIONS || ranges.some(({ end }) => end > 0)) {
    throw new Error(`The load needs an empty topic of ${PARTITIONS} partitions, and ${bus.topic} is not one.`);
  }
}

export function nextBatches(
  source: Pick<EventSource, 'next'>,
  events: number,
  partitions = PARTITIONS,
): EncodedBatch[] {
  const builders = Array.from(
    { length: partitions },
    () => new BatchBuilder(Math.ceil((events * RECORD_BYTES) / partitions)),
  );
  for (let count = 0; count < events; count++) {
    const record = source.next();
    builders[partitionOfKey(record.key, record.keyLength, partitions)]?.add(record);
  }
  return builders.flatMap((builder, partition) =>
    builder.count > 0 ? { partition, bytes: builder.finish(Date.now()) } : [],
  );
}
