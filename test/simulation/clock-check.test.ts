// An aggregator that reads every partition, so that its answers hold no time but its own.
import { ClockCheck } from '@clicklog/consumer';
import { afterEach, expect, it, vi } from 'vitest';
import { RankingReader } from '../../libs/domain/rankings/src/answering/ranking-reader';
import { builtInRanking } from '../../libs/domain/rankings/src/definitions';
import { appendValues } from '../support/log';
import { Rig } from '../support/rig';

const T0 = Date.parse('2018-11-01T10:00:00Z');
const WINDOW = { startMs: T0, endMs: T0 + 600_000 };

afterEach(() => vi.useRealTimers());

/** Asks once for each list, which says how far each announcing process is behind this one. */
async function askWith(...turns: { passMs?: number; behindMs: number[] }[]) {
  vi.useFakeTimers({ toFake: ['Date'], shouldAdvanceTime: true });
  const rig = await Rig.open();
  const { cells } = rig.servers.store;
  const reader = new RankingReader(rig.servers, builtInRanking('destinations'), 1, undefined, new ClockCheck(cells));
  await appendValues(rig.servers.bus, 0, [{ action: 'search', destination: 'Oslo', time: T0 }]);
  const answers = [];
  for (const { passMs = 0, behindMs } of turns) {
    vi.setSystemTime(Date.now() + passMs);
    await rig.count();
    const announce = (ms, id) => ({ key: `${id}`, value: JSON.stringify([{ id }]), version: Date.now() - ms });
    await cells.put('replicas', behindMs.map(announce));
    answers.push(await reader.top(WINDOW));
  }
  return answers;
}

it.each([
  ['alone', [0]],
  ['beside one slow clock', [0, 180_000]],
  ['beside announcements that are about to expire', [0, 10_000, 10_000]],
  ['beside fast clocks', [0, -180_000, -180_000]],
])('trusts its clock %s', async (_, behindMs) => {
  expect(await askWith({ behindMs })).toMatchObject([{ total: 1, complete: true }]);
});

it('says `behind` from the moment its clock steps ahead of most, until they agree again', async () => {
  const answers = await askWith(
    { behindMs: [1_000, 1_000, 1_000] },
    { passMs: 180_000, behindMs: [0, 180_000, 180_000] },
    { behindMs: [0, 0, 0] },
  );
  expect(answers).toMatchObject([{ complete: true }, { total: 1, complete: false, as_of: null }, { complete: true }]);
  expect(answers[1].problems[0].reason).toBe('behind');
});
