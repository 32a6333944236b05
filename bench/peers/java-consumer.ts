import { fetchJars } from '../../deploy/launcher/jars';
import { measureJava } from './java';
import { inScratchFolder, type Peer } from './peer';

const JARS = { name: 'kafka-clients', jars: ['org.apache.kafka:kafka-clients:4.4.0'] };

/** The least that a job built on Kafka's Java client can cost. Its only answer is how many records it read. */
export const javaConsumer: Peer = {
  name: "Kafka's Java consumer 4.4, fetching only",
  smallEvents: 2_000_000,
  largeEvents: 20_000_000,
  answers: 'none',
  prepare: () => fetchJars(JARS),
  async run(brokers, topic, events) {
    const { stdout, ...usage } = await inScratchFolder((folder) =>
      measureJava(folder, JARS, 'FetchOnly', [brokers, topic]),
    );
    if (Number(stdout) !== events) throw new Error(`The Java consumer read ${stdout.trim()} records, not ${events}.`);
    return { ...usage, windows: [] };
  },
};
