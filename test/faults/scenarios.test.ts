// Faults that happen once, or after which answers cannot be exact and must say so. Kafka here is three brokers.
import { setTimeout } from 'node:timers/promises';
import { groupBy } from '@clicklog/basics';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { startCassandra, startKafkaCluster, startRegistry } from '../../deploy/launcher';
import { disposeAll, startTogether } from '../../deploy/launcher/together';
import { expectedRanking, seededEvents } from '../support/brute-force';
import { type Process, Site } from '../support/clicklog';
import { eventually } from '../support/eventually';
import { compareDays } from './support/compare';
import { Fleet, PATIENCE_MS } from './support/fleet';
import { PlainKafka } from './support/plain-kafka';
import { setConsumerQuota } from './support/quota';
import { leaderLost } from './support/server-faults';
import { freezeBefore, killAt, reportersStartTogether, resetOffsets } from './support/service-faults';
import { partitionAdded } from './support/topic-faults';
import { Trial } from './support/trial';

const SEED = Number(process.env.CLICKLOG_TEST_SEED ?? 1);

let servers, addresses, cluster;
beforeAll(async () => {
  servers = await startTogether([
    (signal) => startKafkaCluster({ signal }),
    (signal) => startRegistry({ signal }),
    (signal) => startCassandra({ signal, jvmOptions: ['-Dcassandra.test.flush_local_schema_changes=false'] }),
  ]);
  [cluster] = servers;
  addresses = { kafkaBrokers: cluster.address, registryUrl: servers[1].url, cassandraHosts: servers[2].address };
});
afterAll(() => disposeAll(servers ?? []));

it('stays exact through faults of services, an added partition and a lost leader', async (t) => {
  const trial = new Trial(addresses, SEED);
  t.onTestFinished(() => trial.dispose());
  await trial.start(['aggregator', 'aggregator', 'aggregator', 'collector', 'persister', 'reporter', 'reporter']);
  await trial.inject(resetOffsets('aggregator'), resetOffsets('persister'), reportersStartTogether);
  await trial.inject(killAt('reporter', 'after', 'second_hotel'), freezeBefore('aggregator', 'panes'), partitionAdded);
  await trial.inject(leaderLost(cluster), freezeBefore('reporter', 'second_hotel'));
  await trial.compare();
});

function newSite({ onTestFinished }) {
  const site = new Site(addresses, { CLICKLOG_BUCKETS: '2', CLICKLOG_PARTITIONS: '1' });
  onTestFinished(() => site.dispose());
  return { site, kafka: new PlainKafka(site) };
}

/** Events of one minute that is over, so that its window can be complete. */
const END_MS = Math.floor(Date.now() / 10_000) * 10_000;
const recent = (seed: number, count: number) => seededEvents(seed, count, END_MS - 60_000, 60_000);

const TOP = `/v1/top/destinations?limit=1000&at=${new Date(END_MS).toISOString()}`;

async function expectGap(running: Process, events, gap: object): Promise<void> {
  await eventually(async () => {
    const answer = await running.get(TOP);
    expect(answer).toMatchObject({
      complete: false,
      problems: [gap],
      ...expectedRanking(events, 'destinations', END_MS),
    });
  }, PATIENCE_MS);
}

function deleteBefore(kafka: PlainKafka, offset: number) {
  return kafka.admin(async (admin) => {
    await admin.fetchTopicOffsets(kafka.topic); // kafkajs deletes only from a topic that it has looked up
    await admin.deleteTopicRecords({ topic: kafka.topic, partitions: [{ partition: 0, offset: String(offset) }] });
  });
}

/** What is known of a minute that two logs both hold: of each name, the larger count in each ten seconds. */
function largerOf(...logs) {
  const keyOf = ({ time, destination }) => `${Math.floor(Date.parse(time) / 10_000)} ${destination}`;
  const groups = logs.flatMap((events) => [
    ...groupBy(
      events.filter(({ action }) => action === 'search'),
      keyOf,
    ),
  ]);
  return [...new Map(groups.sort((a, b) => a[1].length - b[1].length)).values()].flat();
}

/** The new topic has more records than the old, so the saved offsets alone would pass for a replay. */
async function makeAnew(kafka: PlainKafka) {
  const [events, encode] = [recent(2, 500), await kafka.newSchema()];
  await kafka.admin(async (admin) => {
    await admin.deleteTopics({ topics: [kafka.topic] });
    await eventually(() => admin.createTopics({ topics: [{ topic: kafka.topic }], waitForLeaders: false }));
  });
  await eventually(() => kafka.admin((admin) => admin.fetchTopicOffsets(kafka.topic)));
  await kafka.write(events.map(encode));
  return events;
}

it('keeps its history, and audits it rightly, when it restarts with a backlog under a quota', async (t) => {
  const { site, kafka } = newSite(t);
  const [stored, backlog] = [recent(1, 1000), recent(2, 60_000)];
  const first = await site.start();
  await first.send(stored);
  await first.caughtUp();
  await first.stop();
  const encode = await kafka.newSchema();
  for (let at = 0; at < backlog.length; at += 5_000) await kafka.write(backlog.slice(at, at + 5_000).map(encode));
  // The three readings of the backlog take 20 MB, and the broker lets 10 s' worth pass at once.
  await setConsumerQuota(addresses.kafkaBrokers, 1_000_000);
  t.onTestFinished(() => setConsumerQuota(addresses.kafkaBrokers, undefined));
  const running = await site.start();
  await running.caughtUp();
  await running.stop();
  const again = await site.start();
  const expected = { complete: true, ...expectedRanking([...stored, ...backlog], 'destinations', END_MS) };
  await eventually(async () => expect(await again.get(TOP)).toMatchObject(expected), PATIENCE_MS);
  const audit = await again.cli('audit', 'destinations', '--at', new Date(END_MS).toISOString(), '--format', 'json');
  expect(JSON.parse(audit.stdout)).toMatchObject({ equal: true, records: 61_000 });
  expect((await again.get('/v1/status')).log.epoch).toBe(1);
});

describe.concurrent('one site each', () => {
  it('keeps through a recount what has left the log', async (t) => {
    const { site, kafka } = newSite(t);
    const [gone, left] = [seededEvents(1, 100, END_MS - 120_000, 60_000), recent(2, 100)];
    const running = await site.start();
    await running.send([...gone, ...left]);
    await running.caughtUp();
    await deleteBefore(kafka, 100);
    expect((await site.cli(['migrate', '--recount'])).code).toBe(0);
    await running.caughtUp();
    expect(await running.get(TOP)).toMatchObject({
      complete: true,
      ...expectedRanking([...gone, ...left], 'destinations', END_MS),
    });
  });

  it('serves two deployments on one topic, and aggregators with different rankings, each in full', async (t) => {
    const { site } = newSite(t);
    const events = recent(1, 200);
    const first = await site.start(['collector', 'aggregator'], { variables: { CLICKLOG_RANKINGS: 'hotels' } });
    const others = await Promise.all([
      site.start(['aggregator'], { variables: { CLICKLOG_RANKINGS: 'destinations' } }),
      site.start(['aggregator'], { variables: { CLICKLOG_KEYSPACE: `${site.variables.CLICKLOG_KEYSPACE}_other` } }),
    ]);
    await first.send(events);
    for (const [running, name] of [[first, 'hotels'], ...others.map((each) => [each, 'destinations'])]) {
      const expected = { complete: true, ...expectedRanking(events, name, END_MS) };
      await eventually(async () =>
        expect(await running.get(TOP.replace('destinations', name))).toMatchObject(expected),
      );
    }
    expect((await first.get('/v1/status')).warnings).toContainEqual(expect.stringContaining('CLICKLOG_RANKINGS'));
  });

  it('says so when records expired unread, and counts the rest', async (t) => {
    const { site, kafka } = newSite(t);
    const [read, lost, left] = [recent(1, 100), recent(2, 100), recent(3, 100)];
    const first = await site.start(['collector', 'aggregator']);
    await first.send(read);
    await eventually(
      async () => (await first.get(TOP.replace('destinations', 'hotels'))).total === read.filter((e) => e.hotel).length,
    );
    await first.stop();
    await kafka.write([...lost, ...left].map(await kafka.newSchema()));
    await deleteBefore(kafka, 200);
    const second = await site.start();
    await second.said(/Offsets 100 to 199 of partition 0.* expired before .*destinations.* read them/);
    await expectGap(second, [...read, ...left], { reason: 'gap', partition: 0 });
  });

  it.for(['stopped', 'running'])('notices a topic made anew while it is %s', async (state, t) => {
    const { site, kafka } = newSite(t);
    let running = await site.start();
    await running.send(recent(1, 100));
    await running.caughtUp();
    if (state === 'stopped') await running.stop();
    const events = await makeAnew(kafka);
    if (state === 'stopped') running = await site.start();
    await running.said(/is not the log that was read before/);
    await expectGap(running, largerOf(recent(1, 100), events), { reason: 'gap' });
  });

  it('notices a topic made anew while it is frozen between two fetches', async (t) => {
    const { site, kafka } = newSite(t);
    const fleet = new Fleet(site);
    const aggregator = await fleet.add('aggregator');
    const encode = await kafka.newSchema();
    await kafka.write(recent(1, 100).map(encode));
    await eventually(
      async () => (await aggregator.get(TOP)).total === expectedRanking(recent(1, 100), 'destinations', END_MS).total,
    );
    await fleet.trip('aggregator', { step: 'progress', when: 'after', signal: 'SIGSTOP', skip: 2 }, async () => 0);
    const events = await makeAnew(kafka);
    await setTimeout(3_000);
    aggregator.signal('SIGCONT');
    await expectGap(aggregator, largerOf(recent(1, 100), events), { reason: 'gap' });
  });

  it("mends a finished report when a click from 23:59 is stored after the day's run", async (t) => {
    const click = (time: string, hotel: string) => ({ user_id: '7', time, action: 'click', hotel });
    const clicks = [click('2018-11-01T09:00:00Z', 'A'), click('2018-11-01T23:59:59Z', 'B')];
    const running = await newSite(t).site.start();
    for (const count of [1, 2]) {
      await running.send([clicks[count - 1]]);
      await running.caughtUp();
      expect(await compareDays(running, clicks.slice(0, count))).toEqual({ days: 1, clicks: count, rows: count - 1 });
    }
  });
});
