import { retryOutages, Unavailable, UserError } from '@clicklog/failure';
import kafkajs, { type Admin, type Kafka } from 'kafkajs';
import type { BusLog, TopicOptions } from '../port';
import { explain, rootCause } from './client';

const DEFAULT_REPLICATION = 3;
const APPEAR_WITHIN_MS = 20_000;

export interface NewTopic extends TopicOptions {
  topic: string;
  replication: number | undefined;
}

async function exists(admin: Admin, topic: string): Promise<boolean> {
  // Listing, unlike asking by name, cannot make a broker create the topic with its own defaults.
  return (await admin.listTopics()).includes(topic);
}

async function create(admin: Admin, { topic, partitions, retentionMs, replication }: NewTopic): Promise<void> {
  const replicationFactor =
    replication ?? Math.min(DEFAULT_REPLICATION, (await admin.describeCluster()).brokers.length);
  const configEntries = [
    { name: 'cleanup.policy', value: 'delete' },
    { name: 'retention.ms', value: String(Math.round(retentionMs)) },
    { name: 'min.insync.replicas', value: String(Math.max(1, replicationFactor - 1)) },
  ];
  try {
    await admin.createTopics({
      waitForLeaders: false,
      topics: [{ topic, numPartitions: partitions, replicationFactor, configEntries }],
    });
  } catch (error) {
    if (!rootCause(error).type?.endsWith('AUTHORIZATION_FAILED')) throw error;
    throw new UserError(
      `Kafka shows this user no topic "${topic}" and lets it create none. Create it, or name another in the settings.`,
    );
  }
  const appeared = async (): Promise<void> => {
    if (!(await exists(admin, topic))) throw new Unavailable('Kafka', `the topic "${topic}" has not appeared yet`);
  };
  await retryOutages(appeared, { forMs: APPEAR_WITHIN_MS });
}

/** Compaction removes records, so two readers of one offset range would count different things. */
async function refuseCompaction(admin: Admin, topic: string, log: BusLog): Promise<void> {
  const resource = { type: kafkajs.ConfigResourceTypes.TOPIC, name: topic, configNames: ['cleanup.policy'] };
  try {
    const { resources } = await admin.describeConfigs({ includeSynonyms: false, resources: [resource] });
    if (!resources[0]?.configEntries[0]?.configValue.includes('compact')) return;
  } catch (error) {
    if (!rootCause(error).type?.endsWith('AUTHORIZATION_FAILED')) throw error;
    return log.warn(`Without DescribeConfigs on "${topic}", Clicklog cannot check that it is not compacted.`);
  }
  throw new UserError(`The topic "${topic}" is compacted, which drops events. Set its cleanup.policy to delete.`);
}

export async function ensureTopic(kafka: Kafka, wanted: NewTopic, log: BusLog): Promise<void> {
  const admin = kafka.admin({ retry: { retries: 1 } });
  try {
    await admin.connect();
    if (await exists(admin, wanted.topic)) await refuseCompaction(admin, wanted.topic, log);
    else await create(admin, wanted);
  } catch (error) {
    throw explain(error);
  } finally {
    await admin.disconnect();
  }
}
