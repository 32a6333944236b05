import { join } from 'node:path';
import type { TestProject } from 'vitest/node';
import { freePort, nodetoolCommand, type Server, startCassandra, startKafka } from '../../../deploy/launcher';
import { disposeAll, startTogether } from '../../../deploy/launcher/together';
import { QUICK_SCHEMA_CHANGES } from '../../support/servers';

declare module 'vitest' {
  export interface ProvidedContext {
    cassandraNode: { nodetool: string[]; dataFolder: string };
  }
}

/** Always child processes, since a backup needs the node's files and its JMX port. There is no registry. */
export default async function setup(project: TestProject) {
  const jmxPort = await freePort();
  const [kafka, cassandra] = await startTogether<[Server, Server]>([
    (signal) => startKafka({ signal }),
    (signal) => startCassandra({ jmxPort, jvmOptions: QUICK_SCHEMA_CHANGES, signal }),
  ]);
  project.provide('servers', {
    kafkaBrokers: kafka.address,
    cassandraHosts: cassandra.address,
    registryUrl: '',
    kind: 'maven',
  });
  project.provide('cassandraNode', {
    nodetool: await nodetoolCommand(jmxPort),
    dataFolder: join(cassandra.dataDir, 'data'),
  });
  return () => disposeAll([kafka, cassandra]);
}
