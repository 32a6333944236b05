import { pause } from '@clicklog/failure';
import { readRegister, type Registers } from '@clicklog/store';
import { type RegisterKey, REGISTERS } from '@clicklog/stored-keys';

const LEASE_MS = 10_000;
const RENEW_EVERY_MS = 3_000;
/** For this long, a holder that failed or lost its lease is taken to have writes on their way. */
const LATE_WRITES_MS = 3_600_000;

interface Stored {
  generation: number;
  untilMs: number;
  /** When a holder last failed, or was found not to have given the lease back. */
  brokenAtMs?: number;
}

/**
 * The right to write one thing. The clock only keeps replicas from doing the same work twice. What keeps
 * the reports right is the generation, which rises with each holder and is the version of all that holder's writes.
 */
export interface Hold {
  generation: number;
  /** Whether a write of an earlier holder may still land. */
  followsBreak: boolean;
  /** Fires when the lease is lost or the process is stopping. */
  signal: AbortSignal;
  /** Asks the store. If nobody has taken the lease over yet, every later holder will see what was written so far. */
  isStillHeld(this: void): Promise<boolean>;
}

/** On one bucket's reports. */
export interface Lease extends Hold {
  bucket: number;
}

/** For each store and lease, the value that was last found there, and since when by `performance.now()`. */
const sightings = new WeakMap<Registers, Map<string, { value: string; sinceMs: number }>>();

/** A holder renews its lease, so one that stays the same has lapsed, whatever time a fast clock has put in it. */
function isAbandoned(registers: Registers, key: string, value: string): boolean {
  const seen = sightings.get(registers) ?? new Map<string, { value: string; sinceMs: number }>();
  sightings.set(registers, seen);
  const last = seen.get(key);
  if (last?.value === value) return performance.now() - last.sinceMs > LEASE_MS;
  seen.set(key, { value, sinceMs: performance.now() });
  return false;
}

export function withLease(
  registers: Registers,
  bucket: number,
  stopping: AbortSignal,
  work: (lease: Lease) => Promise<void>,
): Promise<boolean> {
  return whileHolding(registers, REGISTERS.lease({ bucket }), stopping, (hold) => work({ ...hold, bucket }));
}

/** Runs the work under a lease. Returns false, having done nothing, if another replica holds it. */
export async function whileHolding(
  registers: Registers,
  key: RegisterKey,
  stopping: AbortSignal,
  work: (hold: Hold) => Promise<void>,
): Promise<boolean> {
  let held = await registers.get(key);
  const before = held === undefined ? undefined : (JSON.parse(held) as Stored);
  if (before && before.untilMs > Date.now() && !isAbandoned(registers, key, held ?? '')) return false;
  const generation = (before?.generation ?? 0) + 1;
  let brokenAtMs = before && before.untilMs > 0 ? Date.now() : before?.brokenAtMs;
  const followsBreak = brokenAtMs !== undefined && Date.now() - brokenAtMs < LATE_WRITES_MS;
  const holdUntil = async (untilMs: number): Promise<boolean> => {
    const next = JSON.stringify({ generation, untilMs, brokenAtMs } satisfies Stored);
    if (!(await registers.swap(key, held, next))) return false;
    held = next;
    return true;
  };
  if (!(await holdUntil(Date.now() + LEASE_MS))) return false;

  const over = new AbortController();
  const end = (): void => over.abort();
  stopping.addEventListener('abort', end);
  const renewing = (async () => {
    for (await pause(RENEW_EVERY_MS, over.signal); !over.signal.aborted; await pause(RENEW_EVERY_MS, over.signal)) {
      if (!(await holdUntil(Date.now() + LEASE_MS).catch(() => false))) end();
    }
  })();
  const isStillHeld = async (): Promise<boolean> =>
    !over.signal.aborted && (await readRegister<Stored>(registers, key))?.generation === generation;
  try {
    await work({ generation, followsBreak, signal: over.signal, isStillHeld });
  } catch (error) {
    brokenAtMs = Date.now();
    throw error;
  } finally {
    stopping.removeEventListener('abort', end);
    end();
    await renewing;
    await holdUntil(0).catch(() => undefined); // or else it lapses
  }
  return true;
}
