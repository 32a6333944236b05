import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { fetchJars } from '../../deploy/launcher/jars';
import { javaHome } from '../../deploy/launcher/java';
import { EVENTS_PER_SECOND } from '../support/events';
import { measure } from '../support/measure';
import { PYSPARK, pythonEnvironment } from '../support/python';
import { SLIDE_MS } from '../support/windows';
import { COLLECTOR, HEAP } from './java';
import { jobFile, runRanking, SCHEMA_FILE, type Peer } from './peer';

const CONNECTORS = {
  name: 'spark-connectors',
  jars: ['org.apache.spark:spark-sql-kafka-0-10_2.13:4.3.0', 'org.apache.spark:spark-avro_2.13:4.3.0'],
};

/** Spark ships the connectors' other dependencies itself. */
const NOT_IN_SPARK = /^(spark-(sql-kafka|token-provider|avro)|kafka-clients|commons-pool2)/;

/** The largest micro-batch, and so the cheapest, that still answers once for each slide. */
const BATCH_EVENTS = (EVENTS_PER_SECOND * SLIDE_MS) / 1000;

async function prepare() {
  const environment = await pythonEnvironment([PYSPARK]);
  const folder = await fetchJars(CONNECTORS);
  const jars = (await readdir(folder)).filter((name) => NOT_IN_SPARK.test(name)).map((name) => join(folder, name));
  return { environment, jars };
}

/** Local mode on two cores, with the default state store, which keeps state on the heap. */
export const spark: Peer = {
  name: 'Spark Structured Streaming 4.3',
  smallEvents: 2_000_000,
  largeEvents: 8_000_000,
  answers: 'closed',
  prepare,
  async run(brokers, topic) {
    const { environment, jars } = await prepare();
    const env = { JAVA_HOME: await javaHome(), PYSPARK_PYTHON: environment.python, SPARK_LOCAL_IP: '127.0.0.1' };
    const args = [
      ...['--master', 'local[2]', '--driver-memory', HEAP, '--driver-java-options', COLLECTOR, '--jars', jars.join()],
      ...[jobFile('spark_ranking.py'), brokers, topic, SCHEMA_FILE, String(BATCH_EVENTS)],
    ];
    // Through spark-submit the JVM is Python's parent and waits for it, so the time of both is counted.
    return runRanking((cwd) => measure(join(environment.folder, 'bin', 'spark-submit'), args, { cwd, env }));
  },
};
