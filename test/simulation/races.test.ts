// Races that a seeded schedule meets too seldom to be relied on, each played once.
import { describeErasure, readClicks, readErasure, StoredClicks } from '@clicklog/clicks';
import { readEpoch } from '@clicklog/consumer';
import { HOUR_MS, spanOfDay } from '@clicklog/events';
import { readRejects } from '@clicklog/rejects';
import { readPage, readRuns, readSummary, requestErasure, requestRun, Sweeper } from '@clicklog/reports';
import { describe, expect, it } from 'vitest';
import { clickConsumer } from '../../libs/domain/clicks/src/click-consumer';
import { RankingReader } from '../../libs/domain/rankings/src/answering/ranking-reader';
import { rankingConsumer } from '../../libs/domain/rankings/src/counting/ranking-consumer';
import { builtInRanking } from '../../libs/domain/rankings/src/definitions';
import { compute } from '../../libs/domain/reports/src/computing/compute';
import { Eraser } from '../../libs/domain/reports/src/computing/erase';
import { MIDNIGHT_MS } from './senders';
import { Stage } from './stage';

const DAY = '2018-11-01';
const PAST_A_LEASE_MS = 11_000;
const RANKING = builtInRanking('destinations');
const { signal } = new AbortController();

const play = (script: (stage: Stage) => Promise<void>) => () => Stage.play(script);
const event = (more: object, agoMs: number) => ({
  event: { user_id: '1', destination: null, hotel: null, time: new Date(MIDNIGHT_MS - agoMs).toISOString(), ...more },
});
const click = (user: number, hotel: string, agoMs = 1) => event({ user_id: `${user}`, action: 'click', hotel }, agoMs);
const search = (destination: string, agoMs = 1) => event({ action: 'search', destination }, agoMs);

const puts = (scope: string) => (call) => call.method === 'put' && call.args[0].startsWith(scope);
const calls = (method: string) => (call) => call.method === method;

const persister = (stage: Stage, clickLayout = 'blocks') =>
  stage.consumer((servers) => {
    const settings = { ...servers.settings, clickLayout };
    return clickConsumer({ servers: { ...servers, settings }, buckets: () => 1, sizes: { add() {} } });
  });
const aggregator = (stage: Stage) => stage.consumer((servers) => rankingConsumer(servers, [RANKING]));
const asker = (stage: Stage, user: bigint) => stage.errand((servers) => requestErasure(servers, user));
const eraser = (stage: Stage) => stage.errand((servers) => new Eraser(servers).eraseDue('', 1, signal));
const sweeper = (stage: Stage) => stage.errand((servers) => new Sweeper(servers).sweep(1, signal));

async function runner(stage: Stage) {
  await requestRun(stage.servers.store, DAY, 'UTC', false);
  const { request } = await readRuns(stage.servers.store.cells, DAY);
  return stage.errand((servers) => compute(servers, [request], signal));
}

async function persist(stage: Stage, ...sendings) {
  if (sendings.length > 0) stage.log.append(0, sendings);
  await stage.finish(persister(stage));
}

async function hotels({ servers }: Stage) {
  const found = [];
  for await (const page of readClicks(servers, spanOfDay(DAY, 'UTC'), 1)) found.push(...page.map(({ hotel }) => hotel));
  return found;
}

async function status({ servers }: Stage, user: bigint) {
  return describeErasure(await readErasure(servers.store.cells, user), await readEpoch(servers)).status;
}

async function report({ servers }: Stage) {
  const { rows } = await readPage(servers, DAY, undefined, 10);
  const pairs = rows.map((row) => `${row.user_id}${row.first_hotel}${row.second_hotel}`);
  return { status: (await readSummary(servers, DAY, 'UTC')).status, pairs };
}

async function top({ servers }: Stage) {
  const answer = await new RankingReader(servers, RANKING).top({ startMs: MIDNIGHT_MS - 60_000, endMs: MIDNIGHT_MS });
  return {
    counts: Object.fromEntries(answer.items.map(({ name, count }) => [name, count])),
    complete: answer.complete,
  };
}

describe('an erasure', () => {
  it.each([
    ['rows', 1],
    ['blocks', 1],
    ['blocks', 2],
  ])('that is saved as done after a recount has begun bars a frozen writer of %s (%i recounts)', (layout, recounts) =>
    Stage.play(async (stage) => {
      await persist(stage, click(1, 'Erased'), click(2, 'Kept'));
      await stage.finish(asker(stage, 1n));
      const late = await stage.stopAt(eraser(stage), puts('erasures'));
      await stage.recount();
      const frozen = await stage.stopAt(persister(stage, layout), calls('write'));
      await stage.finish(late);
      if (recounts > 1) await stage.recount();
      await persist(stage);
      await stage.finish(eraser(stage));
      await stage.finish(frozen);
      expect([await status(stage, 1n), await hotels(stage)]).toEqual(['complete', ['Kept']]);
    }),
  );

  it(
    'holds through a recount, though a second request that did not know it as done has replaced it',
    play(async (stage) => {
      await persist(stage, click(1, 'Erased'));
      await stage.finish(asker(stage, 1n));
      const second = await stage.stopAt(asker(stage, 1n), puts('erasures'));
      await stage.finish(eraser(stage));
      await stage.finish(second);
      await stage.recount();
      await persist(stage);
      expect(await hotels(stage)).toEqual([]);
    }),
  );

  it(
    'is not replaced by one that was asked for earlier, and covers less',
    play(async (stage) => {
      const slow = await stage.stopAt(asker(stage, 1n), calls('ranges'));
      await stage.turn(slow);
      await persist(stage, click(1, 'Erased'));
      await stage.finish(asker(stage, 1n));
      await stage.finish(slow);
      await stage.finish(eraser(stage));
      expect([await status(stage, 1n), await hotels(stage)]).toEqual(['complete', []]);
    }),
  );

  it(
    'bars a reject that a frozen writer of the epoch before holds',
    play(async (stage) => {
      stage.log.append(0, [{ event: undefined, key: '1' }]);
      const frozen = await stage.stopAt(persister(stage), calls('write'));
      await stage.recount();
      await persist(stage);
      await stage.finish(asker(stage, 1n));
      await stage.finish(eraser(stage));
      await stage.finish(frozen);
      expect((await readRejects(stage.servers.store).next()).value).toBeUndefined();
    }),
  );

  it(
    'removes the rejects of a topic that was replaced just before it was asked for',
    play(async (stage) => {
      await persist(stage, { event: undefined, key: '1' });
      await stage.recount();
      stage.log.makeAnew(false);
      await stage.finish(asker(stage, 1n));
      await persist(stage);
      await stage.finish(eraser(stage));
      expect(await status(stage, 1n)).toBe('complete');
      expect((await readRejects(stage.servers.store).next()).value).toBeUndefined();
    }),
  );

  it.each([
    ['is answered', (stage, late) => stage.finish(late)],
    ['is never answered', (stage, late) => stage.turn(late)],
  ])('that is saved after its topic was replaced, and %s, bars a frozen writer', (_, goOn) =>
    Stage.play(async (stage) => {
      await persist(stage, click(2, 'Kept'));
      const late = await stage.stopAt(asker(stage, 1n), puts('erasures'));
      stage.log.makeAnew(false);
      stage.log.append(0, [click(1, 'Erased')]);
      const frozen = await stage.stopAt(persister(stage), calls('write'));
      await goOn(stage, late);
      await stage.finish(eraser(stage));
      await persist(stage);
      await stage.finish(eraser(stage));
      await stage.finish(frozen);
      expect([await status(stage, 1n), await hotels(stage)]).toEqual(['complete', ['Kept']]);
    }),
  );

  it(
    'that is saved after its topic was replaced bars a writer that is frozen through a recount',
    play(async (stage) => {
      await persist(stage, click(2, 'Kept'));
      const late = await stage.stopAt(asker(stage, 1n), puts('erasures'));
      stage.log.makeAnew(false);
      stage.log.append(0, [click(1, 'Erased')]);
      const frozen = await stage.stopAt(persister(stage), calls('write'));
      await stage.finish(late);
      await stage.recount();
      await persist(stage);
      await stage.finish(eraser(stage));
      await stage.finish(frozen);
      const stored = new StoredClicks(stage.servers.store).read({ hourMs: MIDNIGHT_MS - HOUR_MS, bucket: 0 }, 1n);
      expect([await status(stage, 1n), (await stored.next()).value]).toEqual(['complete', undefined]);
    }),
  );

  it(
    "keeps a mirror's late copies out through a recount, though the user was erased again before they came",
    play(async (stage) => {
      await persist(stage, click(1, 'Erased'));
      for (const before of [() => undefined, () => stage.log.makeAnew(false)]) {
        before();
        await persist(stage, click(2, 'Kept'));
        await stage.finish(asker(stage, 1n));
        await stage.finish(eraser(stage));
      }
      await persist(stage, click(1, 'Erased'));
      await stage.recount();
      await persist(stage);
      await stage.finish(eraser(stage));
      expect([await status(stage, 1n), await hotels(stage)]).toEqual(['complete', ['Kept', 'Kept']]);
    }),
  );

  it(
    "that a recount overtakes leaves the recount's blocks to the next attempt, which bars a frozen writer",
    play(async (stage) => {
      await persist(stage, click(1, 'Erased'), click(2, 'Kept'));
      await stage.finish(asker(stage, 1n));
      const overtaken = await stage.stopAt(eraser(stage), (call) => call.args[0] === 'lease/0');
      await stage.recount();
      const frozen = await stage.stopAt(persister(stage, 'rows'), calls('write'));
      await persist(stage);
      await stage.finish(overtaken);
      await stage.finish(eraser(stage));
      await stage.finish(frozen);
      expect([await status(stage, 1n), await hotels(stage)]).toEqual(['complete', ['Kept']]);
    }),
  );

  it(
    'that finds nothing on its second attempt still outranks a block that is being written back',
    play(async (stage) => {
      await persist(stage, click(1, 'Erased'), click(2, 'Other'));
      await stage.finish(asker(stage, 2n));
      const other = await stage.stopAt(eraser(stage), (call) => call.args[0] === 'lease/0');
      await stage.finish(asker(stage, 1n));
      const first = await stage.stopAt(eraser(stage), calls('remove'));
      await stage.stopAt(first, calls('rewrite'));
      stage.clock.pass(PAST_A_LEASE_MS);
      await stage.stopAt(other, calls('rewrite'));
      await stage.finish(first);
      stage.clock.pass(PAST_A_LEASE_MS);
      await stage
        .stopAt(eraser(stage), (call) => puts('erasures')(call) && call.args[0] === 'erasures')
        .then((last) => stage.turn(last));
      await stage.turn(other);
      expect([await status(stage, 1n), await hotels(stage)]).toEqual(['complete', ['Other']]);
    }),
  );

  it(
    'is carried out though its sender failed before it woke the reporters',
    play(async (stage) => {
      await persist(stage, click(1, 'Erased'));
      const running = new Sweeper(stage.servers);
      for (let sweep = 0; sweep < 2; sweep++) await running.sweep(1, signal);
      await stage.stopAt(asker(stage, 1n), puts('reporter'));
      stage.clock.pass(600_000);
      await running.sweep(1, signal);
      expect([await status(stage, 1n), await hotels(stage)]).toEqual(['complete', []]);
    }),
  );
});

describe('a report', () => {
  it(
    "is not complete while it lacks the row of an erased user's later clicks",
    play(async (stage) => {
      await stage.finish(asker(stage, 1n));
      await persist(stage, click(1, 'A', 2), click(1, 'B'));
      await stage.finish(await runner(stage));
      await stage.turn(await stage.stopAt(eraser(stage), calls('erase')));
      expect(await report(stage)).toEqual({ status: 'running', pairs: [] });
    }),
  );

  it(
    'is made again if an erasure overwrites what a run that lost its lease has just saved',
    play(async (stage) => {
      await persist(stage, click(2, 'A', 2), click(2, 'B'));
      const run = await stage.stopAt(await runner(stage), puts('report-buckets'));
      stage.clock.pass(PAST_A_LEASE_MS);
      await stage.finish(asker(stage, 1n));
      const erasure = await stage.stopAt(eraser(stage), puts('report-buckets'));
      await stage.finish(run);
      await stage.finish(erasure);
      await stage.finish(sweeper(stage));
      expect(await report(stage)).toEqual({ status: 'complete', pairs: ['2AB'] });
    }),
  );

  it(
    'is not begun again by an erasure that merely runs beside it',
    play(async (stage) => {
      await persist(stage, click(2, 'A', 2), click(2, 'B'));
      const run = await stage.stopAt(await runner(stage), (call) => call.args[0] === 'lease/0');
      await stage.finish(asker(stage, 1n));
      await stage.finish(eraser(stage));
      await stage.finish(run);
      expect(await report(stage)).toEqual({ status: 'complete', pairs: ['2AB'] });
    }),
  );

  it(
    'keeps its rows when a run with an older plan takes the lease over',
    play(async (stage) => {
      await persist(stage, click(1, 'B'));
      const older = await stage.stopAt(await runner(stage), (call) => call.args[0] === 'lease/0');
      await persist(stage, click(1, 'A', 2 * HOUR_MS));
      const newer = await stage.stopAt(await runner(stage), puts('report-buckets'));
      stage.clock.pass(PAST_A_LEASE_MS);
      await stage.stopAt(older, calls('drop'));
      await stage.finish(newer);
      await stage.finish(older);
      expect(await report(stage)).toEqual({ status: 'complete', pairs: ['1AB'] });
    }),
  );
});

describe('a ranking', () => {
  it(
    'is tried again at a slowing pace while two brokers disagree on the partitions',
    play(async (stage) => {
      let attempts = 0;
      stage.log.partitionCount = async ({ fresh } = {}) => (fresh ? (attempts++, 3) : 2);
      const member = aggregator(stage);
      for (let turn = 0; turn < 3_000; turn++) await stage.turn(member);
      expect(attempts).toBeGreaterThan(3);
      expect(attempts).toBeLessThan(70);
    }),
  );

  it(
    'counts nothing twice after a recount, though a pane of the epoch before is ahead of its index',
    play(async (stage) => {
      stage.log.append(0, [search('Expired')]);
      await stage.finish(aggregator(stage));
      stage.log.append(0, [search('Once')]);
      await stage.stopAt(aggregator(stage), puts('pane-index'));
      stage.log.expire(0);
      await stage.recount();
      await stage.finish(aggregator(stage));
      expect((await top(stage)).counts).toEqual({ Expired: 1, Once: 1 });
    }),
  );

  it(
    'loses nothing when the store is rolled back while its aggregator waits for the log',
    play(async (stage) => {
      stage.log.append(0, [search('Before')]);
      const member = aggregator(stage);
      await stage.finish(member);
      await stage.finish(member);
      await stage.stopAt(member, (call) => call.method === 'fetch' && call.args[1].maxBytes > 1);
      await stage.emptyStore();
      stage.clock.pass(5_000);
      stage.log.append(0, [search('After')]);
      await stage.finish(member);
      expect(await top(stage)).toEqual({ counts: { Before: 1, After: 1 }, complete: true });
    }),
  );

  it(
    'takes no pane for expired that a rollback has removed with its entry in the index',
    play(async (stage) => {
      stage.log.append(1, [search('Oslo')]);
      await stage.stopAt(aggregator(stage), puts('progress'));
      stage.log.append(0, [search('Rome')]);
      const member = await stage.stopAt(aggregator(stage), (call) => call.to === 'panes' && call.method === 'read');
      await stage.emptyStore();
      await stage.finish(member);
      expect(await top(stage)).toEqual({ counts: { Oslo: 1, Rome: 1 }, complete: true });
    }),
  );

  it(
    'says that it has a gap when a recount begins just as a new topic is noticed',
    play(async (stage) => {
      stage.log.append(0, [search('Lost')]);
      stage.log.makeAnew(false);
      stage.log.append(0, [search('Written')]);
      const member = await stage.stopAt(aggregator(stage), calls('swap'));
      await stage.recount();
      await stage.finish(member);
      expect(await top(stage)).toEqual({ counts: { Written: 1 }, complete: false });
    }),
  );

  it(
    'says that it has a gap when the tail is lost just after its aggregator has resumed',
    play(async (stage) => {
      stage.log.append(0, [search('Lost')]);
      await stage.finish(aggregator(stage));
      const next = await stage.stopAt(
        aggregator(stage),
        (call) => call.method === 'fetch' && call.args[1].maxBytes > 1,
      );
      stage.log.cut(0, 0);
      stage.log.append(0, [search('Written'), search('Written')]);
      await stage.finish(next);
      expect(await top(stage)).toEqual({ counts: { Lost: 1, Written: 2 }, complete: false });
    }),
  );
});
