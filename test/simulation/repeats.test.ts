// An event with an id counts once, on the embedded log and store. Crashes at any step are in schedules.test.ts.
import { Outbox } from '@clicklog/bus';
import { changeEpoch, placeRuleChange, prepare, readEpoch } from '@clicklog/consumer';
import { expect, it, vi } from 'vitest';
import { auditWindow } from '../../libs/domain/rankings/src/answering/audit-window';
import { RankingReader } from '../../libs/domain/rankings/src/answering/ranking-reader';
import { rankingConsumer } from '../../libs/domain/rankings/src/counting/ranking-consumer';
import { readStatus } from '../../libs/server/src/status';
import { builtInRanking } from '../../libs/domain/rankings/src/definitions';
import { Rig } from '../support/rig';

const T0 = Date.parse('2018-11-01T10:00:00Z');
const END = T0 + 600_000;
const DAY_MS = 86_400_000;
const search = (id?: string, more = {}) => ({
  id,
  user_id: 1,
  action: 'search',
  destination: 'Oslo',
  time: T0,
  ...more,
});
const searches = (ids: string) => [...ids].map((id) => search(id));

async function send({ servers }: Rig, events, sentAtMs = Date.now()) {
  const outbox = new Outbox(1);
  for (const { id, ...event } of events) {
    const value = Buffer.from(JSON.stringify(event));
    outbox.add(
      { key: value, keyLength: -1, value, valueLength: value.length, headers: id && { 'clicklog-id': id } },
      0,
    );
  }
  await servers.bus.append(outbox.finish(sentAtMs));
}

/** The window's total, once the audit has agreed with it. */
async function audited(rig: Rig) {
  let last;
  for await (last of auditWindow(new RankingReader(rig.servers, builtInRanking('destinations')), {
    startMs: T0,
    endMs: END,
  }));
  expect(last.result).toMatchObject({ equal: true });
  return (await rig.top(END)).total;
}

async function setHorizon({ servers }: Rig, repeatHorizon: number) {
  const add = (now) => ({ ...now, changes: [...now.changes, { ...now.changes.at(-1), repeatHorizon, from: null }] });
  await placeRuleChange(servers, await changeEpoch(servers, (await readEpoch(servers)).rules, add));
}

it.each([
  ['a copy at the edge of the horizon', searches('abca'), 3],
  ['a copy just past it', searches('abcda'), 5],
  ['repeats, which take a place in it', searches('abbba'), 3],
  ['a repeat, which renews its id', searches('abacda'), 4],
  ['events with no id, which take no place', [search('a'), search(), search(), search(), search('a')], 4],
  ["another user's id", [search('a'), search('a', { user_id: 2 }), search('a', { user_id: null })], 3],
  ['the mended copy of a reject', [search('a', { time: 'never' }), search('a')], 1],
  ['a first copy that no ranking counts', [search('a', { action: 'filter' }), search('a')], 0],
])('with a horizon of 3 and a restart after each record, counts %s', async (_, events, total) => {
  const rig = await Rig.open({ CLICKLOG_REPEAT_HORIZON: '3' });
  for (const event of events) {
    await send(rig, [event]);
    await rig.count();
  }
  expect(await audited(rig)).toBe(total);
});

it('knows a first copy from long before the audited window', async () => {
  const rig = await Rig.open({ CLICKLOG_REPEAT_HORIZON: '2' });
  await send(rig, [search('a', { time: null }), ...Array(30).fill(search(undefined, { time: null }))], T0 - DAY_MS);
  await send(rig, searches('ab'));
  await rig.count();
  expect(await audited(rig)).toBe(1);
});

it('judges each record by the horizon of its own offset', async () => {
  const rig = await Rig.open({ CLICKLOG_REPEAT_HORIZON: '1' });
  await send(rig, searches('abca'));
  await rig.count();
  await setHorizon(rig, 3);
  await send(rig, searches('b'));
  await setHorizon(rig, 1);
  await send(rig, searches('aa'));
  await rig.count();
  expect(await audited(rig)).toBe(5);
});

it('tallies each repeat once for readers that resume at different offsets, and shows the time covered', async () => {
  const rig = await Rig.open({ CLICKLOG_REPEAT_HORIZON: '4' });
  expect((await readStatus(rig.servers)).repeats).toEqual({ total: 0, horizon: 4, covers_seconds: null });
  const click = (id) => search(id, { action: 'click', hotel: 'A' });
  const both = () => rig.member(rankingConsumer(rig.servers, ['destinations', 'hotels'].map(builtInRanking)))();
  await send(rig, [click('z'), click('a')], Date.now() - 3 * DAY_MS);
  await both();
  await send(rig, [click('a'), search('b')], Date.now() - DAY_MS);
  await rig.count();
  await send(rig, [click('a'), search('b')]);
  await both();
  expect(await audited(rig)).toBe(1);
  expect((await new RankingReader(rig.servers, builtInRanking('hotels')).top({ startMs: T0, endMs: END })).total).toBe(
    2,
  );
  const { total, covers_seconds } = (await readStatus(rig.servers)).repeats;
  expect([total, Math.round(covers_seconds / 86_400)]).toEqual([3, 1]);
});

it('reads nothing again until it meets an id, and then only where the ids are', async () => {
  const rig = await Rig.open();
  const plain = Array(6_000).fill(search());
  for (const batch of [plain, searches('a'), plain, searches('b')]) await send(rig, batch);
  await rig.count();
  await rig.count();
  const [second, third] = [rig.member(), rig.member()];
  const { bus } = rig.servers;
  const [open, offsets] = [bus.openFetcher.bind(bus), []];
  vi.spyOn(bus, 'openFetcher').mockImplementation(() => {
    const fetcher = open();
    const fetch = (positions, options) => (offsets.push(positions[0].offset), fetcher.fetch(positions, options));
    return { fetch, close: () => fetcher.close() };
  });
  await send(rig, [search()]);
  await second();
  expect(offsets).toEqual([]);
  await send(rig, searches('ab'));
  await third();
  expect(offsets).toEqual([6_000, 12_001]);
  expect((await rig.top(END)).total).toBe(12_003);
});

it('does not look stalled while it reads ids again', async () => {
  const rig = await Rig.open();
  await send(rig, searches('a'));
  await rig.count();
  await send(rig, searches('a'));
  const member = rig.member();
  const { bus } = rig.servers;
  const [open, stalled] = [bus.openFetcher.bind(bus), []];
  vi.spyOn(bus, 'openFetcher').mockImplementation(() => {
    const fetcher = open();
    const fetch = (positions, options) => (vi.setSystemTime(Date.now() + 600_000), fetcher.fetch(positions, options));
    return { fetch, close: () => (stalled.push(member.consumer.isStalled()), fetcher.close()) };
  });
  await member().finally(() => vi.useRealTimers());
  expect(stalled).toEqual([false]);
});

it.each([
  ['the same pane', T0, 1],
  ['another pane', T0 + 20_000, 2],
])('marks a recount whose log starts between two copies in %s', async (_, time, total) => {
  const rig = await Rig.open();
  await send(rig, [search('a')]);
  await send(rig, [search('a', { time })]);
  await rig.count();
  expect(await rig.top(END)).toMatchObject({ total: 1, complete: true });
  await prepare(rig.servers, { recount: true });
  await rig.count();
  expect(await rig.top(END)).toMatchObject({ total: 1, complete: true });
  rig.expire(0, 1);
  await prepare(rig.servers, { recount: true });
  await rig.count();
  expect(await rig.top(END)).toMatchObject({ total, problems: [{ reason: 'gap', partition: 0 }] });
});
