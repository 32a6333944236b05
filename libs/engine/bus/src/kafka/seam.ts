// Everything that depends on kafkajs's internals, which is why its version is pinned. kafkajs keeps the connections,
// TLS, SASL and group membership. We send our own Fetch and Produce through it, since its versions of those two build
// an object for each record, and our own Metadata, since its version knows neither topic ids nor leader epochs.
import { createRequire } from 'node:module';
import { Unavailable } from '@clicklog/failure';
import type { ApiVersions, Broker, Cluster, Kafka } from 'kafkajs';

interface RequestQueue {
  pending: unknown[];
  scheduleCheckPendingRequests: (this: RequestQueue) => void;
}

interface Connection {
  chunks: Buffer[];
  bytesBuffered: number;
  processData: (this: Connection, bytes: Buffer) => void;
}

interface Encoder {
  buf: Buffer;
  offset: number;
}

interface Connections {
  send(exchange: object): Promise<unknown>;
}

interface Authenticator {
  connection: Connections;
  authenticate: (this: Authenticator) => Promise<void>;
}

const require = createRequire(import.meta.url);
const RequestQueue = require('kafkajs/src/network/requestQueue') as { prototype: RequestQueue };
const Connection = require('kafkajs/src/network/connection') as { prototype: Connection };
const Encoder = require('kafkajs/src/protocol/encoder') as new (size: number) => Encoder;
const Authenticator = require('kafkajs/src/broker/saslAuthenticator') as { prototype: Authenticator };
const protocol = require('kafkajs/src/protocol/error') as { createErrorFromCode: (code: number) => Error };

// Without this patch, every connection re-arms a timer with a negative delay for ever: 900 wake-ups a second when idle.
const { scheduleCheckPendingRequests } = RequestQueue.prototype;
RequestQueue.prototype.scheduleCheckPendingRequests = function () {
  if (this.pending.length > 0) scheduleCheckPendingRequests.call(this);
};

// Without this patch, it joins each response to the empty remainder of the last one, and so copies it.
const { processData } = Connection.prototype;
Connection.prototype.processData = function (bytes) {
  if (this.bytesBuffered === 0) this.chunks = [];
  processData.call(this, bytes);
};

// Without this patch, it reports any failure during a login, even a dropped connection, as a failed authentication.
const { authenticate } = Authenticator.prototype;
Authenticator.prototype.authenticate = async function () {
  const { connection } = this;
  let failure: unknown;
  const send = (request: object): Promise<unknown> =>
    connection.send(request).catch((error: unknown) => {
      failure = error;
      throw error;
    });
  this.connection = new Proxy(connection, {
    get: (target, key): unknown => (key === 'send' ? send : Reflect.get(target, key)),
  });
  try {
    await authenticate.call(this);
  } catch (error) {
    throw failure ?? error;
  }
};

export const errorOfCode = protocol.createErrorFromCode;

/** A set of connections to the brokers, such as each of kafkajs's own clients has. */
export function createCluster(kafka: Kafka): Cluster {
  const symbol = Object.getOwnPropertySymbols(kafka).find((key) => key.description === 'private:Kafka:createCluster');
  const create = symbol && (kafka as unknown as Record<symbol, (options: object) => Cluster>)[symbol];
  if (!create) throw new Error('kafkajs has changed: it has no createCluster');
  return create({ allowAutoTopicCreation: false });
}

interface ClusterInternals {
  rootLogger: unknown;
  connectionPoolBuilder: { build(address: Address): Promise<unknown> };
  brokerPool: { seedBroker: Broker; createBroker(options: object): Broker };
}

export interface Address {
  host: string;
  port: number;
}

/** Connects to the next broker in the settings that answers, unless one is connected. It asks for no metadata. */
export async function connectSeed(cluster: Cluster): Promise<Broker> {
  await cluster.connect();
  return (cluster as unknown as ClusterInternals).brokerPool.seedBroker;
}

/** Not yet connected. It asks for its own versions, which differ between brokers while a cluster is upgraded. */
export async function createBroker(cluster: Cluster, address: Address): Promise<Broker> {
  const { brokerPool, connectionPoolBuilder, rootLogger } = cluster as unknown as ClusterInternals;
  return brokerPool.createBroker({ connectionPool: await connectionPoolBuilder.build(address), logger: rootLogger });
}

const versionsOf = (broker: Broker): ApiVersions | null =>
  (broker as unknown as { versions: ApiVersions | null }).versions;

/** kafkajs calls a broker connected as soon as its socket is open, before it has answered ApiVersions. */
export const isReady = (broker: Broker): boolean => broker.isConnected() && versionsOf(broker) !== null;

/** What a connected broker answered to ApiVersions. */
export function offeredVersions(broker: Broker, apiKey: number): ApiVersions[number] | undefined {
  const versions = versionsOf(broker);
  if (!versions) throw new Unavailable('Kafka', 'a broker took the connection, and has not answered');
  return versions[apiKey];
}

export interface RawRequest {
  apiKey: number;
  apiVersion: number;
  apiName: string;
  body: Buffer;
}

/** Sends a request's body and gives back the response's, both as bytes. */
export async function exchange(broker: Broker, { body, ...api }: RawRequest): Promise<Buffer> {
  const { connectionPool } = broker as unknown as { connectionPool: Connections };
  const encode = (): Encoder => Object.assign(new Encoder(1), { buf: body, offset: body.length });
  const response = { decode: (bytes: Buffer) => ({ bytes }), parse: (decoded: unknown) => decoded };
  const { bytes } = (await connectionPool.send({ request: { ...api, encode }, response })) as { bytes: Buffer };
  return bytes;
}

type PartitionOffset = { partition: number; offset: string };

interface OffsetLister {
  listOffsets(request: object): Promise<{ responses: { partitions: PartitionOffset[] }[] }>;
}

/** Uncommitted records count, so the latest offset is the true end of the log. */
export async function listOffsets(
  broker: Broker,
  topic: string,
  partitions: { partition: number; timestamp: number }[],
): Promise<PartitionOffset[]> {
  const request = { isolationLevel: 0, topics: [{ topic, partitions }] };
  const { responses } = await (broker as unknown as OffsetLister).listOffsets(request);
  return responses.flatMap((response) => response.partitions);
}
