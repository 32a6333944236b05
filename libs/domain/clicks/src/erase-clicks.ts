import type { Epoch, Progress } from '@clicklog/consumer';
import { type Day, spanOfDay } from '@clicklog/events';
import type { Store } from '@clicklog/store';
import pMap from 'p-map';
import { shareStarts } from './blocks/noted-starts';
import { BlockStarts, removeFromBlocks, sealBlocks } from './blocks/rewrite-blocks';
import { readSlots } from './click-index';
import { mayDeleteRanges, oneByOne, runsToRemove } from './click-runs';
import { type ErasureRequest, latestErasedMs } from './erasures';
import { latestRecount, mayBeOfEarlierLog } from './recounted-clicks';
import { SORT_BYTES, StoredClicks } from './stored-clicks';
import { CLICK_PAGE_ROWS, type ClickSlot, type VersionedClick } from './stored/port';
import { CLICKS_TABLE } from './stored/table';

const DAYS_AT_ONCE = 8;

export interface ClickErasure {
  request: ErasureRequest;
  epoch: Epoch;
  /** The persister's in that epoch, by partition. */
  progress: readonly Progress[];
  bucket: number;
  days: readonly Day[];
  /** Every persister writes the user's later clicks above this erasure's version, so ranges cannot hide them. */
  noticeGiven: boolean;
}

/** `too many`: deleting row by row would leave enough tombstones to slow reads, so give notice and erase by ranges. */
export type ErasedClicks = { keptHoursMs: number[] } | 'too many';

function isCovered(click: VersionedClick, { request, epoch }: ClickErasure): boolean {
  // This attempt cannot bar a later epoch's click, so the next one must still find it.
  if (click.recount > epoch.number) return false;
  const belowEnd = click.offset < (request.ends[click.partition] ?? 0);
  // Once it has been carried out, a row past its ends is a later click, however old its event time.
  if (request.verified && !belowEnd) return false;
  if (request.logId !== epoch.logId) return click.timeMs <= latestErasedMs(request, epoch);
  return belowEnd || mayBeOfEarlierLog(click, epoch);
}

/**
 * Removes the clicks that the request covers, and returns the hours in which the user has later ones. `generation` is
 * that of the bucket's lease. A writer that thaws may have either layout, so each click is barred from both before it
 * is gone: blocks are sealed, then rows are deleted whether they exist or not, and only then are blocks rewritten.
 */
export async function eraseClicks(store: Store, erasure: ClickErasure, generation: number): Promise<ErasedClicks> {
  const { cells } = store;
  const clicks = store.table(CLICKS_TABLE);
  const { request, epoch, progress, bucket, days, noticeGiven } = erasure;
  const { userId } = request;
  const stored = new StoredClicks(store, undefined, SORT_BYTES / DAYS_AT_ONCE);
  const byRanges = noticeGiven && (await mayDeleteRanges(cells));
  const below = { recount: latestRecount(epoch), erasureMs: request.requestedAtMs };
  const covered = (click: VersionedClick): boolean => isCovered(click, erasure);
  const keptMs = new Set<number>();
  const eraseSlot = async (slot: ClickSlot): Promise<boolean> => {
    const starts = new BlockStarts();
    for await (const page of stored.read(slot, userId)) {
      const unwanted = page.filter(covered);
      if (unwanted.length < page.length) keptMs.add(slot.hourMs);
      if (unwanted.length > 0 && !noticeGiven && page.length >= CLICK_PAGE_ROWS) return false;
      for (const click of unwanted) starts.add(click);
    }
    if (await stored.hasBlocks(slot)) await shareStarts(cells, userId, slot, starts, generation);
    if (starts.isEmpty) return true;
    await sealBlocks(store, slot, starts.ranges(epoch, progress), generation);
    for await (const page of stored.read(slot, userId)) {
      const runs = byRanges ? runsToRemove(page, covered) : oneByOne(page.filter(covered));
      if (runs.length > 0) await clicks.remove(slot, runs, below);
    }
    await removeFromBlocks(store, slot, { generation, userId, isUnwanted: covered });
    return true;
  };
  const eraseDay = async (day: Day): Promise<boolean> => {
    for (const slot of await readSlots(cells, spanOfDay(day, 'UTC'), bucket))
      if (!(await eraseSlot(slot))) return false;
    return true;
  };
  const done = await pMap(days, eraseDay, { concurrency: DAYS_AT_ONCE });
  return done.includes(false) ? 'too many' : { keptHoursMs: [...keptMs] };
}
