// The two real jobs, and what must hold of the store at every moment, worked out from what was sent.
import { deepStrictEqual, ok } from 'node:assert';
import { readChangeToken, readClickDays, readSlots, StoredClicks } from '@clicklog/clicks';
import { NameTable } from '@clicklog/codecs';
import { type ConsumerSpec, readReader, type Servers } from '@clicklog/consumer';
import { readRejects } from '@clicklog/rejects';
import { clickConsumer } from '../../libs/domain/clicks/src/click-consumer';
import { rankingConsumer } from '../../libs/domain/rankings/src/counting/ranking-consumer';
import { builtInRanking } from '../../libs/domain/rankings/src/definitions';
import { decodePane } from '../../libs/domain/rankings/src/stored/pane-format';
import { PaneStore } from '../../libs/domain/rankings/src/stored/pane-store';
import type { Entry } from './memory-log';
import type { Subject, World } from './schedule';
import { MIDNIGHT_MS } from './senders';

const RULES = { destinations: ['search', 'destination'], hotels: ['click', 'hotel'] };
const PANES = [-2, -1, 0, 1].map((shift) => MIDNIGHT_MS / 10_000 + shift);
const SPAN = { startMs: MIDNIGHT_MS - 60_000, endMs: MIDNIGHT_MS + 60_000 };
const names = new NameTable();

/** By partition, the entries that a reader's progress has passed. They must include all from before its `as_of`. */
async function passed({ servers, epoch, log }: World, reader: string): Promise<Entry[][]> {
  return (await readReader(servers, epoch, reader)).progress.map(({ offset, asOfMs, repeats = 0 }, partition) => {
    ok(!(log.entries[partition][offset]?.writtenAtMs < asOfMs), `as_of of "${reader}" is past an unread record`);
    const entries = log.entries[partition].slice(0, offset);
    const retries = entries.filter(({ isRetry }) => isRetry).length;
    ok(repeats === retries, `the tally of repeats of "${reader}" differs from what was sent`);
    return entries;
  });
}

async function checkRanking(world: World, ranking: string): Promise<void> {
  const [action, field] = RULES[ranking];
  const store = new PaneStore(world.servers.store, world.epoch, ranking);
  const [index, promised] = [await store.index(PANES), await passed(world, ranking)];
  for (const [partition, entries] of world.log.entries.entries()) {
    for (const pane of PANES) {
      const entry = index.find((each) => each.pane === pane && each.partition === partition);
      const stored = entry && (await store.read(entry));
      const counted: string[] = [];
      if (stored) decodePane(stored.bytes, names, (id, count) => counted.push(...Array(count).fill(names.textOf(id))));
      const expected = entries
        .slice(0, Math.max(promised[partition].length, (stored?.version ?? -1) + 1))
        .filter(({ isRetry }) => !isRetry)
        .filter(({ event }) => event?.action === action && Math.floor(Date.parse(event.time) / 10_000) === pane)
        .map(({ event }) => event[field]);
      deepStrictEqual(counted.sort(), expected.sort(), `a pane of "${ranking}" differs from the log`);
    }
  }
}

export const aggregator: Subject = {
  readers: Object.keys(RULES),
  specFor: (servers) => rankingConsumer(servers, ['destinations', 'hotels'].map(builtInRanking)),
  check: checkRanking,
};

/** Clicks and rejects by place in the log, found as the reporter and `rejects` find them: through the indexes. */
async function storedRecords({ servers: { store } }: World): Promise<Map<string, string>> {
  const found: [string, string][] = [];
  const clicks = new StoredClicks(store);
  for (const slot of await readSlots(store.cells, SPAN)) {
    for await (const page of clicks.read(slot)) {
      for (const c of page)
        found.push([`${c.partition}/${c.offset}`, [c.userId, c.timeMs, c.hotel, c.destination].join()]);
    }
  }
  for await (const { slot, offset } of readRejects(store)) found.push([`${slot.partition}/${offset}`, 'reject']);
  const records = new Map(found);
  ok(records.size === found.length, 'a record is stored twice');
  return records;
}

function recordOf({ event, isRetry }: Entry): string | undefined {
  if (!event) return 'reject';
  return event.action === 'click' && !isRetry
    ? [event.user_id, Date.parse(event.time), event.hotel, event.destination].join()
    : undefined;
}

/** A report would not be made again for a click that its day's tokens do not reach. */
async function checkTokens({ servers: { store } }: World, promised: Entry[][]): Promise<void> {
  const days = await readClickDays(store.cells);
  for (const span of [
    { ...SPAN, endMs: MIDNIGHT_MS },
    { ...SPAN, startMs: MIDNIGHT_MS },
  ]) {
    const day = new Date(span.startMs).toISOString().slice(0, 10);
    for (const token of [await readChangeToken(store.cells, span), days.get(day) ?? '']) {
      promised.forEach((entries, partition) => {
        const last = entries.findLast(
          ({ event, isRetry }) => !isRetry && event?.action === 'click' && event.time.startsWith(day),
        );
        const reached = Number(token.split(`/1/${partition}=`)[1]?.match(/^\d+/));
        ok(!last || reached >= last.offset, `a token of ${day} is behind the progress`);
      });
    }
  }
}

/** Two members in three write blocks, so most schedules have both layouts side by side. */
export function persisterSpec(servers: Servers, { random }: World, buckets = 2): ConsumerSpec {
  const settings = { ...servers.settings, clickLayout: random.oneIn(3) ? 'rows' : 'blocks' };
  // `SlotSizes` would reserve room for 20,000 slots in each new member.
  return clickConsumer({ servers: { ...servers, settings }, buckets: () => buckets, sizes: { add() {} } });
}

export const persister: Subject = {
  readers: ['clicks'],
  specFor: persisterSpec,
  async check(world) {
    const [stored, promised] = [await storedRecords(world), await passed(world, 'clicks')];
    for (const [partition, entries] of world.log.entries.entries()) {
      for (const entry of entries) {
        const place = `${partition}/${entry.offset}`;
        if (entry.offset >= promised[partition].length && !stored.has(place)) continue;
        ok(stored.get(place) === recordOf(entry), `the stored record ${place} differs from the log`);
        stored.delete(place);
      }
    }
    ok(stored.size === 0, 'a stored record is not in the log');
    await checkTokens(world, promised);
  },
};
