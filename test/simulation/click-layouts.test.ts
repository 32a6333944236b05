// Both layouts against a plain list of clicks: with persisters that freeze at a write, erasures and recounts.
import {
  BLOCKS_TABLE,
  CLICKS_TABLE,
  currentClicks,
  isDue,
  readErasures,
  readSlots,
  SEGMENT_OFFSETS,
  StoredClicks,
} from '@clicklog/clicks';
import { changeEpoch, prepare, readEpoch } from '@clicklog/consumer';
import { HOUR_MS, spanOfDay } from '@clicklog/events';
import { Unavailable } from '@clicklog/failure';
import { readFingerprint, requestErasure } from '@clicklog/reports';
import { expect, it } from 'vitest';
import { clickConsumer } from '../../libs/domain/clicks/src/click-consumer';
import { Eraser } from '../../libs/domain/reports/src/computing/erase';
import { SupersededClicks } from '../../libs/domain/reports/src/computing/superseded-clicks';
import { appendValues } from '../support/log';
import { Random } from '../support/random';
import { Rig } from '../support/rig';
import { memoryStore } from './memory-store';

const SEED = Number(process.env.CLICKLOG_TEST_SEED ?? 1);
const SEEDS = Number(process.env.CLICKLOG_TEST_SCHEDULES ?? 8);
const T0 = Date.parse('2018-11-01T10:00:00Z');
const DAY = spanOfDay('2018-11-01', 'UTC');
const USERS = [-(2n ** 40n), -1n, 0n, 7n, 2n ** 31n, 2n ** 32n + 7n];
const LAYOUTS = ['blocks', 'blocks', 'rows'];
const { signal } = new AbortController();

async function all(pages) {
  const rows = [];
  for await (const page of pages) rows.push(...page);
  return rows;
}

/** The store, with `before` awaited ahead of each change to clicks. */
function intercepted(store, before: () => unknown) {
  const wrap = (table) => {
    const held = ['write', 'remove', 'rewrite', 'drop'].map((method) => [
      method,
      async (...args) => (await before(), table[method](...args)),
    ]);
    return { ...table, ...Object.fromEntries(held) };
  };
  const table = (definition) =>
    [CLICKS_TABLE, BLOCKS_TABLE].includes(definition) ? wrap(store.table(definition)) : store.table(definition);
  return { ...store, table };
}

class World {
  /** The clicks that must be stored once all is done. */
  expected = [];
  private readonly ends = [0, 0];

  constructor(readonly rig: Rig) {}

  static async open(inMemory = true) {
    const rig = await Rig.open();
    if (inMemory) await prepare(Object.assign(rig.servers, { store: withClose(memoryStore(), rig.servers.store) }));
    return new World(rig);
  }

  get store() {
    return this.rig.servers.store;
  }

  /** Makes an empty partition begin here. */
  startAt(partition: number, offset: number) {
    this.ends[partition] = offset;
    this.rig.sql(
      'log.db',
      `UPDATE partitions SET start_offset = ${offset}, end_offset = ${offset} WHERE partition = ${partition}`,
    );
  }

  async send(partition: number, ...clicks: [bigint, string, number?][]) {
    const events = clicks.map(([userId, hotel, ms = 0]) => {
      const [timeMs, destination] = [T0 + ms, ms % 2 ? 'Oslo' : null];
      this.expected.push({ userId, timeMs, partition, offset: this.ends[partition]++, hotel, destination });
      return { user_id: String(userId), action: 'click', hotel, destination, time: timeMs };
    });
    await appendValues(this.rig.servers.bus, partition, events);
  }

  persist(clickLayout: string, store = this.store) {
    const { servers } = this.rig;
    const own = { ...servers, store, settings: { ...servers.settings, clickLayout } };
    return this.rig.member(clickConsumer({ servers: own, buckets: () => 1, sizes: { add() {} } }))();
  }

  /** Runs work until it is about to change a click, and gives a function that lets it go on. */
  async freeze(work: (store) => Promise<unknown>) {
    let stop, thaw, done;
    const thawed = new Promise((resolve) => (thaw = resolve));
    await new Promise((resolve) => {
      stop = resolve;
      done = work(intercepted(this.store, () => (stop(), thawed))).then(stop);
    });
    return () => (thaw(), done);
  }

  async askToErase(userId: bigint) {
    await requestErasure(this.rig.servers, userId);
    this.expected = this.expected.filter((click) => click.userId !== userId);
  }

  erase(store = this.store) {
    return new Eraser({ ...this.rig.servers, store }).eraseDue('', 1, signal);
  }

  async read(clicks = new StoredClicks(this.store), users?) {
    const found = [];
    for (const slot of await readSlots(this.store.cells, DAY)) found.push(...(await all(clicks.read(slot, users))));
    return found.map(({ recount, ...click }) => (expect(recount).toBeTypeOf('number'), click));
  }

  inOrder() {
    const hour = ({ timeMs }) => Math.floor(timeMs / HOUR_MS);
    return this.expected.toSorted(
      (a, b) =>
        hour(a) - hour(b) ||
        Number(a.userId - b.userId) ||
        a.timeMs - b.timeMs ||
        a.partition - b.partition ||
        a.offset - b.offset,
    );
  }

  blocks() {
    return all(this.store.table(BLOCKS_TABLE).read({ hourMs: T0, bucket: 0 }));
  }
}

const withClose = (store, { close }) => ({ ...store, close });

it.each(Array.from({ length: SEEDS }, (_, n) => SEED + n))(
  'adds no click, loses none and brings back no erased one (seed %i)',
  async (seed) => {
    const [world, random] = [await World.open(seed % 4 > 0), new Random(seed)];
    const { servers } = world.rig;
    world.startAt(1, SEGMENT_OFFSETS - 1 - random.below(10));
    const frozen = [];
    const draw = () => [random.pick(USERS), random.pick(['A', 'B', 'é']), random.below(3) + random.below(2) * HOUR_MS];
    const sometimesDown = intercepted(world.store, () => {
      if (random.oneIn(8)) throw new Unavailable('The store', 'simulated outage');
    });
    const outage = (error) => expect(error).toBeInstanceOf(Unavailable);
    for (let turn = 0; turn < 50; turn++) {
      const [roll, layout] = [random.below(30), random.pick(LAYOUTS)];
      if (roll < 10) await world.send(random.below(2), ...Array.from({ length: 1 + random.below(4) }, draw));
      else if (roll < 14) await world.persist(layout, sometimesDown);
      else if (roll < 19) frozen.push(await world.freeze((store) => world.persist(layout, store)));
      else if (roll < 21) await frozen.splice(random.below(frozen.length), 1)[0]?.();
      else if (roll < 24) await world.askToErase(random.pick(USERS));
      else if (roll < 28) await world.erase(sometimesDown).catch(outage);
      else if (roll < 29) await new SupersededClicks({ ...servers, store: sometimesDown }).clear(signal).catch(outage);
      else if (seed % 2) await prepare(servers, { recount: true });
    }
    await world.persist(random.pick(LAYOUTS));
    expect(await world.erase()).toEqual({ waiting: false });
    for (const thaw of frozen) await thaw();
    const epoch = await readEpoch(servers);
    expect((await readErasures(world.store.cells)).filter((request) => isDue(request, epoch))).toEqual([]);
    expect(await world.read(await currentClicks(world.store, epoch))).toEqual(world.inOrder());
    // Reads that hide nothing, with room for all or only for a few clicks.
    for (const memoryBytes of [undefined, 200]) {
      const clicks = new StoredClicks(world.store, undefined, memoryBytes);
      expect(await world.read(clicks)).toEqual(world.inOrder());
      expect(await world.read(clicks, 7n)).toEqual(world.inOrder().filter(({ userId }) => userId === 7n));
      expect(await world.read(clicks, { from: 0n })).toEqual(world.inOrder().filter(({ userId }) => userId >= 0n));
    }
  },
);

it.each(LAYOUTS.slice(1))(
  'loses no click that a thawed writer has in one block with one erased from %s',
  async (layout) => {
    const world = await World.open();
    await world.send(0, [7n, 'erased'], [1n, 'before']);
    await world.askToErase(7n);
    let writes = 0;
    const downAfterOne = () => {
      if (writes++ > 0) throw new Unavailable('The store', 'simulated outage');
    };
    const first = await world.freeze((store) => world.persist(layout, intercepted(store, downAfterOne)));
    await world.send(0, [1n, 'after']);
    const second = await world.freeze((store) => world.persist('blocks', store));
    // The first saves what it has read and no more, so only the second has the last click.
    await first();
    await world.erase();
    await second();
    await world.persist('blocks');
    expect(await world.read()).toEqual(world.inOrder());
  },
);

it('does an erasure again whose reporter lost its lease to one that wrote the user back', async () => {
  const world = await World.open();
  await world.send(0, [7n, 'erased first'], [1n, 'erased second'], [2n, 'stays']);
  await world.persist('blocks');
  await world.askToErase(7n);
  const thaw = await world.freeze((store) => world.erase(store));
  const lease = await world.store.registers.get('lease/0');
  await world.store.registers.swap('lease/0', lease, JSON.stringify({ ...JSON.parse(lease), untilMs: 0 }));
  await world.askToErase(1n);
  // The other replica gets as far as the second user, and stops.
  const list = async (scope, ...rest) =>
    (await world.store.cells.list(scope, ...rest)).filter(({ key }) => scope !== 'erasures' || key !== '7');
  await world.erase({ ...world.store, cells: { ...world.store.cells, list } });
  await thaw();
  await world.erase();
  expect(await world.read()).toEqual(world.inOrder());
});

it('shows no erased click again at a recount, even while the user waits for another erasure', async () => {
  const world = await World.open();
  await world.send(0, [7n, 'erased']);
  await world.persist('blocks');
  await world.askToErase(7n);
  await world.erase();
  await world.askToErase(7n);
  await world.askToErase(7n);
  await prepare(world.rig.servers, { recount: true });
  await world.persist('blocks');
  expect(await world.read()).toEqual([]);
});

it("takes an erased user's names out of a block, which keeps its expiry", async () => {
  const world = await World.open(false);
  await world.send(0, [7n, 'Secret'], [1n, 'Stays']);
  await world.persist('blocks');
  const [before] = await world.blocks();
  await world.askToErase(7n);
  await world.erase();
  await world.send(0, [7n, 'Later']);
  await world.persist('blocks');
  const blocks = await world.blocks();
  expect(blocks.map(({ bytes }) => /Secret|Stays|Later/g.exec(bytes)[0])).toEqual(['Stays', 'Later']);
  expect(blocks[0].expiresAtMs).toBe(before.expiresAtMs);
});

it('keeps of the blocks from before a recount only the clicks that the log has lost', async () => {
  const world = await World.open();
  await world.send(0, [1n, 'Expired']);
  await world.send(0, [1n, 'Recounted']);
  await world.persist('blocks');
  await world.send(0, [1n, 'Recounted']);
  await world.persist('blocks');
  world.rig.expire(0, 1);
  await prepare(world.rig.servers, { recount: true });
  await world.persist('rows');
  await new SupersededClicks(world.rig.servers).clear(signal);
  expect((await world.blocks()).map(({ bytes }) => /Recounted/.test(bytes))).toEqual([false]);
  expect(await world.read()).toEqual(world.inOrder());
});

it('writes rows while release 0.1 may run, and then outdates any report that it could make', async () => {
  const world = await World.open();
  const { servers } = world.rig;
  const { rules } = await readEpoch(servers);
  const fingerprint = async (cells) => (await readFingerprint(cells, '2018-11-01', 'UTC')).fingerprint;
  const blind = { list: (scope, ...rest) => (scope.includes('block') ? [] : world.store.cells.list(scope, ...rest)) };
  for (const [version, blocks] of [
    ['1', 0],
    ['2', 1],
  ]) {
    await changeEpoch(servers, rules, (epoch) => ({ ...epoch, rules: rules.replace(/\d+/, version) }));
    await world.send(0, [1n, 'A']);
    await world.persist('blocks');
    expect(await world.blocks()).toHaveLength(blocks);
    expect((await fingerprint(blind)) === (await fingerprint(world.store.cells))).toBe(blocks === 0);
  }
  expect(await world.read()).toEqual(world.inOrder());
});
