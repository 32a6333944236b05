import { setTimeout } from 'node:timers/promises';
import type { Ranking } from '@clicklog/api';
import { RecordCursor, scan } from '@clicklog/bus';
import { expect, it, onTestFinished } from 'vitest';
import { freePort } from '../../deploy/launcher';
import { seededEvents, type SentEvent } from '../support/brute-force';
import { type Process, Site } from '../support/clicklog';
import { eventually } from '../support/eventually';
import { Random } from '../support/random';
import { compareDays, compareWindows } from './support/compare';
import { KeyedSender } from './support/keyed-sender';
import { SmallDisk } from './support/small-disk';

const SEED = Number(process.env.CLICKLOG_TEST_SEED ?? 1);
const KILLS = 3;

/** An embedded site, and a sender whose every event has a time of its own, by which the log is searched. */
function embedded() {
  const site = new Site('embedded', { CLICKLOG_FORMAT: 'json', CLICKLOG_BUCKETS: '4' });
  onTestFinished(() => site.dispose());
  const acknowledged: number[] = [];
  let nextMs = Date.parse('2018-11-01T23:59:50Z');

  async function post({ url }: Process): Promise<Response> {
    const events = seededEvents(SEED + nextMs, 200, 0, 1).map((e) => ({
      ...e,
      time: new Date(nextMs++).toISOString(),
    }));
    const response = await fetch(`${url}/v1/events`, { method: 'POST', body: JSON.stringify(events) });
    if (response.ok) acknowledged.push(...events.map(({ time }) => Date.parse(time)));
    await response.arrayBuffer();
    return response;
  }

  async function compare(running: Process): Promise<void> {
    await running.caughtUp();
    const { bus } = await site.servers();
    const log: SentEvent[] = [];
    for (const { partition, end } of await bus.ranges()) {
      for await (const chunk of scan(bus.openFetcher(), partition, 0, end)) {
        for (const cursor = new RecordCursor(chunk); cursor.next();) log.push(JSON.parse(String(cursor.value())));
      }
    }
    const logged = new Set(log.map(({ time }) => Date.parse(time)));
    expect(acknowledged.filter((ms) => !logged.has(ms))).toEqual([]);
    expect(await compareWindows(running, log)).toBeGreaterThan(0);
    expect((await compareDays(running, log)).rows).toBeGreaterThan(0);
  }
  return { site, post, compare };
}

it('loses nothing when the embedded log and store are killed amid writes', async () => {
  const { site, post, compare } = embedded();
  const random = new Random(SEED);
  for (let kill = 0; kill < KILLS; kill++) {
    const running = await site.start([], { variables: { CLICKLOG_CLICK_LAYOUT: kill % 2 ? 'rows' : 'blocks' } });
    expect((await post(running)).status).toBe(200);
    const sending = async () => {
      while (await post(running).catch(() => false));
    };
    const killing = setTimeout(200 + random.below(500)).then(() => running.stop('SIGKILL'));
    await Promise.all([sending(), sending(), killing]);
  }
  await compare(await site.start());
});

/** Waits until such a request is refused for the right reason. */
function refusedAsFull(request: () => Promise<Response>) {
  return eventually(async () => {
    const response = await request();
    expect([response.status, response.headers.get('retry-after'), (await response.json()).detail]).toEqual([
      503,
      expect.stringMatching(/^\d+$/),
      expect.stringMatching(/(log|store)\.db is unavailable: .*disk is full/),
    ]);
  });
}

it('refuses events while the disk is full, and goes on by itself once there is room', async () => {
  const { site } = embedded();
  const disk = await SmallDisk.over(site.variables.CLICKLOG_DATA_DIR, 64);
  onTestFinished(() => disk.dispose());
  const sender = new KeyedSender(SEED);
  const startWhileFull = async (layout: string): Promise<Process> => {
    disk.fill();
    const variables = { CLICKLOG_CLICK_LAYOUT: layout, CLICKLOG_PORT: String(await freePort()) };
    const started = await site.start([], { through: disk.through, until: 'spawned', variables });
    started.url = `http://127.0.0.1:${variables.CLICKLOG_PORT}`;
    await refusedAsFull(() => (disk.fill(), sender.post(started)));
    disk.free();
    await started.said(/Clicklog is ready/);
    return started;
  };
  const fillAmidWrites = (running: Process) =>
    sender.during(running, async () => {
      await setTimeout(500);
      disk.fill();
      await refusedAsFull(() => sender.post(running));
    });

  const first = await startWhileFull('rows');
  await fillAmidWrites(first);
  await first.said(/(aggregator|persister): .*store\.db.*disk is full/);
  await refusedAsFull(() => fetch(`${first.url}/v1/users/1`, { method: 'DELETE' }));
  await eventually(async () => (await first.client.json<Ranking>('/v1/top/destinations')).complete === false);
  await sender.checkAnswer(first);
  disk.free();
  await sender.compare(first);

  await fillAmidWrites(first);
  await first.stop('SIGKILL');
  await sender.compare(await startWhileFull('blocks'));
});
