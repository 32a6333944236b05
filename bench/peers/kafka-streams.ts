import { fetchJars } from '../../deploy/launcher/jars';
import { lastClosedEndMs, PARTITIONS } from '../support/load';
import { measureJava } from './java';
import { runRanking, SCHEMA_FILE, WATERMARK_DELAY_MS, type Peer } from './peer';

const JARS = { name: 'kafka-streams', jars: ['org.apache.kafka:kafka-streams:4.4.0', 'org.apache.avro:avro:1.12.1'] };

/** What the broker spends on its changelogs and its repartition topic is not counted. */
export const kafkaStreams: Peer = {
  name: 'Kafka Streams 4.4',
  smallEvents: 2_000_000,
  largeEvents: 8_000_000,
  answers: 'closed',
  prepare: () => fetchJars(JARS),
  run(brokers, topic, events) {
    const args = [brokers, topic, SCHEMA_FILE, PARTITIONS, lastClosedEndMs(events, WATERMARK_DELAY_MS), events];
    return runRanking((folder) => measureJava(folder, JARS, 'StreamsRanking', args));
  },
};
