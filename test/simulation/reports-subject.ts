// Persisters and two reporters, with erasures, requests for runs and readers of reports, through mishaps.
import { deepStrictEqual, ok } from 'node:assert';
import { bucketOf, describeErasure, readClicks, readErasures, StoredClicks } from '@clicklog/clicks';
import { readEpoch, readReader, type Servers } from '@clicklog/consumer';
import { DAY_MS, HOUR_MS, utcDayOf } from '@clicklog/events';
import { readRejects } from '@clicklog/rejects';
import {
  readPage,
  readPairs,
  readSummary,
  readUserRow,
  requestErasure,
  requestRun,
  SECOND_HOTEL_TABLE,
  Sweeper,
} from '@clicklog/reports';
import { byUser, expectedReport } from '../support/brute-force';
import type { Random } from '../support/random';
import { ClickModel, userOf } from './click-model';
import type { Call } from './member';
import { lostTail, type Mishap, newTopic, powerCut } from './mishaps';
import type { Subject, World } from './schedule';
import { MIDNIGHT_MS, type Sending } from './senders';
import { persisterSpec } from './subjects';

const USERS = ['1', '2', '3', '4'];
const YESTERDAY_MS = MIDNIGHT_MS - DAY_MS;
/** Two of yesterday, and one that only the journal of late clicks brings to a reporter's notice. */
const HOURS_MS = [MIDNIGHT_MS - HOUR_MS, MIDNIGHT_MS - 2 * HOUR_MS, YESTERDAY_MS - HOUR_MS];
/** Each schedule strikes at only a few kinds of write, so that it strikes at those often. */
const DELICATE: ((call: Call) => boolean)[] = [
  ({ method, args }) => method === 'write' && Array.isArray(args[0]),
  ({ method, args }) => method === 'write' && Array.isArray(args[0]),
  ({ method }) => method === 'rewrite' || method === 'remove',
  ({ to }) => to === SECOND_HOTEL_TABLE,
  ...[/^erasures/, /^report-buckets/, /^report-runs/, /^click-(slots|changes)/].map(
    (scope) =>
      ({ to, args }) =>
        to === 'cells' && scope.test(args[0]) && args[1].length > 0,
  ),
];

export class Reporting implements Subject {
  readonly readers = ['clicks'];
  readonly stormyTurns = 400;
  readonly maxTurnMs = 40;
  readonly turnsABatch = 90;
  private model: ClickModel;
  private buckets: number;
  private hoursMs: number[];
  private daysMs: number[];
  private befalling: Mishap[];
  private delicate: typeof DELICATE;
  private calmFromMs = 0;
  /** Requests that were answered, each with the records that the log had held before it was made. */
  private requests: { user: string; requestedAtMs: number; covered: Sending[] }[] = [];
  /** A reader who overlaps a power cut can be promised nothing. */
  private powerCuts = 0;

  constructor(private readonly mishaps: Mishap[]) {}

  readonly specFor = (servers: Servers, world: World) => persisterSpec(servers, world, this.buckets);

  /** No two clicks have one time, and each has its own destination, by which it is known in the store. */
  senders(random: Random) {
    this.buckets = random.pick([1, 1, 2]);
    this.hoursMs = HOURS_MS.slice(0, random.pick([1, 2, 2, 3]));
    this.daysMs = [YESTERDAY_MS, YESTERDAY_MS - DAY_MS].slice(0, this.hoursMs.length > 2 ? 2 : 1);
    let serial = 0;
    return (): Sending => {
      const user_id = random.pick(USERS);
      if (random.oneIn(12)) return { event: undefined, key: user_id };
      const time = new Date(random.pick(this.hoursMs) + random.below(3_000) * 1000 + ++serial).toISOString();
      return {
        event: { user_id, time, action: 'click', hotel: random.pick(['A', 'B', 'C']), destination: `#${serial}` },
      };
    };
  }

  begin(world: World): void {
    this.model = new ClickModel(world.log);
    this.befalling = [world.random.pick(this.mishaps), world.random.pick(this.mishaps)];
    this.delicate = [world.random.pick(DELICATE), world.random.pick(DELICATE)];
    world.log.grow();
    world.log.grow();
    for (let reporters = 0; reporters < 2; reporters++) {
      world.spawn((member) => {
        const [sweeper, { signal }] = [new Sweeper(member.servers), new AbortController()];
        member.repeat(() => sweeper.sweep(this.buckets, signal));
      });
    }
  }

  isDelicate(call: Call): boolean {
    return this.delicate.some((isDelicate) => isDelicate(call));
  }

  async disturb(world: World, struck: boolean): Promise<void> {
    const { random } = world;
    this.calmFromMs = Date.now();
    const roll = random.below(struck ? 12 : this.stormyTurns);
    if (roll < 3) this.erase(world, random.pick(USERS));
    else if (roll < 4) world.errand(({ store }) => requestRun(store, utcDayOf(random.pick(this.daysMs)), 'UTC', false));
    else if (roll < 6) world.errand((servers) => this.readReport(world, servers, random.pick(this.daysMs)));
    else if (roll < (struck ? 9 : 7)) await this.befall(world, random.pick(this.befalling));
  }

  async watch(world: World, writes: Call[]): Promise<void> {
    const wrote = (pattern: RegExp) =>
      writes.some(({ to, args }) => to === 'cells' && pattern.test(args[0]) && args[1].length > 0);
    for (const write of writes) this.note(write);
    const isNewlyDone = wrote(/^erasures$/) && (await this.noteErasures(world));
    if (isNewlyDone || writes.some(({ to }) => typeof to !== 'string')) await this.checkErased(world);
    if (wrote(/^report-runs$/)) for (const dayMs of this.daysMs) await this.readReport(world, world.servers, dayMs);
  }

  async isSettled({ servers, log }: World): Promise<boolean> {
    const epoch = await readEpoch(servers);
    const { progress } = await readReader(servers, epoch, 'clicks');
    if (progress.some(({ asOfMs }) => asOfMs <= this.calmFromMs)) return false;
    const erasures = await readErasures(servers.store.cells);
    if (erasures.some((request) => describeErasure(request, epoch).status === 'pending')) return false;
    for (const dayMs of this.daysMs) {
      const { status, finished_at } = await readPairs(servers, utcDayOf(dayMs), 'UTC', { limit: 1 });
      // A day whose only clicks lost their log in the middle of a save is on no list, and waits for a request.
      const isUnlisted = status === 'pending' && !finished_at && log.history.some((each) => this.model.isOrphan(each));
      if (status !== 'complete' && !isUnlisted) return false;
    }
    return true;
  }

  async finish(world: World): Promise<void> {
    const { servers, log } = world;
    const { model } = this;
    await this.noteErasures(world);
    await this.checkErased(world);
    const stored: string[] = [];
    for await (const page of readClicks(servers, { startMs: this.daysMs.at(-1), endMs: MIDNIGHT_MS }, this.buckets))
      stored.push(...page.map(({ destination }) => destination));
    ok(model.isLogReplaced || new Set(stored).size === stored.length, 'a click is stored twice');
    const rejects = new Set<string>();
    for await (const { slot, offset } of readRejects(servers.store)) rejects.add(`${slot.partition}/${offset}`);
    for (const entry of log.history.filter((each) => model.mustBeKept(each))) {
      const { event, partition, offset, goneAtMs } = entry;
      if (event) ok(stored.includes(event.destination), `the click ${event.destination} is lost`);
      else ok(goneAtMs || rejects.has(`${partition}/${offset}`), 'a reject is lost');
    }
    if (log.history.some((entry) => model.isOrphan(entry))) return;
    for (const dayMs of this.daysMs) await this.checkSettledReport(world, dayMs, stored);
  }

  private erase(world: World, user: string): void {
    const { model, powerCuts } = this;
    const covered = model.sentBy(user);
    model.askedUsers.add(user);
    world.errand(async (servers) => {
      const ranges = () =>
        servers.bus.ranges().finally(() => model.sentBy(user).forEach((sending) => model.mayBeErased.add(sending)));
      const { requestedAtMs } = await requestErasure({ ...servers, bus: { ...servers.bus, ranges } }, BigInt(user));
      if (powerCuts === this.powerCuts) this.requests.push({ user, requestedAtMs, covered });
    });
  }

  private async befall(world: World, mishap: Mishap): Promise<void> {
    if (mishap === newTopic || mishap === lostTail) this.model.isLogReplaced = true;
    await mishap(world, 'clicks');
    if (mishap !== powerCut) return;
    // The requests may be lost too.
    this.powerCuts++;
    this.requests = [];
    this.model.erased.clear();
  }

  private note({ to, args: [name, cells, next] }: Call): void {
    if (to === 'registers' && name.startsWith('epoch/') && JSON.parse(next).logId === JSON.parse(next).number)
      this.model.noteNewLog();
    if (to !== 'cells' || !name.startsWith('progress/')) return;
    for (const { key, version, value } of cells) {
      if (/^\d+$/.test(key)) this.model.noteProgress(Number(key), version, JSON.parse(value).checksum);
      if (key.startsWith('gap/')) this.model.noteGap(Number(key.slice(4)), JSON.parse(value).offsets);
    }
  }

  /** Asks as a client does whether each request is done. True if one is that was not before. */
  private async noteErasures({ servers, count }: World): Promise<boolean> {
    const [stored, epoch] = [await readErasures(servers.store.cells), await readEpoch(servers)];
    const done = this.requests.filter(({ user }) => {
      const request = stored.find(({ userId }) => String(userId) === user);
      return describeErasure(request, epoch).status === 'complete';
    });
    for (const { covered } of done) for (const sending of covered) this.model.erased.add(sending);
    this.requests = this.requests.filter((request) => !done.includes(request));
    count('erasures', done.length);
    return done.length > 0;
  }

  /** It reads the slots themselves, so it also finds what no index names, or a recount hides. */
  private async checkErased({ servers }: World): Promise<void> {
    const { model, buckets } = this;
    const clicks = new StoredClicks(servers.store);
    const users = new Set([...model.erased].map(userOf));
    for (const user of users) {
      const [userId, entries] = [BigInt(user), model.entriesOf(user)];
      for (const hourMs of this.hoursMs) {
        for await (const page of clicks.read({ hourMs, bucket: bucketOf(userId, buckets) }, userId)) {
          for (const { destination } of page)
            model.checkStored(
              entries.filter(({ event }) => event?.destination === destination),
              `the click ${destination}`,
            );
        }
      }
      const allowed = entries.filter((entry) => !model.isErased(entry));
      for (const dayMs of this.daysMs) {
        const [row] = await readUserRow(servers, utcDayOf(dayMs), userId, buckets);
        ok(ClickModel.canGive(row, dayMs, [], allowed), `the row of user ${user} is stored, and was erased`);
      }
    }
    if (![...model.erased].some(({ event }) => !event)) return;
    for await (const { userId, slot, offset, sentAtMs } of readRejects(servers.store)) {
      const isIt = (entry) =>
        entry.partition === slot.partition && entry.offset === offset && entry.writtenAtMs === sentAtMs;
      model.checkStored(model.entriesOf(String(userId)).filter(isIt), `a reject of user ${userId}`);
    }
  }

  /** As the route does: the summary, and then the rows. */
  private async readReport({ count }: World, servers: Servers, dayMs: number): Promise<void> {
    const { model, powerCuts } = this;
    const erased = new Set(model.erased);
    const { complete, as_of } = await readSummary(servers, utcDayOf(dayMs), 'UTC');
    if (!complete) return count('incompleteReports');
    const { rows } = await readPage(servers, utcDayOf(dayMs), undefined, 100);
    if (powerCuts !== this.powerCuts) return;
    for (const user of USERS) {
      const entries = model.entriesOf(user);
      const needed = entries.filter((entry) => entry.writtenAtMs < Date.parse(as_of) && model.mustBeKept(entry));
      const allowed = entries.filter((entry) => !erased.has(entry.sending) || model.isOrphan(entry));
      const row = rows.find(({ user_id }) => user_id === user);
      ok(ClickModel.canGive(row, dayMs, needed, allowed), `a complete report is wrong for user ${user}`);
    }
    count('completeReports');
  }

  /** The stored clicks are known to be right by now, so the report must be just what they give. */
  private async checkSettledReport({ servers, log }: World, dayMs: number, stored: string[]): Promise<void> {
    const day = utcDayOf(dayMs);
    const events = log.history.flatMap(({ event }) => (event && stored.includes(event.destination) ? event : []));
    const expected = expectedReport(events, dayMs);
    const { rows } = await readPage(servers, day, undefined, 100);
    deepStrictEqual(rows.sort(byUser), expected, 'a settled report differs from its clicks');
    const { users, items } = await readPairs(servers, day, 'UTC', { limit: 100 });
    deepStrictEqual(
      [users, items.flatMap((pair) => Array(pair.users).fill(pair.first_hotel + pair.second_hotel)).sort()],
      [rows.length, rows.map((row) => row.first_hotel + row.second_hotel).sort()],
      "a settled report's count or pairs differ from its rows",
    );
  }
}
