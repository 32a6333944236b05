// The bus alone, on a broker that has a quota, loses a tail, or holds a topic with no leader.
import { readdirSync, rmSync, statSync, truncateSync } from 'node:fs';
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { type AddressInfo, createServer } from 'node:net';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { batchAt, OffsetOutOfRange } from '@clicklog/bus';
import { Unavailable } from '@clicklog/failure';
import { afterAll, afterEach, beforeAll, expect, it, onTestFinished, vi } from 'vitest';
import { kafkaRecipe, newClusterId } from '../../deploy/launcher/kafka-node';
import { freePort, HOST, portPair } from '../../deploy/launcher/ports';
import { Server } from '../../deploy/launcher/server';
import { FETCH } from '../../libs/engine/bus/src/kafka/fetch';
import { offeredVersions } from '../../libs/engine/bus/src/kafka/seam';
import { OFFSET_FOR_LEADER_EPOCH } from '../../libs/engine/bus/src/kafka/truncation';
import { eventually } from '../support/eventually';
import { NO_WAIT, ONE_PARTITION, openKafkaTopic } from '../support/kafka-topics';
import { offerVersions } from '../support/kafka-versions';
import { appendValues, readPartition } from '../support/log';
import { setConsumerQuota, setProducerQuota } from './support/quota';

const VALUES = Array.from({ length: 4000 }, (_, i) => String(i).padEnd(1000));
let node, broker: Server;
const open = () => openKafkaTopic(broker.address);

beforeAll(async () => {
  const [port, controllerPort] = await portPair();
  node = { clusterId: newClusterId(), id: 1, port, controllerPorts: [controllerPort] };
  // Quotas are measured over two seconds, not eleven. Asking about a topic may create it, as on many clusters.
  const settings = { 'quota.window.num': 2, 'auto.create.topics.enable': true };
  broker = await Server.launch(kafkaRecipe(node, { settings }), {});
});
afterAll(() => broker?.dispose());
afterEach(() => vi.restoreAllMocks());

it('creates no topic by asking about it', async () => {
  const { bus } = await open();
  await expect(bus.topicId()).rejects.toThrow(Unavailable);
  await bus.ensureTopic({ ...ONE_PARTITION, partitions: 3 });
  expect(await bus.partitionCount()).toBe(3);
});

it('serves a second request that comes while a broker is being asked for its versions', async () => {
  const { bus, create } = await open();
  await create();
  const { prototype } = createRequire(import.meta.url)('kafkajs/src/broker');
  const { apiVersions } = prototype;
  const { leaders } = bus;
  await leaders.close();
  await bus.topicId();
  let second;
  vi.spyOn(prototype, 'apiVersions').mockImplementationOnce(async function () {
    second = leaders.forEach([{ partition: 0 }], async (leader) => [offeredVersions(leader, FETCH.key)]);
    await Promise.race([second.catch(() => undefined), setImmediate()]);
    return apiVersions.call(this);
  });
  expect(await bus.ranges()).toEqual([{ partition: 0, start: 0, end: 0 }]);
  expect(await second).toMatchObject([{ maxVersion: expect.any(Number) }]);
});

it('scans everything, and finds the right batch, under a consumer quota', async () => {
  const { bus, fetcher, create } = await open();
  await create();
  await appendValues(bus, 0, VALUES);
  const first = await batchAt(fetcher, 0, 0);
  await setConsumerQuota(broker.address, 1_000_000);
  onTestFinished(() => setConsumerQuota(broker.address, undefined));

  await eventually(async () => (await fetcher.fetch([{ partition: 0, offset: 0 }], NO_WAIT)).length === 0);
  expect(await batchAt(fetcher, 0, 0)).toMatchObject({
    nextOffset: first.nextOffset,
    lastChecksum: first.lastChecksum,
  });
  expect((await readPartition(bus, 0)).map(({ value }) => value.toString())).toEqual(VALUES);
});

it('writes everything once under a producer quota', async () => {
  const { bus, create } = await open();
  await create();
  await setProducerQuota(broker.address, 1_000_000);
  onTestFinished(() => setProducerQuota(broker.address, undefined));
  await appendValues(bus, 0, VALUES);
  expect((await readPartition(bus, 0)).map(({ value }) => value.toString())).toEqual(VALUES);
});

it('notices a tail that was lost and written over, and reads on where none was', async () => {
  const { topic, bus, fetcher, create } = await open();
  await create();
  const folder = join(broker.dataDir, 'log', `${topic}-0`);
  const segment = join(folder, `${'0'.repeat(20)}.log`);
  await appendValues(bus, 0, ['kept']);
  const keptBytes = statSync(segment).size;
  await appendValues(bus, 0, ['lost']);
  const [{ lastLeaderEpoch: leaderEpoch }] = await fetcher.fetch([{ partition: 0, offset: 0 }], NO_WAIT);

  // As after a power cut. Without its indexes, the broker reads the segment again.
  await broker.stop();
  truncateSync(segment, keptBytes);
  for (const name of readdirSync(folder)) if (/index$|snapshot$/.test(name)) rmSync(join(folder, name));
  await broker.start();
  await eventually(() => bus.ranges());
  await appendValues(bus, 0, ['other', 'more']);
  expect(await bus.ranges()).toEqual([{ partition: 0, start: 0, end: 3 }]);

  const from = (reader, offset) => reader.fetch([{ partition: 0, offset, leaderEpoch }], NO_WAIT);
  // The running fetcher names the old leader's epoch, and is turned away once, unless its metadata has expired by now.
  await expect(from(fetcher, 2)).rejects.toBeOneOf([expect.any(Unavailable), expect.any(OffsetOutOfRange)]);
  await expect(from(fetcher, 2)).rejects.toThrow(OffsetOutOfRange);
  for (const [api, version] of [
    [OFFSET_FOR_LEADER_EPOCH, 3],
    [OFFSET_FOR_LEADER_EPOCH, 4],
    [FETCH, 9],
  ] as const) {
    offerVersions(api, 0, version);
    const another = bus.openFetcher();
    onTestFinished(() => another.close());
    expect(await from(another, 1)).toMatchObject([{ nextOffset: 3 }]);
    await expect(from(another, 2)).rejects.toThrow(OffsetOutOfRange);
  }
});

it('works beside a topic that has no leader', async () => {
  const port = await freePort();
  const settings = { 'process.roles': 'broker', listeners: `PLAINTEXT://${HOST}:${port}` };
  const second = await Server.launch(kafkaRecipe({ ...node, id: 2, port }, { settings }), {});
  onTestFinished(() => second.dispose());
  const { admin, kafka, bus } = await open();
  await admin.createTopics({ topics: [{ topic: 'orphan', replicaAssignment: [{ partition: 0, replicas: [2] }] }] });
  await second.stop();
  const impatient = kafka.admin({ retry: { retries: 0 } });
  onTestFinished(() => impatient.disconnect());
  await eventually(() => expect(impatient.listTopics()).rejects.toThrow(/no leader/));

  await bus.ensureTopic(ONE_PARTITION);
  await bus.ensureTopic(ONE_PARTITION);
  await appendValues(bus, 0, ['a']);
  expect([await bus.retentionMs(), (await readPartition(bus, 0)).length]).toEqual([ONE_PARTITION.retentionMs, 1]);
  const member = bus.join(bus.topic);
  onTestFinished(() => member.leave());
  await eventually(() => expect(member.assignment()).toEqual([0]));
});

it('turns to the next broker in its settings when the first takes connections and says nothing', async () => {
  const frozen = createServer((socket) => socket.on('error', () => undefined).resume());
  await once(frozen.listen(0, HOST), 'listening');
  onTestFinished(() => void frozen.close());
  const brokers = `${HOST}:${(frozen.address() as AddressInfo).port},${broker.address}`;
  const { bus } = await openKafkaTopic(broker.address, { CLICKLOG_KAFKA_BROKERS: brokers });
  await expect(bus.ensureTopic(ONE_PARTITION)).rejects.toThrow(Unavailable);
  expect(await bus.ensureTopic(ONE_PARTITION)).toBe(true);
});
