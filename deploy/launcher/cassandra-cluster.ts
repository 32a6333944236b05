import { cassandraRecipe } from './cassandra';
import { type Recipe, Server, type ServerOptions } from './server';
import { disposeAll } from './together';

const TOKENS = ['0', '-6000000000000000000', '6000000000000000000'];
/** Cassandra's own default, as a cluster would have it. */
const DEFAULT_SYNC = { commitlog_sync: 'periodic', commitlog_sync_period: '10000ms' };

export interface CassandraCluster {
  /** Every node's `host:port`, joined by commas. */
  address: string;
  nodes: readonly Server[];
  dispose(): Promise<void>;
}

/** Three nodes, each on a port of its own. Their data is temporary. They may take a moment more to see each other. */
export async function startCassandraCluster(
  options: Pick<ServerOptions, 'tuning' | 'signal'> = {},
): Promise<CassandraCluster> {
  const nodes: Server[] = [];
  let seed: Recipe | undefined;
  try {
    for (const token of TOKENS) {
      const settings = { ...DEFAULT_SYNC, auto_bootstrap: false, initial_token: token };
      const recipe = await cassandraRecipe({ ...options, seedPort: seed?.ports[1], settings });
      seed ??= recipe;
      nodes.push(await Server.launch(recipe, options));
    }
  } catch (error) {
    await disposeAll(nodes);
    throw error;
  }
  return { address: nodes.map(({ address }) => address).join(), nodes, dispose: () => disposeAll(nodes) };
}
