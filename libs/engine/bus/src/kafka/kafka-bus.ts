import type { Settings } from '@clicklog/config';
import { retryOutages, Unavailable } from '@clicklog/failure';
import type { Bus, BusLogger, EncodedBatch, Fetcher, Membership, PartitionRange, TopicOptions } from '../port';
import { APPEND_RETRY_MS, Appender } from './appender';
import { createKafka } from './client';
import { KafkaFetcher } from './kafka-fetcher';
import { Leaders } from './leaders';
import { lendingSocket } from './lending-socket';
import { KafkaMembership } from './membership';
import { readNote, writeNote } from './notes';
import { answerFor } from './request';
import { listOffsets } from './seam';
import { ensureTopic, topicWarning } from './topic';
import { readTopicConfig, retentionByAgeMs } from './topic-config';

const EARLIEST = -2;
const LATEST = -1;

export class KafkaBus implements Bus {
  private readonly leaders: Leaders;
  /** Apart, since a failure closes the connections, and must not fail a write of events. */
  private readonly forNotes: Leaders;
  private readonly forCounts: Leaders;
  private readonly appender: Appender;
  private lastWarning: string | undefined;

  constructor(
    readonly topic: string,
    private readonly settings: Settings,
    private readonly logger: BusLogger,
  ) {
    const connect = (): Leaders => new Leaders(createKafka(settings, logger), topic);
    [this.leaders, this.forNotes, this.forCounts] = [connect(), connect(), connect()];
    this.appender = new Appender(this.leaders, topic, logger);
  }

  async ensureTopic(options: TopicOptions): Promise<boolean> {
    const { topic } = this;
    const { config, created } = await ensureTopic(this.leaders, {
      ...options,
      topic,
      replication: this.settings.kafkaReplication,
    });
    this.appender.statedLimitBytes = config?.maxMessageBytes;
    const warning = topicWarning(topic, config);
    if (warning && warning !== this.lastWarning) this.logger.warn(warning);
    this.lastWarning = warning;
    await retryOutages(() => this.ranges(), { forMs: APPEND_RETRY_MS });
    return created;
  }

  topicId(): Promise<string | undefined> {
    return this.leaders.use(async (connections) => (await connections.metadata(0)).id);
  }

  async retentionMs(): Promise<number | undefined> {
    const config = await this.leaders.use((connections) => readTopicConfig(connections, this.topic));
    return config && retentionByAgeMs(config);
  }

  partitionCount({ fresh } = { fresh: false }): Promise<number> {
    return (fresh ? this.forCounts : this.leaders).use(
      async (connections) => (await connections.metadata(fresh ? 0 : undefined)).partitions.length,
    );
  }

  async ranges(): Promise<PartitionRange[]> {
    const { partitions } = await this.leaders.use((connections) => connections.metadata(0));
    const starts = await this.offsetsAt(partitions, EARLIEST);
    const ends = await this.offsetsAt(partitions, LATEST);
    return partitions.map(({ partition }) => {
      const [start, end] = [Number(answerFor(starts, partition).offset), Number(answerFor(ends, partition).offset)];
      if (start >= 0 && end >= start) return { partition, start, end };
      throw new Unavailable('Kafka', `it gave the offsets ${start} to ${end} for partition ${partition}`);
    });
  }

  append(batches: readonly EncodedBatch[], { retry } = { retry: true }): Promise<void> {
    return this.appender.append(batches, retry);
  }

  openFetcher(): Fetcher {
    // Its own connections, since a broker answers in order and a waiting fetch would hold up everything behind it.
    return new KafkaFetcher(
      new Leaders(createKafka(this.settings, this.logger, lendingSocket), this.topic),
      this.topic,
    );
  }

  join(group: string, share = ''): Membership {
    return new KafkaMembership(createKafka(this.settings, this.logger), this.topic, group, share, this.logger);
  }

  readNote(name: string): Promise<string | undefined> {
    return this.forNotes.use((connections) => readNote(connections, this.topic, name));
  }

  writeNote(name: string, text: string): Promise<void> {
    return this.forNotes.use((connections) => writeNote(connections, this.topic, name, text));
  }

  async close(): Promise<void> {
    await Promise.all([this.leaders, this.forNotes, this.forCounts].map((leaders) => leaders.close()));
  }

  private offsetsAt(partitions: { partition: number }[], timestamp: number): ReturnType<typeof listOffsets> {
    const wanted = partitions.map(({ partition }) => ({ partition, timestamp }));
    return this.leaders.forEach(wanted, (broker, led) => listOffsets(broker, this.topic, led));
  }
}
