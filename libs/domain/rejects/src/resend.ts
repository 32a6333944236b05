import type { ResendReceipt, ResendRequest } from '@clicklog/api';
import { unpackKept } from '@clicklog/codecs';
import { type EventSender, latestRules, readEpoch, type Servers } from '@clicklog/consumer';
import { checkToWrite, type ClickLog, FIELDS_HEADER, ID_HEADER, parseOwnHeader, type Verdict } from '@clicklog/events';
import { Unavailable } from '@clicklog/failure';
import { rereader } from './list-rejects';
import { parseRejectId, rejectId, type RejectPlace } from './reject-id';
import { type PlacedReject, readReject } from './reject-index';
import { beginAttempt, endAttempt, markResent, ORIGIN_HEADER, settleAbandoned, wasResent } from './resent';

/** The write to the log must start within START_WITHIN_MS, so that it has succeeded or failed by ATTEMPT_MS. */
const START_WITHIN_MS = 5_000;
const ATTEMPT_MS = 20_000;

interface Mended {
  place: RejectPlace;
  event: ClickLog;
}

async function find({ store }: Servers, id: string): Promise<PlacedReject | undefined> {
  const place = parseRejectId(id);
  return place && readReject(store, place);
}

/** An event that was mended by hand has only our five fields. Its id and own fields come from the original. */
function withOriginal(event: ClickLog, original: Verdict, reject: PlacedReject): ClickLog {
  const { header } = unpackKept(reject.value);
  const was = original.kind === 'accepted' ? original.event : original;
  const own = was.own ?? parseOwnHeader(header(FIELDS_HEADER)?.toString() ?? '');
  const id = header(ID_HEADER)?.toString() ?? was.id ?? event.id;
  return { ...event, id, own: own ? { ...own, ...event.own } : event.own };
}

async function mend(
  servers: Servers,
  { rejects, format }: ResendRequest,
  receipt: ResendReceipt,
): Promise<Map<string, Mended>> {
  const rules = latestRules(await readEpoch(servers));
  const reread = rereader(servers, format, rules);
  const mended = new Map<string, Mended>();
  for (const { id, event } of rejects) {
    const reject = await find(servers, id);
    if (!reject) {
      receipt.rejected.push({ id, reason: 'not_found', message: 'no such reject: it may have expired or been erased' });
      continue;
    }
    // Against the original timestamp, which is also the time of an event that has none.
    const original = await reread(reject);
    const verdict = event === undefined || event === null ? original : checkToWrite(event, reject.sentAtMs, rules);
    if (verdict.kind === 'accepted')
      mended.set(rejectId(reject), {
        place: { slot: reject.slot, offset: reject.offset },
        event: withOriginal(verdict.event, original, reject),
      });
    else if (await wasResent(servers, reject)) receipt.already_sent++;
    else receipt.rejected.push({ id, reason: verdict.reason, message: verdict.message });
  }
  return mended;
}

/** Writes mended rejects to the log, each at most once however often this is repeated or cut short. */
export async function resend(servers: Servers, sender: EventSender, request: ResendRequest): Promise<ResendReceipt> {
  const receipt: ResendReceipt = { sent: 0, already_sent: 0, rejected: [] };
  const mended = await mend(servers, request, receipt);
  if (mended.size === 0) return receipt;

  await sender.ensureSchema();
  await settleAbandoned(servers);
  const ends = (await servers.bus.ranges()).map(({ end }) => end);
  const startedAtMs = Date.now();
  const attempt = { untilMs: startedAtMs + ATTEMPT_MS, ends };
  if (!(await beginAttempt(servers, attempt)))
    throw new Unavailable('Resending', 'another resend is under way, or is being settled');
  // The log must never hold records of an attempt that the store has forgotten.
  await servers.store.sync?.();

  const outbox = await sender.newOutbox();
  const places: RejectPlace[] = [];
  for (const [id, { place, event }] of mended) {
    if (await wasResent(servers, place)) receipt.already_sent++;
    else {
      sender.add(outbox, event, { [ORIGIN_HEADER]: id });
      places.push(place);
    }
  }
  if (Date.now() - startedAtMs > START_WITHIN_MS) throw new Unavailable('The store', 'it is too slow to resend safely');
  // No retry: a failed write may have landed, which only `settleAbandoned` can find out.
  await servers.bus.append(outbox.finish(Date.now()), { retry: false });
  await markResent(servers, places);
  await endAttempt(servers, attempt);
  await servers.store.sync?.();
  return { ...receipt, sent: places.length };
}
