// The list of erasures is in the store, so a store that is restored forgets the latest ones, and the log brings those
// users back. A mark of how many there were is therefore kept beside the log too. It names no user.
import type { Servers } from '@clicklog/consumer';
import { readRegister, type Registers, updateRegister } from '@clicklog/store';
import { REGISTERS } from '@clicklog/stored-keys';
import { z } from 'zod';
import { type ErasureRequest, readErasures } from './erasures';

const Mark = z.object({
  version: z.literal(1),
  /** This many requests had been made by `latestMs`. */
  requests: z.number(),
  latestMs: z.number(),
  /** How often an operator has given up missing ones. A mark from before that says nothing. */
  dismissals: z.number(),
});
export type ErasureMark = z.infer<typeof Mark>;

/** The store's copy of the mark, so that a warning neither needs the log nor ends with it. */
export interface ErasureCount {
  mark: ErasureMark;
  missing: number;
}

const NO_MARK: ErasureMark = { version: 1, requests: 0, latestMs: 0, dismissals: 0 };

/** By keyspace, not by the store's id: a store that is lost whole and begun afresh must find it. */
const noteName = ({ settings }: Servers): string => `erasures-${settings.keyspace}`;

/** Undefined if the log has none that we can read. Throws if the log does not say. */
export async function readNotedMark(servers: Servers): Promise<ErasureMark | undefined> {
  const text = await servers.bus.readNote(noteName(servers));
  try {
    return Mark.parse(JSON.parse(text ?? ''));
  } catch {
    return undefined;
  }
}

export const noteMark = (servers: Servers, mark: ErasureMark): Promise<void> =>
  servers.bus.writeNote(noteName(servers), JSON.stringify(mark));

export const readErasureCount = async (registers: Registers): Promise<ErasureCount> =>
  (await readRegister<ErasureCount>(registers, REGISTERS.erasureCount())) ?? { mark: NO_MARK, missing: 0 };

/**
 * A user's request stands for all of that user's before it. One that is later than `byMs` is not itself counted, so a
 * new erasure cannot make up for a lost one. Release 0.1 does not say how many came before: one may have.
 */
function countRequests(requests: readonly ErasureRequest[], byMs: number): number {
  const each = ({ requestedAtMs, nth }: ErasureRequest): number =>
    nth === undefined ? 1 : nth - Number(requestedAtMs > byMs);
  return requests.reduce((sum, request) => sum + each(request), 0);
}

/**
 * The marks must have been read before the requests, and `nowMs` after them. The new mark counts the missing ones too.
 * It is dated now, since a request that is on its way may replace a counted one without knowing of it.
 */
export function compareWithMarks(
  requests: readonly ErasureRequest[],
  marks: readonly ErasureMark[],
  nowMs: number,
): ErasureCount {
  const dismissals = Math.max(0, ...marks.map((mark) => mark.dismissals));
  const valid = marks.filter((mark) => mark.dismissals === dismissals);
  const missing = Math.max(0, ...valid.map((mark) => mark.requests - countRequests(requests, mark.latestMs)));
  const markedMs = Math.max(0, ...valid.map((mark) => mark.latestMs));
  const stampedMs = requests.reduce((latest, { requestedAtMs }) => Math.max(latest, requestedAtMs), markedMs);
  const count = countRequests(requests, stampedMs) + missing;
  const isNew = stampedMs > markedMs || count > Math.max(0, ...valid.map((mark) => mark.requests));
  const latestMs = isNew ? Math.max(stampedMs, nowMs) : markedMs;
  return { mark: { version: 1, requests: count, latestMs, dismissals }, missing };
}

/** Compares the store's requests with its own mark and with the log's, and stores the outcome. */
export function recountErasures({ store }: Servers, noted: ErasureMark | undefined): Promise<ErasureCount> {
  return updateRegister<ErasureCount>(store.registers, REGISTERS.erasureCount(), async (stored) =>
    compareWithMarks(await readErasures(store.cells), [stored?.mark ?? NO_MARK, noted ?? NO_MARK], Date.now()),
  );
}

/** Gives up the missing requests, and says how many they were. */
export async function dismissMissingErasures(servers: Servers): Promise<number> {
  const { mark, missing } = await recountErasures(servers, await readNotedMark(servers));
  if (missing === 0) return 0;
  await recountErasures(servers, { ...NO_MARK, dismissals: mark.dismissals + 1 });
  await servers.store.sync?.();
  return missing;
}

export function describeMissingErasures(missing: number): string {
  const [some, users] =
    missing === 1 ? ['1 erasure has', 'that user is'] : [`${missing} erasures have`, 'those users are'];
  return (
    `${some} been undone: the store was restored or lost writes, so ${users} stored again. ` +
    'Run `clicklog erasures apply FILE` with the list from before. See "Backups" in docs/operations.md.'
  );
}
