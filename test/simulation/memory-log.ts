import { type Chunk, HEADER, OffsetOutOfRange, Outbox, type Position, readChunk, writeInt64 } from '@clicklog/bus';
import { OUR_SCHEMA } from '@clicklog/codecs';
import avro from 'avsc';
import type { Random } from '../support/random';
import type { Sending } from './senders';

export const PARTITIONS = 2;
const CLICKLOG = avro.Type.forSchema(JSON.parse(OUR_SCHEMA));
const EMPTY = Buffer.alloc(0);

export interface Entry extends Sending {
  /** What the sender sent. A mirror's copy has the same. */
  sending: Sending;
  partition: number;
  offset: number;
  writtenAtMs: number;
  /** Of its batch. */
  checksum?: number;
  /** When it expired, or was lost with its topic or its partition's tail. */
  goneAtMs?: number;
}

const eachPartition = <T>(make: () => T): T[] => Array.from({ length: PARTITIONS }, make);

/** A topic of real record batches, beside the events that went into them. */
export class MemoryLog {
  readonly topic = 'simulated';
  /** By partition and offset, with those that have expired. */
  entries = eachPartition<Entry[]>(() => []);
  /** All that was ever written. */
  readonly history: Entry[] = [];
  private batches = eachPartition<{ start: number; end: number; bytes: Buffer }[]>(() => []);
  /** By partition and leader epoch, the offset at which the next leader cut it. */
  private cuts = eachPartition<number[]>(() => []);
  private id = 1;

  constructor(
    private readonly random: Random,
    private readonly send: (partition: number) => Sending,
  ) {}

  async topicId() {
    return `topic-${this.id}`;
  }

  async partitionCount() {
    return PARTITIONS;
  }

  async ranges() {
    return this.entries.map(({ length }, partition) => ({ partition, start: this.start(partition), end: length }));
  }

  /** Adds one batch. */
  grow(): void {
    const partition = this.random.below(PARTITIONS);
    this.append(
      partition,
      Array.from({ length: 1 + this.random.below(5) }, () => this.send(partition)),
    );
  }

  /** Retention takes a partition's first batch. */
  expire(partition: number): void {
    const { start = 0, end = 0 } = this.batches[partition].shift() ?? {};
    this.lose(this.entries[partition].slice(start, end));
  }

  /** A new leader lacks the batch that holds this offset, and all after it. */
  cut(partition: number, offset: number): void {
    const end = this.batches[partition].find(({ start, end }) => start <= offset && offset < end)?.start;
    if (end === undefined) return;
    this.batches[partition] = this.batches[partition].filter(({ start }) => start < end);
    this.cuts[partition].push(end);
    this.lose(this.entries[partition].splice(end));
  }

  /** A mirror has the same records, in other partitions and at other offsets. */
  makeAnew(isMirror: boolean): void {
    const held = this.history.filter(({ goneAtMs }) => !goneAtMs);
    this.lose(held);
    this.id++;
    [this.entries, this.batches, this.cuts] = [0, 1, 2].map(() => eachPartition(() => []));
    const copies = isMirror ? held.map(({ sending }) => sending) : [];
    while (copies.length > 0) this.append(this.random.below(PARTITIONS), copies.splice(0, 1 + this.random.below(8)));
  }

  /** As with Kafka, a fetch overwrites the bytes of the one before, and fails once if the topic is a new one. */
  openFetcher() {
    let [lent, knownId] = [[], this.id];
    const fetch = async (positions: readonly Position[], { maxBytes }) => {
      for (const { batches } of lent) for (const { bytes } of batches) bytes.fill(0);
      if (knownId !== (knownId = this.id)) throw new OffsetOutOfRange(positions[0]);
      return (lent = positions.map((position) => this.read(position, maxBytes)));
    };
    return { fetch, close: async () => undefined };
  }

  /** A few batches, so that two readers seldom stop at the same offsets. */
  private read(position: Position, maxBytes: number): Chunk {
    const { partition, offset, leaderEpoch = Infinity } = position;
    const end = this.entries[partition].length;
    if (offset < this.start(partition) || offset > Math.min(end, ...this.cuts[partition].slice(leaderEpoch)))
      throw new OffsetOutOfRange(position);
    const left = this.batches[partition].filter(({ end }) => end > offset);
    const taken = left.slice(0, maxBytes === 1 ? 1 : 1 + this.random.below(3)).map(({ bytes }) => bytes);
    return readChunk(position, Buffer.concat(taken), end);
  }

  private start(partition: number): number {
    return this.batches[partition][0]?.start ?? this.entries[partition].length;
  }

  private lose(entries: Entry[]): void {
    for (const entry of entries) entry.goneAtMs ??= Date.now();
  }

  append(partition: number, sendings: Sending[]): void {
    const [entries, outbox] = [this.entries[partition], new Outbox(PARTITIONS)];
    const start = entries.length;
    for (const sending of sendings) {
      const { event, id } = sending;
      const value = event ? CLICKLOG.toBuffer({ ...event, user_id: +event.user_id }) : Buffer.of(0xff);
      const key = sending.key ? Buffer.from(sending.key) : EMPTY;
      const headers = id === undefined ? undefined : { 'clicklog-id': id };
      outbox.add({ key, keyLength: key.length || -1, value, valueLength: value.length, headers }, partition);
      entries.push({ ...sending, sending, partition, offset: entries.length, writtenAtMs: Date.now() });
    }
    const [{ bytes }] = outbox.finish(Date.now());
    for (const entry of entries.slice(start))
      this.history.push(Object.assign(entry, { checksum: bytes.readUInt32BE(HEADER.checksum) }));
    writeInt64(bytes, start, HEADER.baseOffset);
    bytes.writeInt32BE(this.cuts[partition].length, HEADER.leaderEpoch);
    this.batches[partition].push({ start, end: entries.length, bytes });
  }
}
