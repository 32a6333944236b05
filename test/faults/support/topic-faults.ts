import { setTimeout } from 'node:timers/promises';
import { expect } from 'vitest';
import { eventually } from '../../support/eventually';
import { PATIENCE_MS } from './fleet';
import { setConsumerQuota, setProducerQuota } from './quota';
import type { Fault } from './trial';

const QUOTA_FOR_MS = 15_000;
const QUOTA_BYTES_A_SECOND = 5_000;

export function quotaFaults(brokers: string): Fault[] {
  return Object.entries({ reading: setConsumerQuota, writing: setProducerQuota }).map(([what, setQuota]) => ({
    kind: `Kafka: a quota on ${what}`,
    name: `Kafka: a quota on ${what}`,
    async inject({ traffic }) {
      await setQuota(brokers, QUOTA_BYTES_A_SECOND);
      await setTimeout(QUOTA_FOR_MS);
      await setQuota(brokers, undefined);
      // A sender is still held for as long as the broker last told it to wait.
      await eventually(async () => (await traffic.post(traffic.usual())).ok, PATIENCE_MS);
    },
  }));
}

/** Another program writes to the new partition at once, long before the consumer groups hear of it. */
export const partitionAdded: Fault = {
  kind: 'Kafka: a partition added',
  name: 'Kafka: a partition added',
  async inject(trial) {
    const { kafka, traffic } = trial;
    const encode = await kafka.newSchema();
    const partitions = () => kafka.admin(async (admin) => (await admin.fetchTopicOffsets(kafka.topic)).length);
    const before = await eventually(partitions, PATIENCE_MS);
    // Users move, and a retry is known for one only within its partition.
    trial.identity = ({ partition }) => partition;
    await kafka.admin((admin) =>
      admin.createPartitions({ topicPartitions: [{ topic: kafka.topic, count: before + 1 }] }),
    );
    await eventually(async () => expect(await partitions()).toBe(before + 1), PATIENCE_MS);
    // Late enough to be in the windows that are being asked for.
    const time = new Date(Date.now() - 30_000).toISOString();
    const events = traffic.usual().map((event) => ({ ...event, time }));
    await kafka.write(events.map(encode), before);
    traffic.acknowledge(events);
  },
};
