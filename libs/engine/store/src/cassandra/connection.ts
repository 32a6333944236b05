import type { Settings } from '@clicklog/config';
import { Unavailable, UserError } from '@clicklog/failure';
import cassandra, { type ClientOptions, type Host, type QueryOptions, type types } from 'cassandra-driver';
import { explain } from './errors';
import { reconnectOnceAtATime } from './one-reconnection';
import { usePeersPorts } from './peers';
import { PackingClient } from './seam';
import { avoidingSilentNodes } from './silent-nodes';
import { tlsOptions } from './tls';

const { consistencies } = cassandra.types;

const READ_TIMEOUT_MS = 6_000;
const RECONNECT_EVERY_MS = 1_000;
const PAGE_ROWS = 5_000;

function clientOptions(settings: Settings): ClientOptions {
  const { cassandraUsername: username, cassandraPassword: password = '' } = settings;
  return {
    contactPoints: settings.cassandraHosts ?? [],
    credentials: username === undefined ? undefined : { username, password },
    sslOptions: tlsOptions(settings),
    encoding: { useBigIntAsLong: true, copyBuffer: false },
    // A node that works gives up sooner than we do, and says so. So a connection on which we time out is replaced.
    socketOptions: { readTimeout: READ_TIMEOUT_MS, defunctReadTimeoutThreshold: 0 },
    policies: { reconnection: new cassandra.policies.reconnection.ConstantReconnectionPolicy(RECONNECT_EVERY_MS) },
    queryOptions: {
      prepare: true,
      isIdempotent: true,
      fetchSize: PAGE_ROWS,
      consistency: consistencies.localQuorum,
      serialConsistency: consistencies.localSerial,
    },
  };
}

/** A cluster with one data centre needs no setting. */
async function findDataCenter(options: ClientOptions): Promise<string> {
  const loadBalancing = new cassandra.policies.loadBalancing.RoundRobinPolicy();
  const probe = new cassandra.Client({
    ...options,
    policies: { loadBalancing },
    isMetadataSyncEnabled: false,
    pooling: { warmup: false },
  });
  usePeersPorts(probe);
  try {
    await probe.connect();
    // A node that is joining or leaving may be listed with none.
    const hosts = probe.hosts.values().filter((host) => host.datacenter);
    const names = new Set(hosts.map((host) => host.datacenter));
    if (names.size > 1) throw new UserError(`Set CLICKLOG_CASSANDRA_DATA_CENTER to one of ${[...names].join(', ')}.`);
    return hosts[0]?.datacenter ?? '';
  } finally {
    await probe.shutdown();
  }
}

/** The driver's client, connected on first use, with every option that matters spelt out. */
export class CassandraConnection {
  readonly keyspace: string;
  dataCenter: string | undefined;
  private connecting: Promise<PackingClient> | undefined;

  constructor(private readonly settings: Settings) {
    this.keyspace = `"${settings.keyspace}"`;
    this.dataCenter = settings.cassandraDataCenter;
  }

  async use<T>(work: (client: PackingClient) => Promise<T>): Promise<T> {
    try {
      return await work(await (this.connecting ??= this.connect()));
    } catch (error) {
      throw explain(error);
    }
  }

  execute(query: string, params: unknown[] = [], options?: QueryOptions): Promise<types.ResultSet> {
    return this.use((client) => client.execute(query, params, options));
  }

  /** Runs a statement for each of the rows, which must all be of one partition. `version` is their write timestamp. */
  async batch(query: string, rows: readonly unknown[][], version?: number | bigint): Promise<void> {
    const timestamp = version === undefined ? undefined : cassandra.types.Long.fromString(String(BigInt(version)));
    await this.use((client) => client.batchRows(query, rows, { logged: false, timestamp }));
  }

  /** Follows the paging state, since a page may be empty and not the last. The next is read and shaped ahead. */
  async *pages<Row, Page>(
    query: string,
    params: unknown[],
    shape: (rows: Row[]) => Page,
    fetchSize = PAGE_ROWS,
  ): AsyncGenerator<Page> {
    const read = async (from?: string): Promise<{ page: Page | undefined; pageState: string }> => {
      const { rows, pageState } = await this.execute(query, params, { fetchSize, pageState: from });
      return { page: rows.length > 0 ? shape(rows as Row[]) : undefined, pageState };
    };
    for (let next: ReturnType<typeof read> | undefined = read(); next;) {
      const { page, pageState }: Awaited<ReturnType<typeof read>> = await next;
      next = pageState ? read(pageState) : undefined;
      next?.catch(() => undefined); // thrown when awaited, if the caller gets that far
      if (page) yield page;
    }
  }

  async all<Row>(query: string, params: unknown[]): Promise<Row[]> {
    const pages: Row[][] = [];
    for await (const page of this.pages(query, params, (rows: Row[]) => rows)) pages.push(page);
    return pages.flat();
  }

  /** The nodes of our data centre, up or down. */
  localNodes(): Promise<Host[]> {
    return this.use(async (client) => client.hosts.values().filter((host) => host.datacenter === this.dataCenter));
  }

  async close(): Promise<void> {
    await this.connecting?.then((client) => client.shutdown()).catch(() => undefined);
  }

  private async connect(): Promise<PackingClient> {
    const options = clientOptions(this.settings);
    let client: PackingClient | undefined;
    try {
      this.dataCenter ??= await findDataCenter(options);
      client = new PackingClient({ ...avoidingSilentNodes(options), localDataCenter: this.dataCenter });
      usePeersPorts(client);
      reconnectOnceAtATime(client);
      await client.connect();
      return client;
    } catch (error) {
      await client?.shutdown();
      this.connecting = undefined;
      // The driver trips over a control connection that it loses while it connects to the other nodes.
      throw error instanceof TypeError && client ? new Unavailable('Cassandra', error) : error;
    }
  }
}
