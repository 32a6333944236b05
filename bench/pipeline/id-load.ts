import { BatchBuilder, type Bus, type OutgoingRecord, partitionOfKey } from '@clicklog/bus';
import { ID_HEADER } from '@clicklog/events';
import { EventSource } from '../support/events';
import { DESTINATIONS, PARTITIONS } from '../support/load';
import type { RankedWindow } from '../support/windows';

/** Where each event has its id. */
export type IdPlace = 'header' | 'field';

export interface IdLoad {
  records: number;
  repeats: number;
  expected: RankedWindow[];
}

const EVENTS_PER_APPEND = 12_000;
const REPEAT_ONE_IN = 100;
const ID_BYTES = 36;

/** In the form of a UUID, and different for each number. */
export function idFor(serial: number): string {
  const mixed = (Math.imul(serial, 0x9e3779b1) >>> 0).toString(16).padStart(8, '0');
  return `${mixed}-5d1c-4f0a-9b7e-${serial.toString(16).padStart(12, '0')}`;
}

function withId(record: OutgoingRecord, id: string, place: IdPlace): OutgoingRecord {
  if (place === 'header') return { ...record, headers: { [ID_HEADER]: id } };
  const { value, valueLength } = record;
  value[valueLength] = ID_BYTES * 2; // an Avro string's length, in zigzag
  return { ...record, valueLength: valueLength + 1 + value.write(id, valueLength + 1, 'latin1') };
}

/** The usual load with an id on every event. One event in a hundred is written again in the next append. */
export async function writeIdLoad(bus: Bus, events: number, place: IdPlace): Promise<IdLoad> {
  const source = new EventSource(DESTINATIONS);
  let retries: OutgoingRecord[] = [];
  let repeats = 0;
  for (let serial = 0; serial < events;) {
    const builders = Array.from({ length: PARTITIONS }, () => new BatchBuilder());
    const add = (record: OutgoingRecord): void =>
      builders[partitionOfKey(record.key, record.keyLength, PARTITIONS)]?.add(record);
    retries.forEach(add);
    repeats += retries.length;
    retries = [];
    for (const end = Math.min(events, serial + EVENTS_PER_APPEND); serial < end; serial++) {
      const record = withId(source.next(), idFor(serial), place);
      add(record);
      if (serial % REPEAT_ONE_IN === 0)
        retries.push({ ...record, key: Buffer.from(record.key), value: Buffer.from(record.value) });
    }
    const batches = builders.flatMap((builder, partition) =>
      builder.count > 0 ? { partition, bytes: builder.finish(Date.now()) } : [],
    );
    await bus.append(batches, { retry: false });
  }
  return { records: events + repeats, repeats, expected: source.expectedWindows() };
}
