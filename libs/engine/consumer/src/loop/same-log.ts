// Whether the topic is still the log that was read. Only evidence says that it is not: another topic id, another batch
// at a saved offset, or an end below one. Any other reply is an outage, and is asked for again.
import { batchAt, type Fetcher, type PartitionRange, type Position } from '@clicklog/bus';
import { Unavailable } from '@clicklog/failure';
import { changeEpoch, type Epoch, replaceLog } from '../deployment/epoch';
import type { Servers } from '../servers';
import { earlierOnSameLog, type Progress, readReader } from './progress';
import { Outdated } from './spec';

type Saved = Position & Pick<Progress, 'checksum'>;

/** The place with its leader epoch, or undefined if the batch before it is no longer the one that was read there. */
export async function findAgain(fetcher: Fetcher, place: Saved): Promise<Saved | undefined> {
  const { partition, offset, checksum } = place;
  if (checksum === null) return place;
  const chunk = await batchAt(fetcher, partition, offset - 1);
  if (chunk.nextOffset < offset)
    throw new Unavailable('The log', `partition ${partition} is not readable to ${offset}`);
  if (chunk.nextOffset !== offset || chunk.lastChecksum !== checksum) return undefined;
  return { partition, offset, checksum, leaderEpoch: chunk.lastLeaderEpoch };
}

async function holds(
  fetcher: Fetcher,
  range: PartitionRange | undefined,
  saved: Saved,
  compare: boolean,
): Promise<boolean> {
  if (!range || range.end < saved.offset) return false;
  return !compare || saved.offset <= range.start || (await findAgain(fetcher, saved)) !== undefined;
}

/** Whether the log has a batch that was read, or has expired up to just where a reader stands. */
async function bearsOutAny(fetcher: Fetcher, ranges: PartitionRange[], places: Saved[]): Promise<boolean> {
  for (const place of places) {
    const range = ranges[place.partition];
    if (range?.start === place.offset) return true;
    const canCompare = range !== undefined && place.checksum !== null && place.offset > range.start;
    if (canCompare && (await holds(fetcher, range, place, true))) return true;
  }
  return false;
}

/** Every reader's place, each once. Where a recount has read nothing yet, the places from before it stand in. */
async function savedPlaces(servers: Servers, epoch: Epoch, readers: readonly string[]): Promise<Saved[]> {
  const places = new Map<string, Saved>();
  const covered = new Set<number>();
  for (const each of [epoch, ...earlierOnSameLog(epoch).reverse()]) {
    const states = await Promise.all(readers.map((reader) => readReader(servers, each, reader)));
    const found = states
      .flatMap(({ progress }) => progress.map(({ offset, checksum }, partition) => ({ partition, offset, checksum })))
      .filter(({ partition, offset }) => offset > 0 && !covered.has(partition));
    for (const place of found) places.set(JSON.stringify(place), place);
    for (const { partition } of found) covered.add(partition);
    if (covered.size === epoch.partitions) break;
  }
  return [...places.values()];
}

/** The epoch to read by: this one, brought up to date with the topic, or the first of another log. */
export async function matchEpochToLog(
  servers: Servers,
  fetcher: Fetcher,
  epoch: Epoch,
  readers: readonly string[],
  owned: readonly number[],
): Promise<Epoch> {
  const { bus, logger } = servers;
  const places = await savedPlaces(servers, epoch, readers);
  // After the places, which must not be the newer of the two.
  const topicId = await bus.topicId();
  const ranges = await bus.ranges();
  const sameId = topicId === undefined || epoch.topicId === undefined ? undefined : topicId === epoch.topicId;
  const shrunk = ranges.length < epoch.partitions;
  // A broker may not have heard of added partitions yet.
  if (shrunk && (sameId ?? (await bearsOutAny(fetcher, ranges, places))))
    throw new Unavailable('Kafka', `it names ${ranges.length} of the topic's ${epoch.partitions} partitions`);
  let same = sameId !== false && !shrunk;
  // Each comparison is a fetch. A topic with the same id can only have lost a tail, which that partition's owner finds.
  for (const place of places)
    same &&= await holds(fetcher, ranges[place.partition], place, !sameId || owned.includes(place.partition));
  if (!same) {
    logger.warn(
      `The topic "${bus.topic}" is not the log that was read before: it was made anew, or lost records. ` +
        'Earlier counts are kept, and answers that may lack records are marked with a gap.',
    );
    const next = await replaceLog(servers, epoch, ranges.length, topicId);
    // Another process may have got there first, with a recount of the old log or with a topic that is gone too.
    if (next.logId !== next.number || next.topicId !== topicId) throw new Outdated('another epoch has begun');
    return next;
  }
  if (ranges.length === epoch.partitions && (topicId === undefined || sameId)) return epoch;
  if (ranges.length > epoch.partitions)
    logger.warn(
      `The topic "${bus.topic}" has grown from ${epoch.partitions} to ${ranges.length} partitions. ` +
        'That moves users, so an event that is sent both before and after this may count twice.',
    );
  return changeEpoch(servers, epoch.rules, (now) =>
    now.logId === epoch.logId
      ? { ...now, partitions: Math.max(now.partitions, ranges.length), topicId: now.topicId ?? topicId }
      : now,
  );
}
