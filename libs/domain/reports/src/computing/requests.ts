// What reporters are asked to do: a day's run, by a caller or each night, and an erasure.
import { type ErasureRequest, readErasureCount, recordErasure, recordReceipts } from '@clicklog/clicks';
import type { Servers } from '@clicklog/consumer';
import type { Day } from '@clicklog/events';
import { UserError } from '@clicklog/failure';
import type { Cells, Store } from '@clicklog/store';
import { isFutureDay, wakeReporters } from '../report-marks';
import { finishedRun, readRuns, saveRequests, unserved } from '../runs';
import { inspectRemains } from './expiry';

/** Asks for a day to be computed now, by whichever replicas are running. `force` gives up a report that is better. */
export async function requestRun(store: Store, day: Day, zone: string, force: boolean): Promise<void> {
  if (isFutureDay(day, zone, Date.now())) throw new UserError(`${day} has not begun in ${zone}, so it has no report.`);
  const remains = force ? undefined : await inspectRemains(store, day, zone);
  if (remains === 'lacking') {
    throw new UserError(
      `Some clicks of ${day} may have expired, so its report is kept as it is. Import the whole day again, or ` +
        `replace the report with one made from what is left: \`clicklog report ${day} --force\`.`,
    );
  }
  // Past the ids that a catch-up may be choosing just now, so that this is always a run of its own.
  const id = Math.max(Date.now(), ((await readRuns(store.cells, day)).request?.id ?? 0) + 2);
  await saveRequests(store.cells, [{ day, id, zone, ...(remains !== 'whole' && { forcedId: id }) }]);
  await store.sync?.();
  await wakeReporters(store.cells);
}

/** Asks for a day even if it had no clicks, so that every night leaves a finished report. */
export async function requestNightly(cells: Cells, day: Day, zone: string): Promise<void> {
  const runs = await readRuns(cells, day);
  if (unserved(runs) || finishedRun(runs, Date.now())) return;
  await saveRequests(cells, [{ day, id: (runs.request?.id ?? 0) + 1, zone }]);
  await wakeReporters(cells);
}

export async function requestErasure(servers: Servers, userId: bigint): Promise<ErasureRequest> {
  // Past the mark, which a fast clock may have stamped: before it, this request would pass for one that was lost.
  const { mark } = await readErasureCount(servers.store.registers);
  const request = await recordErasure(servers, userId, mark.latestMs);
  await wakeReporters(servers.store.cells);
  return request;
}

export async function applyReceipts(servers: Servers, receipts: string[]): ReturnType<typeof recordReceipts> {
  const result = await recordReceipts(servers, receipts);
  // Not only for new ones: an earlier attempt may have stored them, and failed before this.
  await wakeReporters(servers.store.cells);
  await servers.store.sync?.();
  return result;
}
