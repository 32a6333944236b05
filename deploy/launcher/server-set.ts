import { startCassandra, type CassandraOptions } from './cassandra';
import { startKafka } from './kafka';
import type { KafkaOptions } from './kafka-node';
import { startRegistry, type Registry } from './registry';
import type { Server, ServerOptions } from './server';
import { disposeAll, startTogether } from './together';

export interface ServerAddresses {
  kafkaBrokers: string;
  registryUrl: string;
  cassandraHosts: string;
  kind: 'docker' | 'maven';
}

export interface ServerSet {
  kafka: Server;
  registry: Registry;
  cassandra: Server;
  addresses: ServerAddresses;
  dispose(): Promise<void>;
}

export interface ServerSetOptions extends Pick<ServerOptions, 'tuning' | 'signal'> {
  kafka?: KafkaOptions;
  registry?: ServerOptions;
  cassandra?: CassandraOptions;
}

/** Starts Kafka, the registry and Cassandra side by side: all three, or none. */
export async function startServers({ tuning, ...options }: ServerSetOptions = {}): Promise<ServerSet> {
  const servers = await startTogether<[Server, Server, Registry]>(
    [
      (signal) => startCassandra({ tuning, ...options.cassandra, signal }),
      (signal) => startKafka({ tuning, ...options.kafka, signal }),
      (signal) => startRegistry({ tuning, ...options.registry, signal }),
    ],
    options.signal,
  );
  const [cassandra, kafka, registry] = servers;
  const addresses: ServerAddresses = {
    kafkaBrokers: kafka.address,
    registryUrl: registry.url,
    cassandraHosts: cassandra.address,
    kind: 'maven',
  };
  return { kafka, registry, cassandra, addresses, dispose: () => disposeAll(servers) };
}

/** The settings that point Clicklog at these servers. */
export function clicklogVariables({ kafkaBrokers, registryUrl, cassandraHosts }: ServerAddresses) {
  return {
    CLICKLOG_KAFKA_BROKERS: kafkaBrokers,
    CLICKLOG_REGISTRY_URL: registryUrl,
    CLICKLOG_CASSANDRA_HOSTS: cassandraHosts,
  };
}
