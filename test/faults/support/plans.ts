// Which faults a seeded run has, and which of them strike together. A round is a list of lanes.
import { startServers } from '../../../deploy/launcher';
import { OWN_RANKINGS } from '../../support/own-rankings';
import type { Random } from '../../support/random';
import { cassandraFaults, kafkaFaults } from './cluster-faults';
import { startClusters } from './clusters';
import { logLosesWrites, retentionPassesReaders, uncleanElection } from './log-losses';
import { serverFaults } from './server-faults';
import { LANES } from './service-faults';
import { partitionAdded } from './topic-faults';
import type { Fault } from './trial';

/** From this many faults on, rounds have their full length. */
const FULL_RUN_FAULTS = 200;
/** The most faults of each service's lane in a round: more of those that heal sooner. */
const LONGEST = [17, 17, 13, 19];
const MOST_SERVER_FAULTS_A_ROUND = 3;
/** Kafka's lane, Cassandra's, and each service's network. They take about equally long. */
const CLUSTER_LENGTHS = [6, 2, 10, 10, 10, 10];

/** Gives a function that deals a round, with so many faults from each lane. */
function dealer(random: Random, lanes: Fault[][]) {
  const decks = lanes.map((lane) => random.deal(lane));
  return (lengths: number[]): Fault[][] =>
    decks.map((deck, lane) => Array.from({ length: Math.round(lengths[lane]) }, () => deck.next().value));
}

const scaled = (lengths: number[], scale: number) => lengths.map((length) => length * scale);

/** Faults of all services together, then some of the servers, one at a time. */
export async function planOnLoneServers(seed: number, faults: number, random: Random) {
  const servers = await startServers();
  const [deal, ofServers] = [dealer(random, LANES), serverFaults(servers)];
  const scale = Math.min(1, faults / FULL_RUN_FAULTS);
  function* rounds(): Generator<Fault[][]> {
    for (let next = Math.abs(seed - 1) * MOST_SERVER_FAULTS_A_ROUND; ;) {
      yield deal(scaled(LONGEST, scale));
      for (let count = 0; count < scale * MOST_SERVER_FAULTS_A_ROUND; count++)
        yield [[ofServers[next++ % ofServers.length]]];
    }
  }
  const loss = seed % 2 ? logLosesWrites(servers.kafka) : retentionPassesReaders;
  // The producer is stopped by then, since nothing but the log says what it sent.
  const withoutProducer = LANES.map((lane) => lane.filter(({ name }) => !name.startsWith('producer')));
  const afterLoss = dealer(random, withoutProducer)(scaled(LONGEST, scale / 4));
  return { servers, variables: OWN_RANKINGS, rounds: rounds(), loss, afterLoss };
}

/** Faults of Kafka, Cassandra and the network at once. An odd seed first has each of Cassandra's alone, to show its cost. */
export async function planOnClusters(seed: number, _faults: number, random: Random) {
  const servers = await startClusters();
  const ofCassandra = cassandraFaults(servers.cassandra);
  const ofNetwork = LANES.map((lane) => lane.filter(({ kind }) => kind.startsWith('network')));
  const deal = dealer(random, [kafkaFaults(servers.kafka), ofCassandra, ...ofNetwork]);
  function* rounds(): Generator<Fault[][]> {
    // The first only warms the servers up.
    yield* [[], []];
    if (seed % 2) for (const fault of ofCassandra) yield [[fault]];
    yield deal(CLUSTER_LENGTHS);
    yield [[partitionAdded]];
    for (;;) yield deal(CLUSTER_LENGTHS);
  }
  const afterLoss = deal([0, 1, 2, 2, 2, 2]);
  // The built-in rankings alone: with more, two cores cannot keep seven servers answering in time.
  return { servers, variables: {}, rounds: rounds(), loss: uncleanElection(servers.kafka), afterLoss };
}
