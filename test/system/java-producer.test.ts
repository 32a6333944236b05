import { readFileSync } from 'node:fs';
import avsc from 'avsc';
import kafkajs from 'kafkajs';
import { afterAll, beforeAll, expect, inject, it } from 'vitest';
import { Site } from '../support/clicklog';
import { eventually } from '../support/eventually';
import { CODECS, HUGE_BATCH_TOPIC_CONFIG, hugeBatch, produceWithJava } from '../support/java-producer';
import { readPartition } from '../support/log';

const servers = inject('servers');
const site = new Site(servers, { CLICKLOG_FORMAT: 'avro' });
const topic = site.variables.CLICKLOG_TOPIC;
const admin = new kafkajs.Kafka({ brokers: [servers.kafkaBrokers], logLevel: 0 }).admin();
const type = avsc.Type.forSchema(JSON.parse(readFileSync('schemas/clicklog.avsc', 'utf8')));
const search = (destination, partition, more = {}) => ({
  partition,
  value: type.toBuffer({ time: '2018-11-01T10:00:00Z', action: 'search', destination }),
  ...more,
});
const ABORT_MARKER_KEY = Buffer.alloc(4);

beforeAll(async () => {
  await admin.createTopics({
    waitForLeaders: false,
    topics: [{ topic, numPartitions: 4, configEntries: HUGE_BATCH_TOPIC_CONFIG }],
  });
  await produceWithJava(servers.kafkaBrokers, topic, [
    ...CODECS.map((codec) => ({
      codec,
      records: [search(codec, 0, { key: 'k', headers: { trace: null, origin: codec } })],
      repeat: 3000,
    })),
    { records: [{ partition: 0 }] },
    { transaction: 'a', records: [search('aborted', 1, { key: ABORT_MARKER_KEY })] },
    { transaction: 'b', codec: 'lz4', records: [search('committed', 1)] },
    { transaction: 'a', records: [search('aborted', 1), search('aborted', 2)] },
    { abort: 'a' },
    { commit: 'b' },
    { transaction: 'a', records: [search('committed', 1)] },
    { commit: 'a' },
    hugeBatch(search('huge', 3)),
    hugeBatch(search('huge', 3), 'zstd'),
  ]);
});
afterAll(async () => {
  await admin.disconnect();
  await site.dispose();
});

it("counts what Kafka's Java producer committed: any codec, huge batches, logs that end in a marker", async () => {
  const clicklog = await site.start();
  await clicklog.caughtUp();
  const ranking = await clicklog.get('/v1/top/destinations?at=2018-11-01T10:05:00Z');
  expect(Object.fromEntries(ranking.items.map(({ name, count }) => [name, count]))).toEqual({
    ...Object.fromEntries(CODECS.map((codec) => [codec, 3000])),
    committed: 2,
    huge: 400_000,
  });
  expect(ranking.complete).toBe(true);
  expect((await clicklog.get('/v1/status')).rejects.by_reason).toEqual({ no_value: 1 });
});

it('commits its offsets for lag monitors', async () => {
  const ends = (await admin.fetchTopicOffsets(topic)).sort((a, b) => a.partition - b.partition).map(({ high }) => high);
  await eventually(async () => {
    const [{ partitions }] = await admin.fetchOffsets({ groupId: `${topic}-aggregator`, topics: [topic] });
    expect(partitions.sort((a, b) => a.partition - b.partition).map(({ offset }) => offset)).toEqual(ends);
  });
});

it('starts in the middle of a compressed batch, and reads keys and headers', async () => {
  const records = await readPartition((await site.servers()).bus, 0, 4500);
  expect(records).toHaveLength(15_001 - 4500);
  expect(records[0]).toMatchObject({ offset: 4500, key: Buffer.from('k'), origin: 'gzip' });
  expect(records.at(-1)).toMatchObject({ key: null, value: null });
});

it('refuses a compacted topic', async () => {
  const configEntries = [{ name: 'cleanup.policy', value: 'compact' }];
  await admin.createTopics({ waitForLeaders: false, topics: [{ topic: `${topic}-compacted`, configEntries }] });
  await eventually(async () => (await admin.listTopics()).includes(`${topic}-compacted`));
  const { code, stderr } = await site.cli(['migrate'], {
    CLICKLOG_TOPIC: `${topic}-compacted`,
    CLICKLOG_KEYSPACE: `${topic}_c`,
  });
  expect([code, stderr]).toEqual([1, expect.stringContaining('is compacted')]);
});
