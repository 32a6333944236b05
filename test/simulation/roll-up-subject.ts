// The aggregator with the builder of roll-ups beside it, and with readers that part company at the least distance.
import { deepStrictEqual } from 'node:assert';
import { NameTable } from '@clicklog/codecs';
import { readEpoch, readReader } from '@clicklog/consumer';
import { PaneHistory } from '../../libs/domain/rankings/src/answering/pane-history';
import { builtInRanking } from '../../libs/domain/rankings/src/definitions';
import { blockEndMs, blocksCovering, firstPane } from '../../libs/domain/rankings/src/roll-ups/blocks';
import { RollUpBuilder } from '../../libs/domain/rankings/src/roll-ups/roll-up-builder';
import { decodePane } from '../../libs/domain/rankings/src/stored/pane-format';
import type { Subject, World } from './schedule';
import { MIDNIGHT_MS } from './senders';
import { aggregator } from './subjects';

const DAY_MS = 86_400_000;
const RANKING = builtInRanking('destinations');
const names = new NameTable();

/** What an answer for the day before the midnight would read must hold each promised search, and each once. */
async function checkDay({ servers, epoch, log, count }: World): Promise<void> {
  const { progress } = await readReader(servers, epoch, RANKING.reader);
  const history = new PaneHistory(servers, epoch, RANKING.reader);
  const isReady = (await servers.store.cells.list(`roll-up-days/1/${RANKING.reader}/0`)).length > 0;
  const planned = await history.plan(
    blocksCovering({ startMs: MIDNIGHT_MS - (isReady ? DAY_MS : 60_000), endMs: MIDNIGHT_MS }),
  );
  for (const [partition, entries] of log.entries.entries()) {
    const counted: string[] = [];
    const covers = [(_, offset) => offset < progress[partition].offset];
    for (const block of planned) {
      const piece = block.pieces.find((each) => each.partition === partition);
      const stored = piece && (await history.read(block.level, piece));
      if (!stored) continue;
      if (block.level > 0) count('rollUps');
      decodePane(stored.bytes, names, (id, count) => counted.push(...Array(count).fill(names.textOf(id))));
      covers.push(
        (ms, offset) => ms >= firstPane(block) * 10_000 && ms < blockEndMs(block) && offset <= stored.version,
      );
    }
    const expected = entries
      .filter(({ event, isRetry }) => !isRetry && event?.action === 'search' && Date.parse(event.time) < MIDNIGHT_MS)
      .filter(({ event, offset }) => covers.some((isCovered) => isCovered(Date.parse(event.time), offset)))
      .map(({ event }) => event.destination);
    deepStrictEqual(counted.sort(), expected.sort(), 'a day differs from the log');
  }
}

export const rollingAggregator: Subject = {
  readers: aggregator.readers,
  specFor: (servers) => ({ ...aggregator.specFor(servers), farBehindOffsets: 1 }),
  async beside(servers, partitions) {
    const builder = new RollUpBuilder(servers, await readEpoch(servers), RANKING, DAY_MS / 1000);
    await builder.makeReady();
    await builder.build(new Set(partitions));
  },
  async check(world, reader) {
    await aggregator.check(world, reader);
    if (reader === RANKING.reader) await checkDay(world);
  },
};
