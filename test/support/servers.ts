import { z } from 'zod';
import { startServers, type ServerAddresses } from '../../deploy/launcher';

declare module 'vitest' {
  export interface ProvidedContext {
    servers: ServerAddresses;
  }
}

export interface TestServers {
  addresses: ServerAddresses;
  dispose(): Promise<void>;
}

const Addresses = z.object({
  kafkaBrokers: z.string().min(1),
  registryUrl: z.url(),
  cassandraHosts: z.string().min(1),
  kind: z.enum(['docker', 'maven']),
});

/** Shared servers are never restarted, so Cassandra need not flush its own tables at each change of schema. */
export const QUICK_SCHEMA_CHANGES = [
  '-Dcassandra.unsafesystem=true',
  '-Dcassandra.test.flush_local_schema_changes=false',
];

/** The running servers that CLICKLOG_TEST_SERVERS names, else containers if Docker answers, else child processes. */
export async function openTestServers(): Promise<TestServers> {
  const given = process.env.CLICKLOG_TEST_SERVERS;
  if (given) return { addresses: parseAddresses(given), dispose: async () => undefined };
  const { dockerAnswers, startContainers } = await import('./containers');
  if (await dockerAnswers()) return startContainers();
  return startServers({ cassandra: { jvmOptions: QUICK_SCHEMA_CHANGES } });
}

function parseAddresses(json: string): ServerAddresses {
  try {
    return Addresses.parse(JSON.parse(json));
  } catch (cause) {
    throw new Error('CLICKLOG_TEST_SERVERS must hold the line that deploy/launcher/servers.ts prints', { cause });
  }
}
