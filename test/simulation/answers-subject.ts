// Aggregators through mishaps, and a replica that keeps asking them. Every answer is right, or says what it lacks.
import { ok } from 'node:assert';
import type { Ranking } from '@clicklog/api';
import { asOfMs, readEpoch, readReader } from '@clicklog/consumer';
import { RankingReader } from '../../libs/domain/rankings/src/answering/ranking-reader';
import { rankingConsumer } from '../../libs/domain/rankings/src/counting/ranking-consumer';
import { builtInRanking } from '../../libs/domain/rankings/src/definitions';
import type { Entry } from './memory-log';
import { type Mishap, powerCut } from './mishaps';
import type { Subject, World } from './schedule';
import { MIDNIGHT_MS, newEvent } from './senders';

const RANKING = builtInRanking('destinations');
const NAMES = ['Oslo', 'Rome', 'Città'];
const PANE_WINDOWS = [-2, -1, 0, 1]
  .map((pane) => MIDNIGHT_MS + pane * 10_000)
  .map((startMs) => ({ startMs, endMs: startMs + 10_000 }));
const WINDOWS = [...PANE_WINDOWS, { startMs: MIDNIGHT_MS - 20_000, endMs: MIDNIGHT_MS + 20_000 }];

/** A mirror's copy of an event is the same event. */
const distinct = (entries: Entry[]): number => new Set(entries.map(({ sending }) => sending)).size;

/** By window and name, the most that an answer has counted. */
type Floors = Map<string, number> | undefined;

/** `before` is the floors when it was asked for: a replica that thaws may end a question from long ago. */
function checkAnswer({ log, count }: World, floors: Floors, { startMs, endMs }, answer: Ranking, before = floors) {
  const { items, as_of, complete, problems } = answer;
  const asOfMs = Date.parse(as_of);
  const isMarked = problems.some(({ reason }) => reason === 'gap');
  ok(!isMarked || log.history.some(({ goneAtMs }) => goneAtMs), 'an answer has a gap, though the log lost nothing');
  for (const name of NAMES) {
    const counted = items.find((item) => item.name === name)?.count ?? 0;
    const sent = log.history.filter(
      ({ event }) => event.destination === name && Date.parse(event.time) >= startMs && Date.parse(event.time) < endMs,
    );
    const promised = sent.filter(({ writtenAtMs, goneAtMs }) => writtenAtMs < asOfMs && !(isMarked && goneAtMs));
    ok(counted <= distinct(sent), 'an answer counts more than was sent');
    ok(counted >= distinct(promised), 'an answer lacks an event, and does not say so');
    if (!floors || problems.some(({ reason }) => reason === 'behind')) continue;
    const key = [startMs, endMs, name].join();
    ok(counted >= (before.get(key) ?? 0), 'an earlier count is lost');
    floors.set(key, Math.max(counted, floors.get(key) ?? 0));
  }
  count(complete ? 'completeAnswers' : 'incompleteAnswers');
}

export function answeringAggregators(mishaps: Mishap[]): Subject {
  let floors: Floors = new Map();
  let calmFromMs = 0;
  let befalling: Mishap[];
  let strikesSaves = false;
  return {
    readers: [RANKING.reader],
    specFor: (servers) => rankingConsumer(servers, [RANKING]),
    stormyTurns: 120,
    maxTurnMs: 150,
    turnsABatch: 14,
    senders: (random) => () => ({ event: { ...newEvent(random), action: 'search' } }),
    isDelicate: ({ args: [scope] }) => strikesSaves && /^(progress|pane-index|epoch)/.test(scope),
    begin(world) {
      strikesSaves = world.random.oneIn(2);
      befalling = [world.random.pick(mishaps), world.random.pick(mishaps)];
      world.spawn((member) => {
        const reader = new RankingReader(member.servers, RANKING);
        member.repeat(async () => {
          const window = world.random.pick(WINDOWS);
          const before = new Map(floors);
          const answer = await reader.top(window);
          checkAnswer(world, floors, window, answer, before);
          return 700;
        });
      });
    },
    disturb(world) {
      calmFromMs = Date.now();
      if (!world.random.oneIn(50)) return;
      const mishap = world.random.pick(befalling);
      // Counts past `as_of` are lost with the store's writes, and a cache may give them for a while yet.
      if (mishap === powerCut) floors = undefined;
      return mishap(world, RANKING.reader);
    },
    isSettled: async ({ servers }) => (await readAsOfMs(servers)) > calmFromMs,
    async finish(world) {
      const reader = new RankingReader(world.servers, RANKING);
      for (const window of WINDOWS) checkAnswer(world, floors, window, await reader.top(window));
    },
  };
}

const readAsOfMs = async (servers) => asOfMs(await readReader(servers, await readEpoch(servers), RANKING.reader));
