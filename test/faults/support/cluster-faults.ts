import { setTimeout } from 'node:timers/promises';
import cassandra from 'cassandra-driver';
import { expect } from 'vitest';
import type { CassandraCluster, KafkaCluster, Server } from '../../../deploy/launcher';
import { CassandraConnection } from '../../../libs/engine/store/src/cassandra/connection';
import { eventually } from '../../support/eventually';
import type { Random } from '../../support/random';
import { PATIENCE_MS } from './fleet';
import { rankingsSay } from './server-faults';
import { quotaFaults } from './topic-faults';
import type { Fault, Trial } from './trial';

/** Longer than Cassandra's nodes take to give one another up, and than a broker's session. */
const LOST_FOR_MS = 25_000;
const ALL = cassandra.types.consistencies.all;

/** Waits until each node can reach the others, so that the next fault takes away no second one. */
export async function untilNodesMeet({ nodes }: CassandraCluster): Promise<void> {
  for (const { address } of nodes) {
    await eventually(async () => {
      const connection = new CassandraConnection({ cassandraHosts: [address] } as never);
      try {
        const host = (await connection.localNodes()).find((node) => node.address === address);
        // A range read at ALL, which needs every node that has a token.
        await connection.execute('SELECT keyspace_name FROM system_distributed.view_build_status', [], {
          host,
          consistency: ALL,
        });
        const query = 'SELECT status_with_port FROM system_views.gossip_info';
        const { rows } = await connection.execute(query, [], { host });
        expect(rows.filter((row) => row.status_with_port?.startsWith('NORMAL'))).toHaveLength(nodes.length);
      } finally {
        await connection.close();
      }
    }, PATIENCE_MS);
  }
}

const LOSSES: Record<string, (server: Server) => Promise<void>> = {
  async killed(server) {
    await server.kill();
    await setTimeout(LOST_FOR_MS);
    await server.start();
  },
  async frozen({ pid }) {
    process.kill(pid, 'SIGSTOP');
    await setTimeout(LOST_FOR_MS);
    process.kill(pid, 'SIGCONT');
  },
};

const restart = async (server: Server) => (await server.stop(), server.start());

export function cassandraFaults(cluster: CassandraCluster): Fault[] {
  const fault = (name: string, harm: Fault['inject']): Fault => ({
    kind: `Cassandra: ${name}`,
    name: `Cassandra: ${name}`,
    async inject(trial, random) {
      await Promise.all([harm(trial, random), trial.traffic.sendNewDay()]);
      await untilNodesMeet(cluster);
    },
  });
  return [
    ...Object.entries(LOSSES).map(([how, lose]) => fault(`a node ${how}`, (_, at) => lose(at.pick(cluster.nodes)))),
    fault('a node silent to every replica', async ({ fleet }, random) => {
      const node = random.below(cluster.nodes.length);
      const links = fleet.all().map((replica) => fleet.networkOf(replica).links.cassandra[node]);
      for (const link of links) link.set({ held: ['requests', 'replies'] });
      await setTimeout(LOST_FOR_MS);
      for (const link of links) link.set({});
    }),
    fault('a rolling restart', async () => {
      for (const node of cluster.nodes) await restart(node).then(() => untilNodesMeet(cluster));
    }),
    fault('two nodes killed', async (trial, random) => {
      const spared = random.pick(cluster.nodes);
      const lost = cluster.nodes.filter((node) => node !== spared);
      for (const replica of trial.fleet.of('aggregator')) await eventually(() => replica.get('/v1/top/destinations'));
      await Promise.all(lost.map((node) => node.kill()));
      await rankingsSay(trial, 'store_unavailable');
      await Promise.all(lost.map((node) => node.start()));
    }),
  ];
}

export const partitionsOf = ({ kafka }: Trial) =>
  kafka.admin(async (admin) => (await admin.fetchTopicMetadata({ topics: [kafka.topic] })).topics[0].partitions);

export const untilInSync = (trial: Trial) =>
  eventually(
    async () => (await partitionsOf(trial)).every(({ isr, replicas }) => isr.length === replicas.length),
    PATIENCE_MS,
  );

/** Returns once those replicas, and no others, are in sync. */
export async function reassign(trial: Trial, partitionAssignment: { partition: number; replicas: number[] }[]) {
  const { kafka } = trial;
  const topics = [{ topic: kafka.topic, partitionAssignment }];
  await eventually(() => kafka.admin((admin) => admin.alterPartitionReassignments({ topics })), PATIENCE_MS);
  await eventually(async () => {
    const inSync = new Map((await partitionsOf(trial)).map(({ partitionId, isr }) => [partitionId, isr.toSorted()]));
    for (const { partition, replicas } of partitionAssignment)
      expect(inSync.get(partition)).toEqual(replicas.toSorted());
  }, PATIENCE_MS);
}

/** Takes each partition away from its leader, with no broker down, and then gives that broker a replica again. */
async function moveLeaders(trial: Trial): Promise<void> {
  const before = await partitionsOf(trial);
  for (const isBack of [false, true]) {
    const assignment = before.map(({ partitionId, leader, replicas }) => ({
      partition: partitionId,
      replicas: [...replicas.filter((id) => id !== leader), ...(isBack ? [leader] : [])],
    }));
    await reassign(trial, assignment);
  }
}

export function kafkaFaults({ brokers, address }: KafkaCluster): Fault[] {
  const harms: Record<string, (trial: Trial, random: Random) => Promise<void>> = {
    'a broker killed': (_, random) => LOSSES.killed(random.pick(brokers)),
    'a broker frozen': (_, random) => LOSSES.frozen(random.pick(brokers)),
    'a broker restarted': (_, random) => restart(random.pick(brokers)),
    'leaders moved': moveLeaders,
  };
  const faults = Object.entries(harms).map(([name, harm]): Fault => ({
    kind: `Kafka: ${name}`,
    name: `Kafka: ${name}`,
    inject: (trial, random) => harm(trial, random).then(() => untilInSync(trial)),
  }));
  return [...faults, ...quotaFaults(address)];
}
