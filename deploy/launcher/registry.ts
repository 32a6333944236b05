import { join } from 'node:path';
import { fetchJars } from './jars';
import { freePort, HOST } from './ports';
import { Server, type ServerOptions } from './server';

const VERSION = '2.3.1.Final';
const APICURIO = { name: 'registry', archive: `io.apicurio:apicurio-registry-app:${VERSION}:tar.gz:all` };

export interface Registry extends Server {
  /** The root of Confluent's API. */
  url: string;
}

/** Apicurio's schema registry, with its schemas in a file. */
export async function startRegistry(options: ServerOptions = {}): Promise<Registry> {
  const port = options.port ?? (await freePort());
  const prepare = async () => [
    `-Dquarkus.http.host=${HOST}`,
    `-Dquarkus.http.port=${port}`,
    // By default H2 delays its writes, and a kill would forget a schema whose id is already in records.
    '-Dquarkus.datasource.jdbc.url=jdbc:h2:file:./schemas;WRITE_DELAY=0',
    '-jar',
    join(await fetchJars(APICURIO, options.signal), `apicurio-registry-app-${VERSION}-runner.jar`),
  ];
  const recipe = { name: 'The schema registry', ports: [port], defaultHeapMb: 256, readyLine: /Listening on/, prepare };
  const server = await Server.launch(recipe, options);
  return Object.assign(server, { url: `http://${server.address}/apis/ccompat/v6` });
}
