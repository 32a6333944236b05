import { Unavailable } from '@clicklog/failure';
import { readRegister, updateRegister } from '@clicklog/store';
import type { Servers } from './servers';

/** An offset means something only within one log read by one set of rules. When either changes, a new epoch begins. */
export interface Epoch {
  number: number;
  /** The settings that decide what a record means. */
  rules: string;
  partitions: number;
  /** The first epoch of this log: it stays the same through a recount. */
  logId: number;
  /** When an earlier log was found to be gone, if there was one. */
  replacedAtMs: number | null;
}

type Source = Pick<Servers, 'bus' | 'store'>;

const keyOf = (topic: string): string => `epoch/${topic}`;

export async function readEpoch({ store, bus }: Source): Promise<Epoch> {
  const epoch = await readRegister<Epoch>(store.registers, keyOf(bus.topic));
  if (!epoch) throw new Unavailable('The store', 'it has not been set up; run `clicklog migrate`');
  return epoch;
}

/** Begins the first epoch if there is none, then applies `change`. */
export async function changeEpoch(
  { store, bus }: Source,
  rules: string,
  change: (epoch: Epoch) => Epoch,
): Promise<Epoch> {
  const partitions = await bus.partitionCount();
  return updateRegister<Epoch>(store.registers, keyOf(bus.topic), (epoch) =>
    change(epoch ?? { number: 1, rules, partitions, logId: 1, replacedAtMs: null }),
  );
}

/** Several processes may notice the same new log; only the first moves the epoch on. */
export function replaceLog(source: Source, seen: Epoch, partitions: number): Promise<Epoch> {
  const number = seen.number + 1;
  return changeEpoch(source, seen.rules, (epoch) =>
    epoch.number === seen.number ? { ...epoch, number, partitions, logId: number, replacedAtMs: Date.now() } : epoch,
  );
}
