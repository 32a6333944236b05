/** `start` is the oldest offset still kept; `end` is the offset that the next record will get. */
export interface PartitionRange {
  partition: number;
  start: number;
  end: number;
}

export interface Position {
  partition: number;
  offset: number;
  /** The leader epoch of the last batch read. With it, a fetch notices a log cut below `offset` and regrown. */
  leaderEpoch?: number | undefined;
}

export interface RecordBatch {
  /** The batch lies in here, from `start` to `end`. */
  bytes: Buffer;
  start: number;
  end: number;
  baseOffset: number;
  lastOffset: number;
  count: number;
  codec: number;
  firstTimestampMs: number;
  maxTimestampMs: number;
  /** The broker stamped the batch, so every record has `maxTimestampMs`. */
  stampedByLog: boolean;
}

/** What one fetch brought from one partition. Read it in place with a `RecordCursor`. */
export interface Chunk {
  partition: number;
  /** Committed data only. The first batch may start before `fromOffset`. */
  batches: RecordBatch[];
  fromOffset: number;
  /** Where to fetch next: past transaction markers and aborted records too. */
  nextOffset: number;
  /** The checksum of the batch that ends at `nextOffset`, if the chunk moved at all. */
  lastChecksum: number | undefined;
  /** The leader epoch of that batch, if the log has epochs: the next position's `leaderEpoch`. */
  lastLeaderEpoch: number | undefined;
  /** The end of the partition at some moment after the fetch was asked for. */
  endOffset: number;
  /** Where the first open transaction starts, or else `endOffset`. Nothing from here on can be read yet. */
  stableOffset: number;
}

export interface FetchOptions {
  /** How long to wait when there is nothing to read. */
  waitMs: number;
  /** For each partition. A larger batch is still delivered, alone. */
  maxBytes: number;
}

/** The offset asked for has expired or lies past the end, or what was read before it is not in this log. */
export class OffsetOutOfRange extends Error {
  constructor({ partition, offset }: Position, reason?: string) {
    super(`partition ${partition} does not hold offset ${offset}${reason ? `: ${reason}` : ''}`);
  }
}

/** Reads any partitions from any offsets, one fetch at a time. It keeps no position of its own. */
export interface Fetcher {
  /**
   * Gives at most one chunk for each position. No chunk, or an empty one below its `stableOffset`, means only "not
   * now", as under a quota. The next fetch may overwrite the chunks' bytes. If the topic was made anew since the last
   * fetch, this one throws `OffsetOutOfRange`, and later ones read the new topic.
   */
  fetch(positions: readonly Position[], options: FetchOptions): Promise<Chunk[]>;
  close(): Promise<void>;
}

/** A place in a group that shares out the partitions. For a moment, two members may both think that they own one. */
export interface Membership {
  /** Undefined until the group is joined. A new array after every rebalance. Throws if the member has died. */
  assignment(): readonly number[] | undefined;
  /** For lag monitors only: nothing resumes from these offsets, so a failure is only logged. */
  commit(positions: readonly Position[]): Promise<void>;
  leave(): Promise<void>;
}

export interface EncodedBatch {
  partition: number;
  bytes: Buffer;
}

export interface TopicOptions {
  partitions: number;
  retentionMs: number;
}

/** One topic: a partitioned log of batches in Kafka's record format. An outage throws `Unavailable`. */
export interface Bus {
  readonly topic: string;
  /** Creates the topic unless it exists, and refuses one that is compacted. True if this call created it. */
  ensureTopic(options: TopicOptions): Promise<boolean>;
  /** The topic's id, never cached. It changes when the topic is made anew. Undefined for a log that has no ids. */
  topicId(): Promise<string | undefined>;
  /** How long records are kept. Undefined unless it is known that they leave by age alone. */
  retentionMs(): Promise<number | undefined>;
  /** It may be half a minute old, unless it is to be `fresh`. */
  partitionCount(options?: { fresh: boolean }): Promise<number>;
  ranges(): Promise<PartitionRange[]>;
  /** Resolves once all are stored, each once and in its partition's order. After a failure, some may be stored. */
  append(batches: readonly EncodedBatch[], options?: { retry: boolean }): Promise<void>;
  openFetcher(): Fetcher;
  /** Members that give the same `share` divide all the partitions among themselves, whatever other shares there are. */
  join(group: string, share?: string): Membership;
  /** A short text that is kept beside the topic. Kafka drops it with the topic, or once it has long gone unwritten. */
  readNote(name: string): Promise<string | undefined>;
  writeNote(name: string, text: string): Promise<void>;
  close(): Promise<void>;
}

export interface BusLogger {
  debug(message: string): void;
  warn(message: string): void;
}
