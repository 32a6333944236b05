import { HOUR_MS, MAX_CLOCK_SKEW_MS, spanOfDay } from '@clicklog/events';
import {
  CLICKS_READER,
  type Epoch,
  hasPassed,
  readClickDays,
  readEpoch,
  readReader,
  readRejects,
  readSlots,
  type Servers,
} from '@clicklog/pipeline';
import { bucketOf, type Click } from '@clicklog/store';
import pMap from 'p-map';
import { type ErasureRequest, isDue, readErasures, saveErasure } from './erasures';
import { type Lease, withLease } from './leases';
import { readAllRuns, readBuckets, readRuns, saveBucket, saveRequests } from './runs';

const DAYS_AT_ONCE = 8;

/** Whether the click came after the request. One from an earlier log has an offset that means nothing in this one. */
function cameLater(
  { partition, offset, timeMs }: Click,
  { ends, logId, requestedAtMs }: ErasureRequest,
  epoch: Epoch,
): boolean {
  if (logId !== epoch.logId) return timeMs > requestedAtMs + MAX_CLOCK_SKEW_MS;
  return offset >= (ends[partition] ?? 0) && timeMs > (epoch.replacedAtMs ?? -Infinity) + MAX_CLOCK_SKEW_MS;
}

/** Returns the hours in which the user has later clicks, which stay. */
async function eraseClicks(
  { store }: Servers,
  request: ErasureRequest,
  bucket: number,
  epoch: Epoch,
): Promise<number[]> {
  const keptMs = new Set<number>();
  const eraseDay = async (day: string): Promise<void> => {
    for (const slot of await readSlots(store.cells, spanOfDay(day, 'UTC'), bucket)) {
      for await (const clicks of store.clicks.read(slot, request.userId)) {
        if (clicks.some((click) => cameLater(click, request, epoch))) keptMs.add(slot.hourMs);
        await store.clicks.erase(
          slot,
          clicks.filter((click) => !cameLater(click, request, epoch)),
        );
      }
    }
  };
  await pMap((await readClickDays(store.cells)).keys(), eraseDay, { concurrency: DAYS_AT_ONCE });
  return [...keptMs];
}

/** Every day is written at the lease's generation, so a run that read the clicks earlier can neither add nor count the user. */
async function eraseRows(
  { store }: Servers,
  { userId, requestedAtMs }: ErasureRequest,
  lease: Lease,
  keptHoursMs: number[],
): Promise<void> {
  const { bucket, generation } = lease;
  const eraseDay = async (day: string): Promise<void> => {
    const state = (await readBuckets(store.cells, day)).get(bucket) ?? { request: 0, fingerprint: '', users: 0 };
    const [row] = await store.secondHotels.read({ day, bucket }, userId, 1);
    const counted = row?.userId === userId && state.erasure !== requestedAtMs && state.users > 0;
    await saveBucket(
      store.cells,
      day,
      lease,
      counted ? { ...state, users: state.users - 1, erasure: requestedAtMs } : state,
    );
    await store.secondHotels.erase({ day, bucket }, userId, 2 * generation + 1);
    // Later clicks may make a row of their own.
    const { request } = await readRuns(store.cells, day);
    const span = request && spanOfDay(day, request.zone);
    if (span && keptHoursMs.some((hourMs) => hourMs + HOUR_MS > span.startMs && hourMs < span.endMs)) {
      await saveRequests(store.cells, [{ ...request, id: request.id + 1 }]);
    }
  };
  await pMap((await readAllRuns(store.cells)).keys(), eraseDay, { concurrency: DAYS_AT_ONCE });
}

async function eraseRejects({ store }: Servers, requests: ErasureRequest[], epoch: Epoch): Promise<void> {
  const byUser = new Map(requests.map((request) => [request.userId, request]));
  for await (const { userId, slot, offset } of readRejects(store)) {
    const request = userId === null ? undefined : byUser.get(userId);
    if (!request) continue;
    const sameLog = slot.epoch >= request.logId && (request.logId === epoch.logId || slot.epoch < epoch.logId);
    const covered = sameLog ? offset < (request.ends[slot.partition] ?? 0) : slot.epoch < request.logId;
    if (covered) await store.rejects.erase(slot, [offset]);
  }
}

/**
 * Carries out the erasures that are due, and says whether any must wait. One waits until the persister has stored
 * all that it covers: each row is then deleted at a version above that of any write of it, past or future.
 */
export async function eraseDue(servers: Servers, buckets: number, signal: AbortSignal): Promise<{ waiting: boolean }> {
  const { cells, registers } = servers.store;
  const epoch = await readEpoch(servers);
  const due = (await readErasures(cells)).filter((request) => isDue(request, epoch));
  if (due.length === 0) return { waiting: false };
  const stored = await readReader(servers, epoch, CLICKS_READER);
  const ready = due.filter(({ logId, ends }) => logId !== epoch.logId || hasPassed(stored, ends));
  if (ready.length > 0) await eraseRejects(servers, ready, epoch);
  let done = 0;
  for (const request of ready) {
    await withLease(registers, bucketOf(request.userId, buckets), signal, async (lease) => {
      await eraseRows(servers, request, lease, await eraseClicks(servers, request, lease.bucket, epoch));
      if (lease.signal.aborted) return;
      await saveErasure(cells, { ...request, doneIn: epoch.number });
      done++;
    });
  }
  return { waiting: done < due.length };
}
