import { batchAt, type Fetcher, OffsetOutOfRange, type PartitionRange, type Position } from '@clicklog/bus';
import { formatTime, inTimeRange } from '@clicklog/events';
import { refuseOtherRules } from './deployment';
import { changeEpoch, type Epoch, readEpoch, replaceLog } from './epoch';
import type { Job, Resumed } from './job';
import { noProgress, type Progress, readReader, saveGap } from './progress';
import type { Servers } from './servers';

/** Whether the batch before an offset is still the one that was read there. True if it has expired. */
export async function followsItsBatch(
  fetcher: Fetcher,
  { partition, offset, checksum }: Position & Pick<Progress, 'checksum'>,
): Promise<boolean> {
  if (checksum === null) return true;
  try {
    const chunk = await batchAt(fetcher, partition, offset - 1);
    return chunk?.nextOffset === offset && chunk.lastChecksum === checksum;
  } catch (error) {
    if (error instanceof OffsetOutOfRange) return true;
    throw error;
  }
}

async function holds(
  fetcher: Fetcher,
  range: PartitionRange | undefined,
  { offset, checksum }: Progress,
): Promise<boolean> {
  if (offset === 0) return true;
  if (!range || range.end < offset) return false;
  return offset <= range.start || followsItsBatch(fetcher, { partition: range.partition, offset, checksum });
}

/** Whether every saved offset still follows the batch that it followed when it was saved. */
async function isSameLog(
  servers: Servers,
  fetcher: Fetcher,
  epoch: Epoch,
  readers: readonly string[],
): Promise<boolean> {
  const states = await Promise.all(readers.map((reader) => readReader(servers, epoch, reader)));
  const ranges = await servers.bus.ranges(); // after the progress, which must not be the newer of the two
  const checked = new Set<string>();
  for (const [partition, progress] of states.flatMap((state) => [...state.progress.entries()])) {
    const key = `${partition}/${progress.offset}/${progress.checksum}`;
    if (!checked.has(key) && !(await holds(fetcher, ranges[partition], progress))) return false;
    checked.add(key);
  }
  return ranges.length >= epoch.partitions;
}

async function currentEpoch(servers: Servers, fetcher: Fetcher, job: Job): Promise<Epoch> {
  const epoch = await readEpoch(servers);
  refuseOtherRules(epoch, job.rules);
  const same = await isSameLog(servers, fetcher, epoch, job.allReaders);
  const partitions = await servers.bus.partitionCount();
  if (same && partitions === epoch.partitions) return epoch;
  if (same)
    return changeEpoch(servers, job.rules, (now) => ({ ...now, partitions: Math.max(now.partitions, partitions) }));
  servers.log.warn(
    `The topic "${servers.bus.topic}" is not the log that was read before: it was made anew, or lost records. ` +
      'Counting starts again from what it holds now, and answers that may lack records are marked with a gap.',
  );
  return replaceLog(servers, epoch, partitions);
}

/** No record of a partition that has expired was sent later than the first that is left. */
export async function expiredUntilMs(fetcher: Fetcher, { partition, start, end }: PartitionRange): Promise<number> {
  const sentMs = start < end ? (await batchAt(fetcher, partition, start))?.batches[0]?.maxTimestampMs : undefined;
  return sentMs !== undefined && inTimeRange(sentMs) ? Math.min(sentMs, Date.now()) : Date.now();
}

/** Finds where each reader goes on in each partition, having made sure of the log and recorded any gap. */
export async function resume(
  servers: Servers,
  fetcher: Fetcher,
  job: Job,
  partitions: readonly number[],
): Promise<{ epoch: Epoch; resumed: Resumed }> {
  const epoch = await currentEpoch(servers, fetcher, job);
  const owned = (await servers.bus.ranges()).filter(({ partition }) => partitions.includes(partition));
  const resumed = new Map<string, Map<number, Progress>>();
  for (const reader of job.readers) {
    const saved = await readReader(servers, epoch, reader);
    const progress = new Map<number, Progress>();
    for (const range of owned) {
      const { partition, start } = range;
      const from = saved.progress[partition] ?? noProgress();
      progress.set(partition, from.offset < start ? { ...from, offset: start, checksum: null } : from);
      if (from.offset >= start) continue;
      const untilMs = await expiredUntilMs(fetcher, range);
      await saveGap(servers, epoch, reader, { partition, untilMs }, [from.offset, start]);
      servers.log.warn(
        `Offsets ${from.offset} to ${start - 1} of partition ${partition}, sent before ${formatTime(untilMs)}, ` +
          `expired before "${reader}" read them. Answers that may lack them are marked with a gap.`,
      );
    }
    resumed.set(reader, progress);
  }
  return { epoch, resumed };
}
