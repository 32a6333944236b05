// A receipt is a request to erase as one word, which an operator keeps outside the store and applies after a restore:
//
//   v1.<user>.<requestedAtMs>.<clockMs>.<nth>.<topic id>.<end>-<end>-….<checksum>
import { createHash } from 'node:crypto';
import type { Erasure, ErasurePage, ErasuresApplied } from '@clicklog/api';
import { type Epoch, readEpoch, type Servers } from '@clicklog/consumer';
import { formatTime } from '@clicklog/events';
import { ALL_KEYS } from '@clicklog/store';
import { SCOPES } from '@clicklog/stored-keys';
import pMap from 'p-map';
import { type ErasureRequest, isDue, parseErasure, readErasure, readLogEnds, saveAfter, saveErasure } from './erasures';

const USERS_AT_ONCE = 16;
const CHECKSUM_CHARS = 8;
const RECEIPT = /^(v1\.(-?\d{1,19})\.([1-8]?\d{1,12})\.(\d{1,13})\.(\d{1,9})\.([\w-]*)\.(\d[\d-]*))\.(\w+)$/;

interface Receipt extends Required<Pick<ErasureRequest, 'userId' | 'requestedAtMs' | 'clockMs' | 'nth' | 'ends'>> {
  /** Of the topic in which `ends` lie. Empty if it has none, or had been replaced when the receipt was given. */
  topicId: string;
}

const checksum = (text: string): string => createHash('sha256').update(text).digest('hex').slice(0, CHECKSUM_CHARS);

export function formatReceipt(request: ErasureRequest, epoch: Epoch): string {
  const { userId, requestedAtMs, clockMs = requestedAtMs, nth = 1, logId, ends } = request;
  const topicId = logId === epoch.logId ? (epoch.topicId ?? '') : '';
  const body = ['v1', userId, requestedAtMs, clockMs, nth, topicId, ends.join('-')].join('.');
  return `${body}.${checksum(body)}`;
}

/** Gives the reason if the text is not a receipt. */
export function parseReceipt(text: string): Receipt | string {
  const [, body, user = '', requestedAtMs, clockMs, nth, topicId = '', ends = '', sum] = RECEIPT.exec(text) ?? [];
  if (/^v(?!1\.)\d+\./.test(text)) return 'the receipt is from a newer Clicklog';
  if (body === undefined || sum !== checksum(body) || BigInt.asIntN(64, BigInt(user)) !== BigInt(user))
    return text === '' ? 'there is no receipt' : 'the receipt has been changed or cut short';
  const numbers = { requestedAtMs: Number(requestedAtMs), clockMs: Number(clockMs), nth: Number(nth) };
  return { userId: BigInt(user), ...numbers, topicId, ends: ends.split('-').map(Number) };
}

export function describeErasure(request: ErasureRequest, epoch: Epoch): Erasure {
  return {
    user_id: String(request.userId),
    status: isDue(request, epoch) ? 'pending' : 'complete',
    requested_at: formatTime(Math.min(request.clockMs ?? request.requestedAtMs, Date.now())),
    receipt: formatReceipt(request, epoch),
  };
}

/** Each user's latest request. `cursor` is the last user of the page before. */
export async function listErasures(servers: Servers, cursor: string | undefined, limit: number): Promise<ErasurePage> {
  const range = { ...ALL_KEYS, to: cursor ?? ALL_KEYS.to };
  const cells = (await servers.store.cells.list(SCOPES.erasures(), range, limit + 1)).reverse();
  const epoch = await readEpoch(servers);
  await servers.store.sync?.();
  const erasures = cells.slice(0, limit).map((cell) => describeErasure(parseErasure(cell), epoch));
  return { erasures, next: cells.length > limit ? (erasures.at(-1)?.user_id ?? null) : null };
}

/**
 * Stores the requests that the store lacks, with their first times, so that applying one twice changes nothing. Offsets
 * mean something only in their own log: unless this is shown to be it, a request covers all that the log holds now.
 */
export async function recordReceipts(servers: Servers, texts: string[]): Promise<Omit<ErasuresApplied, 'missing'>> {
  const { cells } = servers.store;
  const result = { applied: 0, widened: 0, already_known: 0, pending: 0, refused: [] as ErasuresApplied['refused'] };
  const latest = new Map<bigint, Receipt>();
  for (const [index, receipt] of texts.map(parseReceipt).entries()) {
    if (typeof receipt === 'string') result.refused.push({ index, message: receipt });
    else if (receipt.requestedAtMs >= (latest.get(receipt.userId)?.requestedAtMs ?? 0))
      latest.set(receipt.userId, receipt);
  }
  const epoch = await readEpoch(servers);
  const [presentId, presentEnds] = [await servers.bus.topicId(), await readLogEnds(servers, epoch)];
  const record = async ({ topicId, ends, ...receipt }: Receipt): Promise<void> => {
    const stored = await readErasure(cells, receipt.userId);
    if (stored && stored.requestedAtMs >= receipt.requestedAtMs) {
      // A later request that knew nothing of this one covers it, and counts for both. At one version the higher value wins.
      if (stored.requestedAtMs > receipt.requestedAtMs && (stored.nth ?? Infinity) <= receipt.nth)
        await saveErasure(cells, { ...stored, nth: receipt.nth + 1 });
      if (isDue(stored, epoch)) result.pending++;
      return;
    }
    const sameLog = topicId === presentId && ends.every((end, partition) => end <= (presentEnds[partition] ?? -1));
    await saveAfter(cells, stored, { ...receipt, ends: sameLog ? ends : presentEnds }, epoch);
    result.applied++;
    result.pending++;
    if (!sameLog) result.widened++;
  };
  await pMap(latest.values(), record, { concurrency: USERS_AT_ONCE });
  return { ...result, already_known: texts.length - result.refused.length - result.applied };
}
