import { setTimeout } from 'node:timers/promises';
import type { Ranking } from '@clicklog/api';
import { expect } from 'vitest';
import type { KafkaCluster, Server, ServerSet } from '../../../deploy/launcher';
import { eventually } from '../../support/eventually';
import { PATIENCE_MS } from './fleet';
import { storeLosesWrites } from './lost-writes';
import { partitionAdded, quotaFaults } from './topic-faults';
import type { Fault, Trial } from './trial';

const NOTICED_WITHIN_MS = 60_000;

type End = 'stop' | 'kill';

export async function rankingsSay({ fleet }: Trial, reason: string): Promise<void> {
  for (const { client } of fleet.of('aggregator')) {
    await eventually(async () => {
      const { complete, problems } = await client.json<Ranking>('/v1/top/destinations');
      expect({ complete, reasons: problems.map((problem) => problem.reason) }).toEqual({
        complete: false,
        reasons: expect.arrayContaining([reason]),
      });
    }, NOTICED_WITHIN_MS);
  }
}

/** While the server is down, a persister is also killed, and its successor starts before that server is back. */
async function outage(trial: Trial, server: Server, end: End, meanwhile: () => Promise<void>): Promise<void> {
  const { fleet } = trial;
  await Promise.all(fleet.of('aggregator').map((replica) => replica.get('/v1/top/destinations')));
  await server[end]();
  await meanwhile();
  await fleet.remove(fleet.of('persister')[0], 'SIGKILL');
  await fleet.measureMemory();
  await fleet.add('persister', server.start());
}

const WHILE_DOWN = {
  kafka: (trial: Trial, server: Server, end: End) =>
    outage(trial, server, end, async () => {
      const { status, headers } = await trial.traffic.post(trial.traffic.usual());
      expect([status, headers.get('retry-after')]).toEqual([503, expect.stringMatching(/^\d+$/)]);
      await rankingsSay(trial, 'behind');
    }),

  cassandra: (trial: Trial, server: Server, end: End) =>
    outage(trial, server, end, async () => {
      expect((await trial.traffic.post(trial.traffic.usual())).status).toBe(200);
      await rankingsSay(trial, 'store_unavailable');
    }),

  /** Records in a schema that nobody has seen arrive meanwhile. They must wait, and not become rejects. */
  async registry(trial: Trial, server: Server, end: End) {
    const { kafka, traffic } = trial;
    const encode = await kafka.newSchema();
    await outage(trial, server, end, async () => {
      const events = traffic.usual();
      await kafka.write(events.map(encode));
      traffic.acknowledge(events);
      expect((await traffic.post(traffic.usual())).status).toBe(200);
      await setTimeout(1_000);
      await rankingsSay(trial, 'behind');
    });
  },
};

/** The faults of lone servers, in the order in which a run takes them. */
export function serverFaults(servers: ServerSet): Fault[] {
  const down = (name: keyof typeof WHILE_DOWN, end: End): Fault => ({
    kind: `${servers[name].name}: down`,
    name: `${servers[name].name} ${end === 'stop' ? 'stopped' : 'killed'}`,
    inject: (trial) => WHILE_DOWN[name](trial, servers[name], end),
  });
  const [reading, writing] = quotaFaults(servers.kafka.address);
  return [
    ...[down('kafka', 'kill'), storeLosesWrites(servers.cassandra), down('registry', 'stop'), reading],
    ...[down('cassandra', 'kill'), down('kafka', 'stop'), writing, down('registry', 'kill')],
    ...[down('cassandra', 'stop'), partitionAdded],
  ];
}

/** Kills the leader of the first partition. All must work again on the other two brokers before it returns. */
export const leaderLost = ({ brokers }: KafkaCluster): Fault => ({
  kind: 'leader lost',
  name: 'the leader of a partition killed',
  async inject({ kafka, traffic, fleet }) {
    const { topics } = await kafka.admin((admin) => admin.fetchTopicMetadata({ topics: [kafka.topic] }));
    const [{ leader, replicas }] = topics[0].partitions;
    expect(replicas).toHaveLength(3);
    await brokers[leader - 1].kill();
    await eventually(async () => (await traffic.post(traffic.usual())).ok, PATIENCE_MS);
    await fleet.recovered();
    await brokers[leader - 1].start();
  },
});
