import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { fetchJars } from './jars';
import { HOST, portPair } from './ports';
import { Server, type Recipe, type ServerOptions } from './server';

const CASSANDRA = { name: 'cassandra', jars: ['org.apache.cassandra:cassandra-all:5.0.9'] };
const MEMORY_METER = 'jamm-0.4.0.jar';

export const CASSANDRA_DATA_CENTER = 'datacenter1';

/** The parts of the JDK that Cassandra reaches into. */
export const OPEN_PACKAGES = [
  'java.base/java.io',
  'java.base/java.lang',
  'java.base/java.lang.reflect',
  'java.base/java.nio',
  'java.base/java.util',
  'java.base/java.util.concurrent',
  'java.base/java.util.concurrent.atomic',
  'java.base/jdk.internal.misc',
  'java.base/jdk.internal.ref',
  'java.base/sun.nio.ch',
  'java.management/com.sun.jmx.remote.security',
  'java.rmi/sun.rmi.registry',
  'jdk.management/com.sun.management.internal',
].map((name) => `--add-opens=${name}=ALL-UNNAMED`);

const LOGBACK = `<configuration>
  <appender name="console" class="ch.qos.logback.core.ConsoleAppender">
    <encoder><pattern>%date %level [%thread] %logger{0}: %message%n</pattern></encoder>
  </appender>
  <root level="INFO"><appender-ref ref="console"/></root>
</configuration>`;

export interface CassandraOptions extends ServerOptions {
  /** Keys of cassandra.yaml, over ours. */
  settings?: Record<string, unknown>;
  /** The storage port of a node whose cluster this one joins. */
  seedPort?: number;
  /** For `nodetool`, on loopback. By default the node has none. */
  jmxPort?: number;
}

export const cassandraJars = (signal?: AbortSignal): Promise<string> => fetchJars(CASSANDRA, signal);

/** One node, which acknowledges a write only once its commit log is synced. */
export async function startCassandra(options: CassandraOptions = {}): Promise<Server> {
  return Server.launch(await cassandraRecipe(options), options);
}

export async function cassandraRecipe(options: CassandraOptions): Promise<Recipe> {
  const ports = await portPair(options.port);
  // A snapshot before each DROP or TRUNCATE is worth its time only for data that is kept.
  const settings = {
    ...nodeSettings(ports, options.seedPort),
    auto_snapshot: options.dataDir !== undefined,
    ...options.settings,
  };
  return {
    name: 'Cassandra',
    ports,
    defaultHeapMb: 1024,
    readyLine: /Startup complete/,
    async prepare(dataDir) {
      const jars = await cassandraJars(options.signal);
      // JSON is YAML.
      await writeFile(join(dataDir, 'cassandra.yaml'), JSON.stringify(settings, null, 2));
      await writeFile(join(dataDir, 'logback.xml'), LOGBACK);
      const jmx = options.jmxPort === undefined ? [] : [`-Dcassandra.jmx.local.port=${options.jmxPort}`];
      return [...jmx, ...javaArguments(jars, dataDir)];
    },
  };
}

function nodeSettings([clientPort, storagePort]: [number, number], seedPort = storagePort) {
  return {
    cluster_name: 'clicklog',
    listen_address: HOST,
    rpc_address: HOST,
    native_transport_port: clientPort,
    storage_port: storagePort,
    seed_provider: [
      {
        class_name: 'org.apache.cassandra.locator.SimpleSeedProvider',
        parameters: [{ seeds: `${HOST}:${seedPort}` }],
      },
    ],
    partitioner: 'org.apache.cassandra.dht.Murmur3Partitioner',
    endpoint_snitch: 'SimpleSnitch',
    num_tokens: 1,
    // The default, periodic, acknowledges up to ten seconds before the sync, and there is no other replica.
    commitlog_sync: 'batch',
  };
}

function javaArguments(jars: string, dataDir: string): string[] {
  const properties = {
    'cassandra-foreground': 'yes',
    'cassandra.config': pathToFileURL(join(dataDir, 'cassandra.yaml')).href,
    'cassandra.storagedir': dataDir,
    'logback.configurationFile': 'logback.xml',
    'jdk.attach.allowAttachSelf': true,
    // A lone node has no peers to wait for, or to tell that it is leaving.
    'cassandra.skip_wait_for_gossip_to_settle': 0,
    'cassandra.shutdown_announce_in_ms': 0,
    'cassandra.superuser_setup_delay_ms': 0,
  };
  return [
    ...OPEN_PACKAGES,
    ...Object.entries(properties).map(([key, value]) => `-D${key}=${value}`),
    `-javaagent:${join(jars, MEMORY_METER)}`,
    '-cp',
    join(jars, '*'),
    'org.apache.cassandra.service.CassandraDaemon',
  ];
}
