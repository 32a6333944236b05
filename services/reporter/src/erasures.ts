// Requests to erase a user. Each is kept, so that an audit and a recount of the log can honour it.
import type { Erasure } from '@clicklog/api';
import { formatTime } from '@clicklog/events';
import { type Epoch, readEpoch, type Servers, wakeReporters } from '@clicklog/pipeline';
import { type Cell, type Cells, readCell } from '@clicklog/store';

const SCOPE = 'erasures';
/** A request's version leaves room below the next for each epoch in which it is carried out. */
const VERSIONS_A_REQUEST = 1_000;

export interface ErasureRequest {
  userId: bigint;
  requestedAtMs: number;
  /** It covers the records of the log `logId` before these offsets, and all of any earlier log. */
  logId: number;
  ends: number[];
  /** The epoch in which it was last carried out; 0 if it has not been. */
  doneIn: number;
}

const parse = ({ key, value }: Cell): ErasureRequest => ({
  ...(JSON.parse(value) as ErasureRequest),
  userId: BigInt(key),
});

export function saveErasure(cells: Cells, { userId, ...rest }: ErasureRequest): Promise<void> {
  const version = rest.requestedAtMs * VERSIONS_A_REQUEST + Math.min(rest.doneIn, VERSIONS_A_REQUEST - 1);
  return cells.put(SCOPE, [{ key: String(userId), value: JSON.stringify(rest), version }]);
}

export async function readErasures(cells: Cells): Promise<ErasureRequest[]> {
  return (await cells.list(SCOPE)).map(parse);
}

export async function readErasure(cells: Cells, userId: bigint): Promise<ErasureRequest | undefined> {
  const cell = await readCell(cells, SCOPE, String(userId));
  return cell && parse(cell);
}

/** A recount reads the same log again, so the erasure is done again too. */
export function isDue({ doneIn, logId }: ErasureRequest, epoch: Epoch): boolean {
  return doneIn === 0 || (logId === epoch.logId && doneIn < epoch.number);
}

export async function requestErasure(servers: Servers, userId: bigint): Promise<ErasureRequest> {
  const { cells } = servers.store;
  const { logId } = await readEpoch(servers);
  const ends = (await servers.bus.ranges()).map(({ end }) => end);
  const requestedAtMs = Math.max(Date.now(), ((await readErasure(cells, userId))?.requestedAtMs ?? 0) + 1);
  const request = { userId, requestedAtMs, logId, ends, doneIn: 0 };
  await saveErasure(cells, request);
  await wakeReporters(cells);
  return request;
}

export function describeErasure(request: ErasureRequest, epoch: Epoch): Erasure {
  return {
    user_id: String(request.userId),
    status: isDue(request, epoch) ? 'pending' : 'complete',
    requested_at: formatTime(request.requestedAtMs),
  };
}
