import {
  bucketOf,
  type ClickErasure,
  CLICKS_READER,
  eraseClicks,
  type ErasureRequest,
  giveErasureNotice,
  isDue,
  isErased,
  readClickDays,
  readErasure,
  readErasures,
  readLogEnds,
  saveErasureAsDone,
} from '@clicklog/clicks';
import { type Epoch, hasPassed, readEpoch, type ReaderState, readReader, type Servers } from '@clicklog/consumer';
import { HOUR_MS, spanOfDay } from '@clicklog/events';
import { readRejects, REJECTS_TABLE } from '@clicklog/rejects';
import type { Cells } from '@clicklog/store';
import pMap from 'p-map';
import { type BucketState, readAllRuns, readBuckets, readRuns, saveBucket, saveRequests, unserved } from '../runs';
import { SECOND_HOTEL_TABLE } from '../stored/table';
import { type Lease, withLease } from './leases';

const DAYS_AT_ONCE = 8;

/** The state with one user fewer, unless this erasure has lowered it already. */
export function lowerUsers(state: BucketState, { userId, requestedAtMs }: ErasureRequest): BucketState {
  const erasureId = `${requestedAtMs}/${userId}`;
  const wasAnotherUser = state.erasureId?.startsWith(`${requestedAtMs}/`) && state.erasureId !== erasureId;
  if (state.users === 0 || (state.erasure === requestedAtMs && !wasAnotherUser)) return state;
  return { ...state, users: state.users - 1, erasure: requestedAtMs, erasureId };
}

/**
 * Before the row goes, so that the report never says `complete` without one that the user's later clicks make. A run
 * that may have lost this lease is asked for again too: the erasure would overwrite the bucket's state that it saves late.
 */
async function askForRerun(cells: Cells, day: string, lease: Lease, keptHoursMs: number[]): Promise<void> {
  const runs = await readRuns(cells, day);
  const { request } = runs;
  if (!request) return;
  const { startMs, endMs } = spanOfDay(day, request.zone);
  const isRunning = unserved(runs) !== undefined;
  const keepsClicks = keptHoursMs.some((hourMs) => hourMs + HOUR_MS > startMs && hourMs < endMs);
  if (!keepsClicks && !(isRunning && lease.followsBreak)) return;
  const id = request.id + 1;
  await saveRequests(cells, [
    { ...request, id, ...(isRunning && request.forcedId === request.id && { forcedId: id }) },
  ]);
}

/** Every day is written at the lease's generation, so a run that read the clicks earlier can neither add nor count the user. */
async function eraseRows(
  { store }: Servers,
  erasure: ErasureRequest,
  lease: Lease,
  keptHoursMs: number[],
): Promise<void> {
  const { userId } = erasure;
  const { bucket, generation } = lease;
  const eraseDay = async (day: string): Promise<void> => {
    await askForRerun(store.cells, day, lease, keptHoursMs);
    const state = (await readBuckets(store.cells, day)).get(bucket) ?? { request: 0, fingerprint: '', users: 0 };
    const [row] = await store.table(SECOND_HOTEL_TABLE).read({ day, bucket }, userId, 1);
    await saveBucket(store.cells, day, lease, row?.userId === userId ? lowerUsers(state, erasure) : state);
    await store.table(SECOND_HOTEL_TABLE).erase({ day, bucket }, userId, 2 * generation + 1);
  };
  await pMap((await readAllRuns(store.cells)).keys(), eraseDay, { concurrency: DAYS_AT_ONCE });
}

async function eraseRejects({ store }: Servers, requests: ErasureRequest[], epoch: Epoch): Promise<void> {
  const byUser = new Map(requests.map((request) => [request.userId, request]));
  for await (const { userId, slot, offset, sentAtMs } of readRejects(store)) {
    const request = userId === null ? undefined : byUser.get(userId);
    // A later epoch's is left for the next attempt, which knows all that epoch's places.
    if (!request || slot.epoch > epoch.number) continue;
    const sameLog = slot.epoch >= request.logId && (request.logId === epoch.logId || slot.epoch < epoch.logId);
    const covered = sameLog ? offset < (request.ends[slot.partition] ?? 0) : slot.epoch < request.logId;
    const record = { partition: slot.partition, offset, timeMs: sentAtMs };
    // Once its log is replaced, time decides there too: the request may have been given the new log's ends.
    const isJudged = slot.epoch >= epoch.logId || request.logId !== epoch.logId;
    if (!covered && !(isJudged && isErased(record, request, epoch))) continue;
    // A frozen writer of any epoch of its log may hold it too. The copy that was found goes last, for a next attempt.
    const places = [...(epoch.earlier ?? []), epoch];
    const { logId } = places.find(({ number }) => number === slot.epoch) ?? {};
    const others = places.filter((place) => place.logId === logId && place.number !== slot.epoch);
    for (const { number } of [...others, { number: slot.epoch }])
      await store.table(REJECTS_TABLE).erase({ ...slot, epoch: number }, [offset]);
  }
}

/** Carries out erasures. It reads the list of them only when something has been asked, not while it waits. */
export class Eraser {
  private asked: string | undefined;
  private pending: ErasureRequest[] = [];
  /** The epoch and the requests, as last read. */
  private known = '';
  /** By user: the time of a request that covers so many clicks that it must give notice, and then delete by ranges. */
  private readonly large = new Map<bigint, number>();
  /** Where the log ended at some time after these requests for an earlier log were read. */
  private seen: { requests: Set<string>; ends: number[] } | undefined;

  constructor(private readonly servers: Servers) {}

  /** Differs after any erasure that this process has seen done, by whichever replica. */
  get progress(): string {
    return [this.known, this.pending.length].join();
  }

  /**
   * Does those that are due, and says whether any must wait. One waits until the persister has stored all that it
   * covers. `asked` differs whenever the epoch does, or somebody has woken the reporters.
   */
  async eraseDue(asked: string, buckets: number, signal: AbortSignal): Promise<{ waiting: boolean }> {
    const { servers } = this;
    const { cells } = servers.store;
    // The requests before the epoch: a recount that begins after this makes them due again.
    const requests = asked === this.asked ? this.pending : await readErasures(cells);
    const epoch = await readEpoch(servers);
    if (asked !== this.asked)
      this.known = [epoch.number, requests.reduce((sum, { requestedAtMs }) => sum + BigInt(requestedAtMs), 0n)].join();
    [this.asked, this.pending] = [asked, requests.filter((request) => isDue(request, epoch))];
    if (this.pending.length === 0) return { waiting: false };
    const stored = await readReader(servers, epoch, CLICKS_READER);
    const ready: ErasureRequest[] = [];
    for (const request of this.pending) if (await this.isReady(request, epoch, stored)) ready.push(request);
    if (ready.length === 0) return { waiting: true };
    await eraseRejects(servers, ready, epoch);
    const days = [...(await readClickDays(cells)).keys()];
    const done = new Set<ErasureRequest>();
    for (const request of ready) {
      const erasure = { request, epoch, progress: stored.progress, days, bucket: bucketOf(request.userId, buckets) };
      if (await this.erase({ ...erasure, noticeGiven: this.isLarge(request) }, signal)) {
        done.add(request);
        this.large.delete(request.userId);
      }
    }
    this.pending = this.pending.filter((request) => !done.has(request));
    return { waiting: this.pending.length > 0 };
  }

  /** A later request for the same user starts anew: it may give notice only once its own clicks are stored. */
  private isLarge({ userId, requestedAtMs }: ErasureRequest): boolean {
    return this.large.get(userId) === requestedAtMs;
  }

  /** A request for an earlier log waits for the present one to be stored, which may repeat its records. */
  private async isReady(request: ErasureRequest, epoch: Epoch, stored: ReaderState): Promise<boolean> {
    // Notice only once its clicks are stored: one that writers leave out cannot be barred to a frozen writer.
    if (this.isLarge(request)) return hasPassed(stored, await giveErasureNotice(this.servers, request, epoch));
    if (request.logId === epoch.logId) return hasPassed(stored, request.ends);
    const keyOf = ({ userId, requestedAtMs }: ErasureRequest): string => [epoch.number, userId, requestedAtMs].join();
    if (!this.seen?.requests.has(keyOf(request)))
      this.seen = { requests: new Set(this.pending.map(keyOf)), ends: await readLogEnds(this.servers, epoch) };
    return hasPassed(stored, this.seen.ends);
  }

  private async erase(erasure: ClickErasure, signal: AbortSignal): Promise<boolean> {
    const { request, epoch, bucket } = erasure;
    const { store } = this.servers;
    const latest = await readErasure(store.cells, request.userId);
    if (latest?.requestedAtMs === request.requestedAtMs && !isDue(latest, epoch)) return true;
    let done = false;
    await withLease(store.registers, bucket, signal, async (lease) => {
      const erased = await eraseClicks(store, erasure, lease.generation);
      if (erased === 'too many') return void this.large.set(request.userId, request.requestedAtMs);
      await eraseRows(this.servers, request, lease, erased.keptHoursMs);
      // A later holder may have read a block before this one rewrote it, and would write the user back.
      if (!(await lease.isStillHeld())) return;
      if ((await readEpoch(this.servers)).number !== epoch.number) return;
      await saveErasureAsDone(store.cells, request, epoch.number);
      done = true;
    });
    return done;
  }
}
