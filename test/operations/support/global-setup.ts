import { join } from 'node:path';
import type { TestProject } from 'vitest/node';
import { freePort, nodetoolCommand, startServers } from '../../../deploy/launcher';
import { QUICK_SCHEMA_CHANGES } from '../../support/servers';

declare module 'vitest' {
  export interface ProvidedContext {
    cassandraNode: { nodetool: string[]; dataFolder: string };
  }
}

/** Always child processes, since a backup needs the node's files and its JMX port. */
export default async function setup(project: TestProject) {
  const jmxPort = await freePort();
  const servers = await startServers({ cassandra: { jmxPort, jvmOptions: QUICK_SCHEMA_CHANGES } });
  project.provide('servers', servers.addresses);
  project.provide('cassandraNode', {
    nodetool: await nodetoolCommand(jmxPort),
    dataFolder: join(servers.cassandra.dataDir, 'data'),
  });
  return () => servers.dispose();
}
