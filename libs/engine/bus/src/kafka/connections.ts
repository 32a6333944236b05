import { Unavailable } from '@clicklog/failure';
import type { Broker, Cluster, Kafka } from 'kafkajs';
import { type Metadata, requestMetadata } from './metadata';
import { type Address, connectSeed, createBroker, createCluster, isReady } from './seam';

const METADATA_MAX_AGE_MS = 30_000;

/** Connections to the brokers, each made on first use, and what they last said about one topic. */
export class Connections {
  private readonly cluster: Cluster;
  private readonly brokers = new Map<string, Promise<Broker>>();
  private latest: { metadata: Promise<Metadata>; askedAtMs: number } | undefined;
  private closed = false;

  constructor(
    kafka: Kafka,
    private readonly topic: string,
  ) {
    this.cluster = createCluster(kafka);
  }

  /** Asks a broker, never the cache. A topic that is missing or forbidden shows in `error`. */
  describe(): Promise<Metadata> {
    const metadata = this.anyBroker().then((broker) => requestMetadata(broker, this.topic));
    this.latest = { metadata, askedAtMs: Date.now() };
    return metadata;
  }

  /** The topic's metadata, cached for up to `maxAgeMs`. Throws if the topic is missing. */
  async metadata(maxAgeMs = METADATA_MAX_AGE_MS): Promise<Metadata> {
    const { latest } = this;
    const ageMs = Date.now() - (latest?.askedAtMs ?? 0);
    const metadata = await (latest && ageMs >= 0 && ageMs < maxAgeMs ? latest.metadata : this.describe());
    if (metadata.error) throw metadata.error;
    return metadata;
  }

  async anyBroker(): Promise<Broker> {
    return this.unlessClosed(await connectSeed(this.cluster));
  }

  async broker({ brokers }: Metadata, nodeId: number): Promise<Broker> {
    const address = brokers.get(nodeId);
    if (!address) throw new Unavailable('Kafka', `broker ${nodeId} is not among those that are up`);
    const broker = await this.brokerAt(address);
    if (!isReady(broker)) await broker.connect();
    return this.unlessClosed(broker);
  }

  async close(): Promise<void> {
    this.closed = true;
    const brokers = [...this.brokers.values()].map(async (broker) => (await broker).disconnect());
    await Promise.allSettled([this.cluster.disconnect(), ...brokers]);
  }

  private brokerAt(address: Address): Promise<Broker> {
    const key = `${address.host}:${address.port}`;
    const broker = this.brokers.get(key) ?? createBroker(this.cluster, address);
    this.brokers.set(key, broker);
    return broker;
  }

  /** Work that was given up on may connect afterwards. It must neither send anything nor leave a socket open. */
  private unlessClosed(broker: Broker): Broker {
    if (!this.closed) return broker;
    void broker.disconnect().catch(() => undefined);
    throw new Unavailable('Kafka', 'the connection was closed');
  }
}
