import { fetchJars } from '../../deploy/launcher/jars';
import { START_MS } from '../support/events';
import { lastClosedEndMs } from '../support/load';
import { SLIDE_MS } from '../support/windows';
import { measureJava } from './java';
import { runRanking, WATERMARK_DELAY_MS, type Peer } from './peer';

const MODULES = ['clients', 'table-api-java-bridge', 'table-planner-loader', 'table-runtime', 'connector-base', 'avro'];

const JARS = {
  name: 'flink',
  jars: [
    ...MODULES.map((module) => `org.apache.flink:flink-${module}:2.2.0`),
    'org.apache.flink:flink-sql-connector-kafka:5.0.0-2.2',
  ],
};

/** The job manager and the task manager share one JVM, so no record crosses a network. */
export const flink: Peer = {
  name: 'Flink SQL 2.2',
  smallEvents: 2_000_000,
  largeEvents: 20_000_000,
  answers: 'closed',
  prepare: () => fetchJars(JARS),
  run(brokers, topic, events) {
    const windows = (lastClosedEndMs(events, WATERMARK_DELAY_MS) - START_MS) / SLIDE_MS;
    return runRanking((folder) => measureJava(folder, JARS, 'FlinkRanking', [brokers, topic, windows, events]));
  },
};
