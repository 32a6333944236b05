import { setTimeout } from 'node:timers/promises';
import type { Erasure, Ranking, Report } from '@clicklog/api';
import { RecordCursor, scan } from '@clicklog/bus';
import { describeErasure, readErasure, readNotedMark, recountErasures } from '@clicklog/clicks';
import { EventSender, findEpoch, prepare, readEpoch, type Servers } from '@clicklog/consumer';
import { ORIGIN_HEADER, resend } from '@clicklog/rejects';
import { readRuns } from '@clicklog/reports';
import { SCOPES } from '@clicklog/stored-keys';
import { note } from '@clicklog/terminal';
import { expect, it, onTestFinished, vi } from 'vitest';
import { type Process, Site } from '../support/clicklog';
import { eventually } from '../support/eventually';
import { Random } from '../support/random';
import { KeyedSender, TOP } from './support/keyed-sender';
import { type Luck, NO_LUCK, PowerSupply } from './support/power-cut';

const SEED = Number(process.env.CLICKLOG_TEST_SEED ?? 1);
const CUTS = Number(process.env.CLICKLOG_TEST_CUTS ?? 4);

function newSite(): Site {
  const site = new Site('embedded', { CLICKLOG_FORMAT: 'json', CLICKLOG_BUCKETS: '4' });
  onTestFinished(() => site.dispose());
  return site;
}

function powered() {
  const site = newSite();
  const power = new PowerSupply(site.variables.CLICKLOG_DATA_DIR);
  onTestFinished(() => power.dispose());
  const start = (layout = 'rows') =>
    site.start([], { variables: { ...power.switchOn(), CLICKLOG_CLICK_LAYOUT: layout } });
  /** Another site, which has only what was synced by that moment. */
  const cutAt = (moment: number, reaches?): Site => {
    const copy = newSite();
    power.cut(NO_LUCK, { moment, into: copy.variables.CLICKLOG_DATA_DIR, reaches });
    return copy;
  };
  return { site, power, start, cutAt, sender: new KeyedSender(SEED, () => power.now()) };
}

const erasureOf = ({ client }: Process, user: string) => client.json<Erasure>(`/v1/users/${user}/erasure`);

async function eraseFully(running: Process, user: string): Promise<void> {
  const { status } = await running.client.json<Erasure>(`/v1/users/${user}`, { method: 'DELETE' });
  if (status === 'pending') await eventually(async () => (await erasureOf(running, user)).status === 'complete');
}

async function countResent({ bus }: Servers): Promise<number> {
  let count = 0;
  for (const { partition, end } of await bus.ranges()) {
    for await (const chunk of scan(bus.openFetcher(), partition, 0, end))
      for (const cursor = new RecordCursor(chunk); cursor.next();) if (cursor.header(ORIGIN_HEADER)) count++;
  }
  return count;
}

it(`is exact after ${CUTS} power cuts from seed ${SEED}`, { timeout: 120_000 + CUTS * 60_000 }, async () => {
  const { power, start, sender } = powered();
  const random = new Random(SEED);
  const lucks = random.deal<Luck>([NO_LUCK, () => random.oneIn(2), () => !random.oneIn(100)]);
  const files = random.deal(['store.db-wal', 'log.db-wal', 'store.db', 'log.db']);
  const done: string[] = [];
  let unsynced = 0;
  const restart = async (layout: string): Promise<Process> => {
    const running = await start(layout);
    for (const user of done) expect((await erasureOf(running, user)).status).toBe('complete');
    await sender.checkAnswer(running);
    return running;
  };
  for (let cut = 1; cut <= CUTS; cut++) {
    const running = await restart(cut % 2 ? 'rows' : 'blocks');
    const user = String(cut);
    const [sentAt, answeredAt] = await sender.during(running, async () => {
      await sender.postAs(running, user);
      const moments = [power.now()];
      await eraseFully(running, user);
      moments.push(power.now());
      await power.checkpoint();
      await setTimeout(random.below(1_000));
      await running.stop();
      return moments;
    });
    // The run went on to an orderly stop. It is now taken to have ended at one of its calls.
    const calls = power.calls().filter(({ moment }) => moment > sentAt);
    const file = files.next().value;
    const { moment } = random.pick(calls.filter((call) => call.file === file));
    unsynced += power.cut(lucks.next().value, { moment });
    sender.endRunAt(moment);
    sender.erased.add(user);
    if (answeredAt <= moment) done.push(user);
  }
  const running = await restart('rows');
  for (const user of [...sender.erased].filter((each) => !done.includes(each))) await eraseFully(running, user);
  note(`${unsynced} writes were not synced. No difference in ${JSON.stringify(await sender.compare(running))}`);
  expect(Math.min(unsynced, done.length)).toBeGreaterThan(0);
});

it('keeps what it has answered for, if the power fails at that moment', async () => {
  const { power, start, cutAt, sender } = powered();
  const running = await start();
  const { client } = running;
  const post = (path: string, body?: object) => client.json(path, { method: 'POST', body: JSON.stringify(body) });
  const syncsSince = (from: number) => power.calls().filter(({ kind, moment }) => kind === 'sync' && moment > from);
  const leftNow = () => cutAt(power.now()).servers();

  expect.soft(await findEpoch(await leftNow())).toBeDefined();

  await sender.postAs(running, '7');
  const beforeErasure = power.now();
  await eraseFully(running, '7');
  const erased = await leftNow();
  const request = await readErasure(erased.store.cells, 7n);
  expect.soft(request && describeErasure(request, await readEpoch(erased)).status).toBe('complete');
  // The log's mark of erasures must not get ahead of the store, or one would seem to have been undone.
  for (const { moment } of syncsSince(beforeErasure)) {
    const servers = await cutAt(moment).servers();
    expect.soft((await recountErasures(servers, await readNotedMark(servers))).missing).toBe(0);
  }

  await post(`/v1/events/imports/${'0'.repeat(64)}`, { run: 'first', unfinished_from: 1, imported: null });
  expect.soft(await (await leftNow()).store.cells.list(SCOPES.imports({ shard: '00' }))).toHaveLength(1);

  await post('/v1/reports/second-hotel/2017-01-01');
  expect.soft((await readRuns((await leftNow()).store.cells, '2017-01-01')).request).toBeDefined();

  await post('/v1/track', { event: 'search', userId: '8', timestamp: 'no time' });
  const id = await eventually(async () => (await running.get('/v1/rejects')).rejects[0]['id']);
  const mended = { rejects: [{ id, event: { user_id: '8', action: 'search', destination: 'Oslo' } }] };
  const before = power.now();
  expect.soft(await post('/v1/rejects/resend', mended)).toMatchObject({ sent: 1 });
  const syncs = syncsSince(before);
  expect.soft(syncs).not.toEqual([]);
  // Late enough for an attempt that was cut short to be settled.
  vi.setSystemTime(Date.now() + 60_000);
  onTestFinished(() => void vi.useRealTimers());
  for (const { moment } of syncs) {
    const servers = await cutAt(moment).servers();
    const { rejected } = await resend(servers, new EventSender(servers, await prepare(servers)), mended);
    // The reject itself may not be on the disk yet, but only before it has been sent.
    expect.soft(await countResent(servers)).toBe(1 - rejected.length);
  }
});

it('needs no record again that it had saved, and marks a gap if the log lost what it had synced', async () => {
  const { power, start, cutAt, sender } = powered();
  const running = await start('blocks');
  await sender.post(running);
  const early = power.now();
  await sender.post(running);

  await running.caughtUp();
  // Progress can be seen just before it is synced, so this waits for the save after it.
  const savedMs = Date.now();
  await eventually(async () => {
    const readers = (await running.client.status()).services.flatMap(({ readers }) => readers);
    return readers.every(({ as_of }) => Date.parse(as_of) > savedMs);
  });
  await running.stop('SIGKILL');

  const expired = cutAt(Infinity);
  const { bus } = await expired.servers();
  // The log's own timer removes every record.
  vi.useFakeTimers({ toFake: ['setInterval'] });
  await bus.ensureTopic({ partitions: 6, retentionMs: 1 });
  vi.runOnlyPendingTimers().useRealTimers();
  expect((await bus.ranges()).filter(({ start, end }) => start < end)).toEqual([]);
  const short = cutAt(Infinity, ({ file, moment }) => file.startsWith('store') || moment <= early);
  const [emptied, shortened] = await Promise.all([expired.start(), short.start()]);
  await sender.compare(emptied);

  await shortened.said(/is not the log that was read before/);
  await shortened.caughtUp();
  const top = await shortened.client.json<Ranking>(TOP);
  const report = await shortened.client.json<Report>('/v1/reports/second-hotel/2018-11-01');
  for (const answer of [top, report]) expect(answer).toMatchObject({ complete: false, problems: [{ reason: 'gap' }] });
  await sender.checkAnswer(shortened);
});
