import { flink } from './flink';
import { javaConsumer } from './java-consumer';
import { kafkaStreams } from './kafka-streams';
import type { Peer } from './peer';
import { spark } from './spark';

export { checkPeer, type Peer, type PeerRun } from './peer';
export { flink, javaConsumer, kafkaStreams, spark };

export const PEERS: readonly Peer[] = [flink, spark, kafkaStreams, javaConsumer];
