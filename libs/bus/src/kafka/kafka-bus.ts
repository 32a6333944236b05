import type { Settings } from '@clicklog/config';
import { retryOutages } from '@clicklog/failure';
import type { Kafka } from 'kafkajs';
import type { Bus, BusLog, EncodedBatch, Fetcher, Membership, PartitionRange, TopicOptions } from '../port';
import { createKafka } from './client';
import { Leaders } from './leaders';
import { lendingSocket } from './lending-socket';
import { KafkaMembership } from './membership';
import { fetchFrom, produceTo } from './requests';
import { listOffsets } from './seam';
import { ensureTopic } from './topic';

/** Long enough for a leader to move, short enough that a sender soon hears of an outage. */
const APPEND_RETRY_MS = 3_000;
const EARLIEST = -2;
const LATEST = -1;

export class KafkaBus implements Bus {
  private readonly kafka: Kafka;
  private readonly leaders: Leaders;

  constructor(
    readonly topic: string,
    private readonly settings: Settings,
    private readonly log: BusLog,
  ) {
    this.kafka = createKafka(settings, log);
    this.leaders = new Leaders(this.kafka, topic);
  }

  async ensureTopic(options: TopicOptions): Promise<void> {
    await ensureTopic(
      this.kafka,
      { ...options, topic: this.topic, replication: this.settings.kafkaReplication },
      this.log,
    );
    await retryOutages(() => this.ranges(), { forMs: APPEND_RETRY_MS });
  }

  partitionCount(): Promise<number> {
    return this.leaders.use(async (cluster) => cluster.findTopicPartitionMetadata(this.topic).length);
  }

  async ranges(): Promise<PartitionRange[]> {
    await this.leaders.use((cluster) => cluster.refreshMetadata());
    const partitions = Array.from({ length: await this.partitionCount() }, (_, partition) => partition);
    const starts = await this.offsetsAt(partitions, EARLIEST);
    const ends = await this.offsetsAt(partitions, LATEST);
    return partitions.map((partition) => ({
      partition,
      start: starts.get(partition) ?? 0,
      end: ends.get(partition) ?? 0,
    }));
  }

  async append(batches: readonly EncodedBatch[], { retry } = { retry: true }): Promise<void> {
    const waiting = new Set(batches);
    // A request holds one batch for each partition, and the next is sent only once that one is stored.
    const sendRound = async (): Promise<void> => {
      const round = new Map([...waiting].reverse().map((batch) => [batch.partition, batch]));
      await this.leaders.forEach([...round.values()], async (broker, led) => {
        const results = await produceTo(broker, this.topic, led);
        for (const { partition, error } of results) if (!error) waiting.delete(round.get(partition) as EncodedBatch);
        const error = results.find((result) => result.error)?.error;
        if (error) throw error;
        return [];
      });
    };
    while (waiting.size > 0) await retryOutages(sendRound, { forMs: retry ? APPEND_RETRY_MS : 0 });
  }

  openFetcher(): Fetcher {
    // Its own connections, since a broker answers in order and a waiting fetch would hold up everything behind it.
    const leaders = new Leaders(createKafka(this.settings, this.log, lendingSocket), this.topic);
    let turn = 0;
    return {
      fetch: (positions, options) => {
        // Only the first partition with data is sure to get a batch larger than the limit, so they take turns.
        const first = turn++ % Math.max(positions.length, 1);
        const rotated = [...positions.slice(first), ...positions.slice(0, first)];
        return leaders.forEach(rotated, (broker, led) => fetchFrom(broker, this.topic, led, options));
      },
      close: () => leaders.close(),
    };
  }

  join(group: string): Membership {
    return new KafkaMembership(this.kafka, this.topic, group, this.log);
  }

  close(): Promise<void> {
    return this.leaders.close();
  }

  private async offsetsAt(partitions: number[], timestamp: number): Promise<Map<number, number>> {
    const wanted = partitions.map((partition) => ({ partition, timestamp }));
    const found = await this.leaders.forEach(wanted, (broker, led) => listOffsets(broker, this.topic, led));
    return new Map(found.map(({ partition, offset }) => [partition, Number(offset)]));
  }
}
