import type { OutgoingRecord } from '@clicklog/bus';
import { destinationNames, hotelName, HOTELS_PER_DESTINATION } from './places';
import { seededRandom, zipf } from './random';
import { rankWindows, SLIDE_MS, type RankedWindow } from './windows';

export const START_MS = Date.UTC(2026, 0, 1);
export const EVENTS_PER_SECOND = 83_333;

const SEED = 1;
const USERS = 1_000_000;
const SEARCH_SHARE = 0.5;
const FILTER_SHARE = 0.2;
const MAX_RECORD_BYTES = 256;

/** In Avro, a nullable field starts with its branch: 0 for null, and 1 (written as 2) for a value. */
const NULL = Buffer.from([0]);
const PRESENT = 2;

/** A nullable Avro string of under 64 bytes, whose length therefore takes one byte. */
function avroText(text: string): Buffer {
  return Buffer.concat([Buffer.from([PRESENT, Buffer.byteLength(text) * 2]), Buffer.from(text)]);
}

const [SEARCH, FILTER, CLICK] = [avroText('search'), avroText('filter'), avroText('click')];

export function eventTimeMs(index: number): number {
  return START_MS + Math.floor((index * 1000) / EVENTS_PER_SECOND);
}

/** The load's events in time order, as bare Avro. It tallies each search as it draws it, never from the bytes. */
export class EventSource {
  private readonly random = seededRandom(SEED);
  private readonly drawDestination: () => number;
  private readonly names: string[];
  private readonly destinations: Buffer[];
  private readonly hotels: (Buffer | undefined)[];
  private readonly panes: Uint32Array[] = [];
  private readonly record = {
    key: Buffer.alloc(MAX_RECORD_BYTES),
    keyLength: 0,
    value: Buffer.alloc(MAX_RECORD_BYTES),
    valueLength: 0,
  };
  private index = 0;
  private time = { ms: 0, bytes: avroText('') };

  constructor(names: number) {
    this.drawDestination = zipf(names, this.random);
    this.names = destinationNames(names);
    this.destinations = this.names.map(avroText);
    this.hotels = Array.from({ length: names * HOTELS_PER_DESTINATION });
  }

  /** The record is valid until the next call. */
  next(): OutgoingRecord {
    const ms = eventTimeMs(this.index++);
    if (ms !== this.time.ms) this.time = { ms, bytes: avroText(new Date(ms).toISOString()) };
    const destination = this.drawDestination();
    const share = this.random();
    const action = share < SEARCH_SHARE ? SEARCH : share < SEARCH_SHARE + FILTER_SHARE ? FILTER : CLICK;
    if (action === SEARCH) this.tally(ms, destination);

    this.startRecord(1 + Math.floor(this.random() * USERS));
    this.append(this.time.bytes);
    this.append(action);
    this.append(this.destinations[destination] ?? NULL);
    this.append(action === CLICK ? this.drawHotel(destination) : NULL);
    return this.record;
  }

  /** The top ten of every window that holds a search drawn so far. */
  expectedWindows(): RankedWindow[] {
    return rankWindows(this.panes, this.names, START_MS);
  }

  private tally(ms: number, destination: number): void {
    const pane = (this.panes[Math.floor((ms - START_MS) / SLIDE_MS)] ??= new Uint32Array(this.names.length));
    pane[destination] = (pane[destination] ?? 0) + 1;
  }

  private drawHotel(destination: number): Buffer {
    const hotel = Math.floor(this.random() * HOTELS_PER_DESTINATION);
    const slot = destination * HOTELS_PER_DESTINATION + hotel;
    return (this.hotels[slot] ??= avroText(hotelName(this.names[destination] ?? '', hotel)));
  }

  private startRecord(user: number): void {
    const { record } = this;
    record.keyLength = record.key.write(String(user), 'latin1');
    record.valueLength = 0;
    record.value[record.valueLength++] = PRESENT;
    let zigzag = user * 2;
    for (; zigzag > 0x7f; zigzag >>>= 7) record.value[record.valueLength++] = zigzag | 0x80;
    record.value[record.valueLength++] = zigzag;
  }

  private append(bytes: Buffer): void {
    this.record.value.set(bytes, this.record.valueLength);
    this.record.valueLength += bytes.length;
  }
}
