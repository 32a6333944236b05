// What happens to a deployment beside the faults of its processes.
import { beginRecount, readEpoch, readReader, rulesOf } from '@clicklog/consumer';
import { PARTITIONS } from './memory-log';
import type { World } from './schedule';

export type Mishap = (world: World, reader: string) => unknown;

export const recount: Mishap = (world) => {
  const commandId = `recount at ${Date.now()}`;
  world.errand(async (servers) => {
    await beginRecount(servers, rulesOf(servers.settings), commandId);
    world.count('recounts');
  });
};

export const expiry: Mishap = ({ log, random, count }) => {
  log.expire(random.below(PARTITIONS));
  count('expiries');
};

export const newTopic: Mishap = ({ log, random, count }) => {
  log.makeAnew(random.oneIn(2));
  count('newTopics');
};

/** The tail holds a record that the reader's progress and its owners have passed, since only that is evidence of its loss. */
export const lostTail: Mishap = async (world, reader) => {
  const { log, random, servers, count } = world;
  const partition = random.below(PARTITIONS);
  const saved = (await readReader(servers, await readEpoch(servers), reader)).progress[partition];
  const offset = Math.min(saved.offset, ...world.ownersOffsets(partition));
  if (offset === 0) return;
  log.cut(partition, Math.max(0, offset - 1 - random.below(4)));
  count('lostTails');
};

export const powerCut: Mishap = (world) => world.cutPower();
