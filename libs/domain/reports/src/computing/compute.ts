import { groupBy } from '@clicklog/basics';
import { currentClicks, readSlots } from '@clicklog/clicks';
import { readEpoch, type Servers } from '@clicklog/consumer';
import { type Day, spanOfDay } from '@clicklog/events';
import { pause } from '@clicklog/failure';
import pMap, { pMapSkip } from 'p-map';
import { PAIR_BOUNDS } from '../pairs/count-pairs';
import { HeldRows } from '../pairs/held-rows';
import { makePairs } from '../pairs/make-pairs';
import { type BucketState, readBuckets, readRuns, type Request, saveBucket, unserved } from '../runs';
import { SECOND_HOTEL_TABLE } from '../stored/table';
import { findSecondHotels } from '../second-hotel';
import { anyExpired } from './expiry';
import { type Lease, withLease } from './leases';
import { finishRun, isOvertaken, type Plan, planRun } from './plan';
import { Tallier } from './tally';

const BUCKETS_AT_ONCE = 3;
/** Each may hold as many pairs as its bounds allow. */
const FINISHED_AT_ONCE = 3;
const READS_AT_ONCE = 8;
/** How soon to look again at buckets that another replica holds. */
const BUSY_POLL_MS = 300;

/** Those with clicks, and those that had rows before, which have not served this request yet. */
function bucketsLeft({ request, slots }: Plan, states: Map<number, BucketState>): number[] {
  const all = new Set([...slots.map(({ bucket }) => bucket), ...states.keys()]);
  return [...all].filter((bucket) => (states.get(bucket)?.request ?? 0) < request.id);
}

/** New rows first, then everything older is dropped, so a caller never finds a user missing during a rerun. */
async function computeBucket(servers: Servers, plan: Plan, lease: Lease, held: HeldRows | undefined): Promise<void> {
  const { store } = servers;
  const { day, zone, id } = plan.request;
  const { bucket, generation, signal } = lease;
  const before = (await readBuckets(store.cells, day)).get(bucket);
  if ((before?.request ?? 0) >= id || isOvertaken(plan)) return;
  const span = spanOfDay(day, zone);
  // Not the plan's, which may be older than a run that these rows are about to replace.
  const slots = await readSlots(store.cells, span, bucket);
  const stored = await currentClicks(store, await readEpoch(servers));
  const tallier = new Tallier(span, plan.remains === 'whole' ? before?.tally : undefined);
  const table = store.table(SECOND_HOTEL_TABLE);
  held?.begin(bucket);
  let users = 0;
  for await (const { rows, hotels } of findSecondHotels(stored, slots, span, tallier)) {
    if (signal.aborted) return;
    await table.write({ day, bucket }, rows, 2 * generation + 1);
    held?.add(bucket, hotels);
    users += rows.length;
  }
  await table.drop({ day, bucket }, 2 * generation);
  const whole = !anyExpired(slots) || (plan.remains === 'whole' && tallier.coversEarlier);
  const tally = whole ? tallier.tally : before?.tally;
  const state = { request: id, fingerprint: plan.fingerprint, users, whole, tally };
  await saveBucket(store.cells, day, lease, state);
  held?.finish(bucket, state);
}

/** The buckets that are left, or undefined if the run is finished or replaced. */
async function review({ store }: Servers, plan: Plan): Promise<number[] | undefined> {
  if (unserved(await readRuns(store.cells, plan.request.day))?.id !== plan.request.id) return undefined;
  return bucketsLeft(plan, await readBuckets(store.cells, plan.request.day));
}

/** The pairs come first, so that a report which is complete has them. False if they are not made yet. */
async function finish(servers: Servers, plan: Plan, held: HeldRows | undefined, signal: AbortSignal): Promise<boolean> {
  const { day } = plan.request;
  if (!(await makePairs(servers, day, signal, PAIR_BOUNDS, held))) return false;
  await finishRun(servers, plan, await readBuckets(servers.store.cells, day));
  return true;
}

/**
 * Serves these requests, sharing their buckets with other replicas, and returns the days that were not declined.
 * One lease on a bucket covers it for all the days.
 */
export async function compute(servers: Servers, requests: readonly Request[], signal: AbortSignal): Promise<Day[]> {
  const days = new Set(requests.map(({ day }) => day));
  // The first days' rows are kept for their pairs, which saves reading them back.
  const held = new Map([...days].slice(0, FINISHED_AT_ONCE).map((day) => [day, new HeldRows(PAIR_BOUNDS.memoryBytes)]));
  const makePlan = async (request: Request): Promise<Plan | typeof pMapSkip> => {
    const plan = await planRun(servers, request);
    if (!plan) days.delete(request.day);
    return plan ?? pMapSkip;
  };
  let plans = await pMap(requests, makePlan, { concurrency: READS_AT_ONCE });
  while (!signal.aborted) {
    const left = await pMap(plans, (plan) => review(servers, plan), { concurrency: READS_AT_ONCE });
    const work = plans.flatMap((plan, index) => left[index]?.map((bucket) => ({ bucket, plan })) ?? []);
    const byBucket = groupBy(work, ({ bucket }) => bucket);
    const counted = plans.filter((_, index) => left[index]?.length === 0);
    const finished = await pMap(counted, (plan) => finish(servers, plan, held.get(plan.request.day), signal), {
      concurrency: FINISHED_AT_ONCE,
    });
    plans = plans.filter((plan, index) => left[index] && !finished[counted.indexOf(plan)]);
    if (plans.length === 0) break;
    const serve = async ([bucket, due]: [number, typeof work]): Promise<boolean> =>
      !signal.aborted &&
      withLease(servers.store.registers, bucket, signal, async (lease) => {
        for (const { plan } of due)
          if (!lease.signal.aborted) await computeBucket(servers, plan, lease, held.get(plan.request.day));
      });
    // In a random order, so that replicas which start together do not queue for the same buckets.
    const shuffled = [...byBucket].map((share) => ({ share, key: Math.random() })).sort((a, b) => a.key - b.key);
    const served = await pMap(shuffled, ({ share }) => serve(share), { concurrency: BUCKETS_AT_ONCE });
    if (served.includes(false) || finished.includes(false)) await pause(BUSY_POLL_MS, signal);
    plans = await pMap(plans, (plan) => (isOvertaken(plan) ? makePlan(plan.request) : plan), {
      concurrency: READS_AT_ONCE,
    });
  }
  return [...days];
}
