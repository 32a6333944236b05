// What a consumer does when the store, the clock, the log or the rules change under it.
import {
  adoptRules,
  announce,
  asOfMs,
  prepare,
  readEpoch,
  readReader,
  RULES_VERSION,
  rulesOf,
  rulesVersionAt,
} from '@clicklog/consumer';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { changeEpoch } from '../../libs/engine/consumer/src/deployment/epoch';
import { disagreements } from '../../libs/server/src/disagreements';
import { appendValues } from '../support/log';
import { Rig } from '../support/rig';

const T0 = Date.parse('2018-11-01T10:00:00Z');
const searches = (count: number, time = T0) => Array(count).fill({ action: 'search', destination: 'Oslo', time });
const asOf = async ({ servers }: Rig) => asOfMs(await readReader(servers, await readEpoch(servers), 'destinations'));

afterEach(() => vi.useRealTimers());

it('reads again what a store that was rolled back has lost', async () => {
  const rig = await Rig.open();
  const read = rig.member();
  await appendValues(rig.servers.bus, 0, searches(1));
  await read();
  rig.sql('store.db', ...['cells', 'panes'].map((table) => `CREATE TABLE saved_${table} AS SELECT * FROM ${table}`));
  await appendValues(rig.servers.bus, 0, searches(20, T0 + 10_000));
  await read();
  for (const table of ['cells', 'panes'])
    rig.sql('store.db', `DELETE FROM ${table}`, `INSERT INTO ${table} SELECT * FROM saved_${table}`);
  await appendValues(rig.servers.bus, 0, searches(300, T0 + 20_000));
  await read();
  expect(await rig.top(T0 + 600_000)).toMatchObject({ complete: true, total: 321 });
});

describe('a partition that is added before its consumer group hears of it', () => {
  async function addPartition() {
    const rig = await Rig.open();
    const read = rig.member();
    await read();
    const before = await readEpoch(rig.servers);
    rig.sql(
      'log.db',
      'CREATE TEMP TABLE added AS SELECT * FROM partitions WHERE partition = 0',
      'UPDATE added SET partition = 2',
      'INSERT INTO partitions SELECT * FROM added',
    );
    await appendValues(rig.servers.bus, 2, searches(5));
    await appendValues(rig.servers.bus, 0, searches(1));
    await read();
    return { rig, before, read };
  }

  it('keeps answers from being complete', async () => {
    const { rig } = await addPartition();
    expect(await rig.top(T0 + 600_000)).toMatchObject({ total: 1, problems: [{ reason: 'behind', partition: 2 }] });
  });

  it('is noted again if the store forgets it', async () => {
    const { rig, before, read } = await addPartition();
    await changeEpoch(rig.servers, before.rules, () => before);
    vi.setSystemTime(Date.now() + 5_000);
    await read();
    expect(await readEpoch(rig.servers)).toMatchObject({ partitions: 3 });
  });

  it.each([
    ['', (range) => range],
    [', and all records have expired', (range) => ({ ...range, start: range.end })],
  ])('makes no gap if a broker without topic ids has yet to hear of it%s', async (_, left) => {
    const { rig } = await addPartition();
    const { bus } = rig.servers;
    vi.spyOn(bus, 'topicId').mockResolvedValue(undefined);
    vi.spyOn(bus, 'ranges').mockResolvedValueOnce((await bus.ranges()).slice(0, 2).map(left));
    await rig.count();
    expect(await readEpoch(rig.servers)).toMatchObject({ number: 1, partitions: 3 });
  });

  it('gives no later time to someone who read the epoch before', async () => {
    const { rig, before } = await addPartition();
    expect(asOfMs(await readReader(rig.servers, before, 'destinations'))).toBe(0);
  });
});

describe('a clock that is an hour fast', () => {
  async function leaveFutureTime() {
    const rig = await Rig.open();
    const nowMs = Date.now();
    const read = rig.member();
    vi.setSystemTime(nowMs + 3_600_000);
    await read();
    vi.setSystemTime(nowMs);
    return { rig, nowMs, read };
  }

  it('leaves a time that nobody believes', async () => {
    const { rig } = await leaveFutureTime();
    expect(await rig.top(T0)).toMatchObject({ complete: false, as_of: null });
  });

  it.each(['another replica', 'the same one, once it is set right'])('is outlived by the time of %s', async (who) => {
    const { rig, nowMs, read } = await leaveFutureTime();
    await (who === 'another replica' ? rig.count() : read());
    expect(await rig.top(T0)).toMatchObject({ complete: true });
    vi.setSystemTime(nowMs + 3_600_000);
    expect(await asOf(rig)).toBe(nowMs);
  });
});

describe('junk', () => {
  it('in one partition is read past, while another holds good records', async () => {
    const rig = await Rig.open();
    await appendValues(rig.servers.bus, 1, searches(1));
    const read = rig.member();
    await read();
    await appendValues(rig.servers.bus, 0, Array(3000).fill('{'));
    await read();
    await appendValues(rig.servers.bus, 1, searches(1));
    await read();
    expect(await rig.top(T0 + 600_000)).toMatchObject({ complete: true, total: 2 });
  });

  it('in every partition pauses the consumer', async () => {
    const rig = await Rig.open();
    for (const partition of [0, 1]) await appendValues(rig.servers.bus, partition, Array(1500).fill('{'));
    const read = rig.member();
    await read();
    expect(read.consumer.paused).toBe(true);
  });
});

describe('a release that changes the rules', () => {
  const NEXT = RULES_VERSION + 1;
  const nextRules = ({ servers }: Rig) => rulesOf(servers.settings).replace(/\d+/, String(NEXT));
  const replica = (rulesVersion: number) => ({ service: 'aggregator', id: 'a', readers: [], rulesVersion });

  /** A consumer of the next release, which notes by which version it judged each batch. */
  function judging(rig: Rig, judged: number[][]) {
    const open = async (epoch) => ({
      add: async ({ partition, batches }) =>
        judged.push(...batches.map(({ baseOffset }) => [baseOffset, rulesVersionAt(epoch, partition, baseOffset)])),
      save: async () => undefined,
    });
    return rig.member({ group: 'next', readers: ['next'], allReaders: ['next'], rules: nextRules(rig), open });
  }

  it('waits for older replicas, begins past all that was read, and keeps the counts', async () => {
    const rig = await Rig.open();
    const { bus, store } = rig.servers;
    const judged = [];
    const read = judging(rig, judged);
    await announce(store.cells, 'older', [replica(RULES_VERSION)]);
    await appendValues(bus, 0, searches(2));
    await Promise.all([rig.count(), read()]);
    expect(await adoptRules(rig.servers, nextRules(rig))).toBe(false);

    await announce(store.cells, 'older', [replica(NEXT)]);
    await appendValues(bus, 0, searches(1));
    expect(await adoptRules(rig.servers, nextRules(rig))).toBe(true);
    await appendValues(bus, 0, searches(1));
    await read();
    expect(judged).toEqual([
      [0, RULES_VERSION],
      [2, RULES_VERSION],
      [3, NEXT],
    ]);
    expect((await readEpoch(rig.servers)).number).toBe(1);
    expect((await rig.top(T0 + 600_000)).total).toBe(2);
  });

  it('stops an older replica that was not announced before it saves, and refuses its recount', async () => {
    const rig = await Rig.open();
    const older = rig.member();
    await older();
    await adoptRules(rig.servers, nextRules(rig));
    await appendValues(rig.servers.bus, 0, searches(1));
    await expect(older()).rejects.toThrow(/A newer Clicklog has begun/);
    expect((await rig.top(T0 + 600_000)).total).toBe(0);
    await expect(prepare(rig.servers, { recount: true })).rejects.toThrow(/A newer Clicklog has begun/);
  });
});

it('puts a recount off while a replica of version 0.1 is running', async () => {
  const { servers } = await Rig.open();
  await announce(servers.store.cells, 'older', [{ service: 'persister', id: 'older', readers: ['clicks'] }]);
  await expect(prepare(servers, { recount: true })).rejects.toThrow(/older runs version 0.1/);
});

it('names the ways in which replicas disagree', () => {
  const aggregator = (id, readers, announcedAtMs = 0) => ({ service: 'aggregator', id, readers, announcedAtMs });
  expect(disagreements([aggregator('a', ['x', 'y']), aggregator('b', ['y', 'x'], 2_000)], 0)).toEqual([]);
  expect(disagreements([aggregator('a', ['x', 'y']), aggregator('b', ['x'], 60_000)], 0)).toEqual([
    expect.stringContaining('CLICKLOG_RANKINGS (x and x,y)'),
    expect.stringContaining('The clock of b is at least 60 s ahead'),
  ]);
});
