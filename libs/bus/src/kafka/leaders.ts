import { Unavailable, withinMs } from '@clicklog/failure';
import type { Broker, Cluster, Kafka } from 'kafkajs';
import { explain, REQUEST_TIMEOUT_MS } from './client';
import { createCluster } from './seam';

const OPERATION_TIMEOUT_MS = REQUEST_TIMEOUT_MS + 2_000;

/** Routes work to the leaders of a topic's partitions, over connections of its own. */
export class Leaders {
  private connecting: Promise<Cluster> | undefined;

  constructor(
    private readonly kafka: Kafka,
    private readonly topic: string,
  ) {}

  /** After any failure the connections and the metadata are made anew, so nothing stale survives it. */
  async use<T>(work: (cluster: Cluster) => Promise<T>): Promise<T> {
    const connecting = (this.connecting ??= this.connect());
    const attempt = async (): Promise<T> => {
      const cluster = await connecting;
      await cluster.refreshMetadataIfNecessary();
      return work(cluster);
    };
    try {
      return await withinMs(OPERATION_TIMEOUT_MS, 'Kafka', attempt());
    } catch (error) {
      if (this.connecting === connecting) void this.close();
      throw explain(error);
    }
  }

  /** Runs `work` once for each broker, on the items whose partitions it leads. It fails only when all have settled. */
  forEach<Item extends { partition: number }, T>(
    items: readonly Item[],
    work: (broker: Broker, items: Item[]) => Promise<T[]>,
  ): Promise<T[]> {
    return this.use(async (cluster) => {
      const leaderOf = new Map(cluster.findTopicPartitionMetadata(this.topic).map((p) => [p.partitionId, p.leader]));
      const byLeader = new Map<number, Item[]>();
      for (const item of items) {
        const leader = leaderOf.get(item.partition) ?? -1;
        if (leader < 0) throw new Unavailable('Kafka', `partition ${item.partition} has no leader`);
        byLeader.set(leader, [...(byLeader.get(leader) ?? []), item]);
      }
      const calls = [...byLeader].map(async ([id, led]) => work(await cluster.findBroker({ nodeId: String(id) }), led));
      await Promise.allSettled(calls);
      return (await Promise.all(calls)).flat();
    });
  }

  async close(): Promise<void> {
    const { connecting } = this;
    this.connecting = undefined;
    await connecting?.then((cluster) => cluster.disconnect()).catch(() => undefined);
  }

  private async connect(): Promise<Cluster> {
    const cluster = createCluster(this.kafka);
    try {
      await cluster.connect();
      await cluster.addTargetTopic(this.topic);
      return cluster;
    } catch (error) {
      await cluster.disconnect();
      throw error;
    }
  }
}
