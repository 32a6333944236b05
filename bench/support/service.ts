import { spawn } from 'node:child_process';
import { once } from 'node:events';
import type { Ranking } from '@clicklog/api';
import { Client } from '@clicklog/client';
import { loadSettings, packagePath } from '@clicklog/config';
import { closeServers, hasPassed, openServers, prepare, readEpoch, readReader, type Servers } from '@clicklog/consumer';
import { pause, retryOutages } from '@clicklog/failure';
import { clicklogVariables, freePort, type ServerAddresses } from '../../deploy/launcher';
import { type Usage, readUsage } from './measure';
import { checkWindows, type RankedWindow } from './windows';

const POLL_MS = 50;
const MAX_WAIT_MS = 30 * 60_000;
/** A topic of hundreds of partitions takes a while to get its leaders. */
const PREPARE_WITHIN_MS = 120_000;
const QUIET = { debug() {}, info() {}, warn() {}, error() {} };

export type Variables = Record<string, string>;

export async function until(what: string, check: () => Promise<boolean>, pollMs = POLL_MS): Promise<void> {
  for (const deadline = Date.now() + MAX_WAIT_MS; !(await check()); await pause(pollMs)) {
    if (Date.now() > deadline) throw new Error(`Gave up waiting for ${what}.`);
  }
}

export interface Service {
  client: Client;
  usage(): Usage;
  ready(): Promise<void>;
  stop(signal?: NodeJS.Signals): Promise<void>;
}

/** Starts `clicklog start` with these settings and no others. Only its warnings are shown. */
export async function startService(names: string[], variables: Variables): Promise<Service> {
  const port = await freePort();
  const env = {
    PATH: process.env.PATH,
    NODE_OPTIONS: process.env.NODE_OPTIONS,
    CLICKLOG_LOG_LEVEL: 'warn',
    CLICKLOG_PORT: String(port),
    ...variables,
  };
  const child = spawn(process.execPath, [packagePath('dist', 'clicklog.js'), 'start', ...names], {
    env,
    stdio: ['ignore', 'ignore', 'inherit'],
  });
  const kill = (): boolean => child.kill('SIGKILL');
  process.on('exit', kill);
  const exited = once(child, 'exit').finally(() => process.off('exit', kill));
  const url = `http://127.0.0.1:${port}`;
  return {
    client: new Client(url),
    usage: () => readUsage(child.pid ?? -1),
    ready: () =>
      until(names.join(), async () => {
        if (child.exitCode !== null) throw new Error(`${names.join()} did not start.`);
        return (await fetch(`${url}/health/ready`).catch(() => undefined))?.ok ?? false;
      }),
    async stop(signal = 'SIGTERM') {
      child.kill(signal);
      await exited;
    },
  };
}

export interface Site {
  variables: Variables;
  servers: Servers;
  schemaId: number | undefined;
  /** Watches the store, so that waiting costs the service nothing. */
  readToEnd(reader: string): Promise<void>;
}

/** The four services, each in a process of its own. They may not be ready yet. */
export async function startStack({
  variables,
}: Site): Promise<Record<'collector' | 'aggregator' | 'persister' | 'reporter', Service>> {
  const start = (name: string): Promise<Service> => startService([name], variables);
  return {
    collector: await start('collector'),
    aggregator: await start('aggregator'),
    persister: await start('persister'),
    reporter: await start('reporter'),
  };
}

/** For a topic of a part's own, on servers that may have seen an earlier run. */
export const freshTopic = (name: string): string => `${name}-${Date.now()}`;

/** Runs work with a new, migrated keyspace for a topic, by default of bare Avro. */
export async function withSite<T>(
  addresses: ServerAddresses,
  topic: string,
  more: Variables,
  work: (site: Site) => Promise<T>,
): Promise<T> {
  const names = { CLICKLOG_TOPIC: topic, CLICKLOG_KEYSPACE: `bench_${Date.now()}`, CLICKLOG_FORMAT: 'avro' };
  const variables = { ...clicklogVariables(addresses), ...names, ...more };
  const servers = await openServers(loadSettings(variables), QUIET);
  const readToEnd = async (reader: string): Promise<void> => {
    const [epoch, ends] = [await readEpoch(servers), (await servers.bus.ranges()).map(({ end }) => end)];
    await until(reader, async () => hasPassed(await readReader(servers, epoch, reader), ends), 4 * POLL_MS);
  };
  try {
    const { schemaId } = await retryOutages(() => prepare(servers), { forMs: PREPARE_WITHIN_MS });
    return await work({ variables, servers, schemaId, readToEnd });
  } finally {
    await closeServers(servers);
  }
}

/** Throws unless the service gives every expected window. Returns how many there were. */
export async function checkRankings(
  { client }: Service,
  ranking: string,
  expected: readonly RankedWindow[],
): Promise<number> {
  const actual: RankedWindow[] = [];
  for (const { endMs } of expected) {
    actual.push({ endMs, items: (await client.json<Ranking>(`/v1/top/${ranking}`, { query: { at: endMs } })).items });
  }
  return checkWindows(`Clicklog's ${ranking}`, actual, expected);
}
