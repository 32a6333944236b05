import { GenericContainer, getContainerRuntimeClient, Network, Wait } from 'testcontainers';
import { freePort, type ServerAddresses } from '../../deploy/launcher';
import { disposeAll, startTogether } from '../../deploy/launcher/together';

const MAX_START_MS = 300_000;

export async function dockerAnswers(): Promise<boolean> {
  return getContainerRuntimeClient().then(
    () => true,
    () => false,
  );
}

/** The three servers in containers, set only through the variables that their images document. */
export async function startContainers() {
  const { host } = (await getContainerRuntimeClient()).info.containerRuntime;
  // Kafka tells clients where to find it, so its port is chosen before it starts.
  const kafkaPort = await freePort();
  const network = await new Network().start();
  const start = async (container: GenericContainer) => {
    const started = await container.withNetwork(network).withStartupTimeout(MAX_START_MS).start();
    return { port: started.getFirstMappedPort(), dispose: async () => void (await started.stop()) };
  };
  try {
    let kafkaStarted: ReturnType<typeof start>;
    const containers = await startTogether([
      () => start(cassandra()),
      () => (kafkaStarted = start(kafka(host, kafkaPort))),
      () => kafkaStarted.then(() => start(registry())),
    ]);
    const addresses: ServerAddresses = {
      kafkaBrokers: `${host}:${kafkaPort}`,
      registryUrl: `http://${host}:${containers[2].port}`,
      cassandraHosts: `${host}:${containers[0].port}`,
      kind: 'docker',
    };
    return { addresses, dispose: () => disposeAll(containers).finally(() => network.stop()) };
  } catch (error) {
    await network.stop().catch(() => undefined);
    throw error;
  }
}

function kafka(host: string, port: number) {
  return new GenericContainer('apache/kafka:4.3.1')
    .withNetworkAliases('kafka')
    .withExposedPorts({ container: 9092, host: port })
    .withEnvironment({
      KAFKA_NODE_ID: '1',
      KAFKA_PROCESS_ROLES: 'broker,controller',
      KAFKA_LISTENERS: 'HOST://:9092,NETWORK://:19092,CONTROLLER://:9093',
      KAFKA_ADVERTISED_LISTENERS: `HOST://${host}:${port},NETWORK://kafka:19092`,
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: 'HOST:PLAINTEXT,NETWORK:PLAINTEXT,CONTROLLER:PLAINTEXT',
      KAFKA_INTER_BROKER_LISTENER_NAME: 'NETWORK',
      KAFKA_CONTROLLER_LISTENER_NAMES: 'CONTROLLER',
      KAFKA_CONTROLLER_QUORUM_VOTERS: '1@localhost:9093',
      KAFKA_LOG_DIRS: '/var/lib/kafka/data',
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: '1',
      KAFKA_OFFSETS_TOPIC_NUM_PARTITIONS: '3',
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: '1',
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: '1',
      KAFKA_TRANSACTION_STATE_LOG_NUM_PARTITIONS: '3',
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: '0',
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: 'false',
      KAFKA_HEAP_OPTS: '-Xms512m -Xmx512m',
    })
    .withWaitStrategy(Wait.forLogMessage('Kafka Server started'));
}

function registry() {
  return new GenericContainer('confluentinc/cp-schema-registry:8.3.2')
    .withExposedPorts(8081)
    .withEnvironment({
      SCHEMA_REGISTRY_HOST_NAME: 'registry',
      SCHEMA_REGISTRY_LISTENERS: 'http://0.0.0.0:8081',
      SCHEMA_REGISTRY_KAFKASTORE_BOOTSTRAP_SERVERS: 'PLAINTEXT://kafka:19092',
    })
    .withNetworkAliases('registry')
    .withWaitStrategy(Wait.forHttp('/subjects', 8081));
}

function cassandra() {
  return new GenericContainer('cassandra:5.0')
    .withExposedPorts(9042)
    .withEnvironment({ MAX_HEAP_SIZE: '1G', HEAP_NEWSIZE: '256M' })
    .withWaitStrategy(Wait.forLogMessage('Startup complete'));
}
