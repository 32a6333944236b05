// Faults after which the log lacks records that it acknowledged.
import { setTimeout } from 'node:timers/promises';
import kafkajs from 'kafkajs';
import type { KafkaCluster, Server } from '../../../deploy/launcher';
import { eventually } from '../../support/eventually';
import { partitionsOf, reassign, untilInSync } from './cluster-faults';
import { PATIENCE_MS } from './fleet';
import { cutPower } from './lost-writes';
import type { Fault, Trial } from './trial';

const UNREAD_MS = 8_000;

/** Events that the readers have saved, and that the log is about to lose. */
async function sendAndSave(trial: Trial): Promise<void> {
  await trial.traffic.sendNewDay();
  trial.savedUntilMs = Date.now();
  await trial.fleet.recovered();
}

export const logLosesWrites = (kafka: Server): Fault => ({
  kind: 'Kafka: latest writes lost',
  name: 'Kafka loses its latest writes',
  inject: (trial) => cutPower(kafka, () => sendAndSave(trial)),
});

/** The readers run on, cut off from Kafka, while what they have not read is deleted. */
export const retentionPassesReaders: Fault = {
  kind: 'Kafka: retention passing the readers',
  name: 'records expire unread',
  async inject({ fleet, kafka, traffic }) {
    const readers = [...fleet.of('aggregator'), ...fleet.of('persister')];
    const links = readers.flatMap((replica) => fleet.networkOf(replica).links.kafka);
    for (const link of links) link.set({ isRefusing: true });
    for (const link of links) link.reset();
    await Promise.all([setTimeout(UNREAD_MS), traffic.sendNewDay()]);
    await kafka.admin(async (admin) => {
      const ends = await admin.fetchTopicOffsets(kafka.topic);
      const partitions = ends.map(({ partition, high }) => ({ partition, offset: high }));
      await admin.deleteTopicRecords({ topic: kafka.topic, partitions });
    });
    for (const link of links) link.set({});
  },
};

/** One partition gets two replicas. The second falls behind, the first dies, and the second is made its leader. */
export const uncleanElection = ({ brokers }: KafkaCluster): Fault => ({
  kind: 'Kafka: an unclean election',
  name: 'Kafka elects a leader that lacks records',
  async inject(trial) {
    const { kafka } = trial;
    const first = async () => (await partitionsOf(trial)).find(({ partitionId }) => partitionId === 0);
    const configEntries = [
      { name: 'min.insync.replicas', value: '1' },
      { name: 'unclean.leader.election.enable', value: 'true' },
    ];
    const resources = [{ type: kafkajs.ConfigResourceTypes.TOPIC, name: kafka.topic, configEntries }];
    await kafka.admin((admin) => admin.alterConfigs({ validateOnly: false, resources }));
    const { leader } = await first();
    const behind = (leader % brokers.length) + 1;
    await reassign(trial, [{ partition: 0, replicas: [leader, behind] }]);
    await brokers[behind - 1].stop();
    await sendAndSave(trial);
    await brokers[leader - 1].kill();
    await brokers[behind - 1].start();
    await eventually(async () => (await first()).leader === behind, PATIENCE_MS);
    await brokers[leader - 1].start();
    await untilInSync(trial);
  },
});
