import { join } from 'node:path';
import { kafkaRecipe, newClusterId, type KafkaOptions } from './kafka-node';
import { portPair } from './ports';
import { Server } from './server';
import { disposeAll, startTogether } from './together';

const CLUSTER_SIZE = 3;

/** One broker. It creates no topic unasked. */
export async function startKafka(options: KafkaOptions = {}): Promise<Server> {
  const [port, controllerPort] = await portPair(options.port);
  const node = { clusterId: newClusterId(), id: 1, port, controllerPorts: [controllerPort] };
  return Server.launch(kafkaRecipe(node, options), options);
}

export interface KafkaCluster {
  /** Every broker's `host:port`, joined by commas. */
  address: string;
  /** The broker with node id N is at index N - 1. */
  brokers: readonly Server[];
  dispose(): Promise<void>;
}

/** Three brokers. By default a topic has three replicas and a write needs two, so any one broker may be lost. */
export async function startKafkaCluster(options: Omit<KafkaOptions, 'port'> = {}): Promise<KafkaCluster> {
  const clusterId = newClusterId();
  const pairs = await Promise.all(Array.from({ length: CLUSTER_SIZE }, () => portPair()));
  const controllerPorts = pairs.map(([, controllerPort]) => controllerPort);
  const starts = pairs.map(([port], index) => (signal: AbortSignal) => {
    const id = index + 1;
    const own = { ...options, signal, dataDir: options.dataDir && join(options.dataDir, `broker-${id}`) };
    return Server.launch(kafkaRecipe({ clusterId, id, port, controllerPorts }, own), own);
  });
  const brokers = await startTogether<Server[]>(starts, options.signal);
  return { address: brokers.map(({ address }) => address).join(), brokers, dispose: () => disposeAll(brokers) };
}
