import { join } from 'node:path';
import { cassandraJars, OPEN_PACKAGES } from './cassandra';
import { javaTool } from './java';
import { HOST } from './ports';
import { QUICK_JVM } from './server';

/** The program and arguments that are `nodetool` for a node that was started with this `jmxPort`. */
export async function nodetoolCommand(jmxPort: number): Promise<string[]> {
  const java = [await javaTool('java'), ...QUICK_JVM, ...OPEN_PACKAGES, '-cp', join(await cassandraJars(), '*')];
  return [...java, 'org.apache.cassandra.tools.NodeTool', '--host', HOST, '--port', String(jmxPort)];
}
