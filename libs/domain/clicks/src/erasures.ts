// Requests to erase a user. Each is kept, so that an audit and a recount of the log can honour it.
import { type Epoch, readEpoch, readReader, type Servers } from '@clicklog/consumer';
import { MAX_CLOCK_SKEW_MS } from '@clicklog/events';
import { Unavailable } from '@clicklog/failure';
import { type Cell, type Cells, readCell } from '@clicklog/store';
import { SCOPES } from '@clicklog/stored-keys';
import { CLICKS_READER } from './readers';
import { latestRecount } from './recounted-clicks';
import type { Click } from './stored/port';

const SCOPE = SCOPES.erasures();
/** A request's version is its time × this, plus an epoch: saving it as done in a later epoch raises the version. */
const VERSIONS_A_REQUEST = 1_000;
const MAX_LOGS_A_REQUEST = 3;
const NTH_DIGITS = 10;

export interface ErasureRequest {
  userId: bigint;
  /** Orders a user's requests: each is past the one before, even if a fast clock stamped that one. */
  requestedAtMs: number;
  /** The clock's time at the request, which `requestedAtMs` may be ahead of. Release 0.1 leaves it out. */
  clockMs?: number;
  /** Which of the user's requests this is, from 1. Release 0.1 leaves it out. */
  nth?: number;
  /** It covers the records of the log `logId` before these offsets, and all of any earlier log. */
  logId: number;
  ends: number[];
  /** The epoch in which it was last carried out; 0 if it has not been. */
  doneIn: number;
  /** Its deletions outranked every write. Those of release 0.1 do not outrank the clicks of a recount. */
  verified?: true;
  /** The user's latest request before it that was carried out, or null for none. Release 0.1 leaves it out. */
  previous?: Covering | null;
}

/** What says which records a request covers. */
export type Covering = Pick<ErasureRequest, 'requestedAtMs' | 'clockMs' | 'logId' | 'ends'>;

export const coveringOf = ({ requestedAtMs, clockMs, logId, ends }: Covering): Covering => ({
  requestedAtMs,
  clockMs,
  logId,
  ends,
});

export const parseErasure = ({ key, value }: Cell): ErasureRequest => ({
  ...(JSON.parse(value) as ErasureRequest),
  userId: BigInt(key),
});

export function erasureVersion({ requestedAtMs }: ErasureRequest, epochNumber: number): number {
  return requestedAtMs * VERSIONS_A_REQUEST + Math.min(epochNumber, VERSIONS_A_REQUEST - 1);
}

export function saveErasure(cells: Cells, request: ErasureRequest): Promise<void> {
  const { userId, verified, ...rest } = request;
  // At one version the value that sorts last wins. So `verified` goes first, and `nth` is padded to sort as a number.
  const value = JSON.stringify({ verified, ...rest }).replace(/(?<="nth":)\d+/, (nth) => nth.padStart(NTH_DIGITS));
  return cells.put(SCOPE, [{ key: String(userId), value, version: erasureVersion(request, request.doneIn) }]);
}

export async function readErasures(cells: Cells): Promise<ErasureRequest[]> {
  return (await cells.list(SCOPE)).map(parseErasure);
}

export async function readErasure(cells: Cells, userId: bigint): Promise<ErasureRequest | undefined> {
  const cell = await readCell(cells, SCOPE, String(userId));
  return cell && parseErasure(cell);
}

/** An erasure is done again when its records may be read again: from a log that replaces its own, or by a recount. */
export function isDue({ doneIn, logId, ends, verified }: ErasureRequest, epoch: Epoch): boolean {
  const recount = latestRecount(epoch);
  if (doneIn < epoch.logId || (!verified && recount > 0 && doneIn >= recount)) return true;
  if (logId !== epoch.logId || doneIn >= epoch.number) return false;
  const since = [...(epoch.earlier ?? []), epoch].filter(({ number }) => number > doneIn);
  if (since.length < epoch.number - doneIn) return true;
  return since.some(({ starts }) => ends.some((end, partition) => end > (starts?.[partition] ?? 0)));
}

/** The latest event time of a click that a request covers, once its log has been replaced. */
export function latestErasedMs({ requestedAtMs, clockMs = requestedAtMs }: Covering, epoch: Epoch): number {
  return Math.min(clockMs, epoch.replacedAtMs ?? Infinity) + MAX_CLOCK_SKEW_MS;
}

export type RecordPlace = Pick<Click, 'partition' | 'offset' | 'timeMs'>;

/**
 * Whether a user's record in the present log is erased. A log that replaced the request's may be a mirror, with the same
 * records at any offsets, so there the time decides. Below the request's ends, it may also be that of a fast clock.
 */
export function isErased({ partition, offset, timeMs }: RecordPlace, request: Covering, epoch: Epoch): boolean {
  const belowEnd = offset < (request.ends[partition] ?? 0);
  if (request.logId === epoch.logId) return belowEnd;
  return timeMs <= latestErasedMs(request, epoch) - (belowEnd ? 0 : MAX_CLOCK_SKEW_MS);
}

/**
 * The part of a request that writers must leave out. A click that has yet to be erased is stored like any other: only
 * what the erasure finds can it bar, and a frozen writer that knows of no request may hold the same click.
 */
export function erasedSoFar(request: ErasureRequest, epoch: Epoch): Covering | null {
  const isAwaited = request.doneIn === 0 && request.logId === epoch.logId && request.previous !== undefined;
  return isAwaited ? (request.previous ?? null) : request;
}

/** The log's ends, which must be those of the epoch's log: in a shorter one they would leave stored clicks uncovered. */
export async function readLogEnds(servers: Servers, epoch: Epoch): Promise<number[]> {
  const { progress } = await readReader(servers, epoch, CLICKS_READER);
  const ends = (await servers.bus.ranges()).map(({ end }) => end);
  if (progress.every(({ offset }, partition) => offset <= (ends[partition] ?? -1))) return ends;
  throw new Unavailable('The log', 'it ends before clicks that are stored, and the persister has yet to find out why');
}

/** Stores a new request in place of the user's earlier one. */
export async function saveAfter(
  cells: Cells,
  earlier: ErasureRequest | undefined,
  asked: Pick<ErasureRequest, 'userId' | 'requestedAtMs' | 'clockMs' | 'nth' | 'ends'>,
  epoch: Epoch,
): Promise<ErasureRequest> {
  const done = earlier ? erasedSoFar(earlier, epoch) : null;
  const previous = done && coveringOf(done);
  const nth = Math.max(asked.nth ?? 1, earlier ? (earlier.nth ?? 1) + 1 : 1);
  const request = { ...asked, nth, logId: epoch.logId, doneIn: 0, previous };
  await saveErasure(cells, request);
  return request;
}

/**
 * Only stores the request, stamped past `afterMs`: `requestErasure` also wakes the reporters, which carry it out. One
 * that is saved after its log was replaced may have missed the list of the new log's writers, so it is made again there.
 */
export async function recordErasure(servers: Servers, userId: bigint, afterMs = 0): Promise<ErasureRequest> {
  const { cells } = servers.store;
  // Stamped before all else is read: of two requests made at once, the one that wins covers all that the other must.
  const askedAtMs = Date.now();
  const earlier = await readErasure(cells, userId);
  const save = async (epoch: Epoch, pastMs: number, nth?: number): Promise<ErasureRequest> => {
    const ends = await readLogEnds(servers, epoch);
    const requestedAtMs = Math.max(askedAtMs, pastMs + 1);
    return saveAfter(cells, earlier, { userId, requestedAtMs, clockMs: Date.now(), nth, ends }, epoch);
  };
  let request = await save(await readEpoch(servers), Math.max(afterMs, earlier?.requestedAtMs ?? 0));
  for (let logs = 0; logs < MAX_LOGS_A_REQUEST; logs++) {
    const epoch = await readEpoch(servers);
    if (epoch.logId === request.logId) return request;
    request = await save(epoch, request.requestedAtMs, (request.nth ?? 1) + 1);
  }
  throw new Unavailable('The log', 'it keeps being replaced');
}
