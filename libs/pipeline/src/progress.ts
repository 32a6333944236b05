import type { Problem } from '@clicklog/api';
import { MAX_CLOCK_SKEW_MS } from '@clicklog/events';
import type { Epoch } from './epoch';
import type { Servers } from './servers';

/** The persister's reader. Each ranking is a reader too, under its own name. */
export const CLICKS_READER = 'clicks';

/** How many records of each kind a reader has passed over. */
export interface Tally {
  skipped: Record<string, number>;
  rejected: Record<string, number>;
}

/** How far one reader has got in one partition. All that it made of earlier records is saved. */
export interface Progress extends Tally {
  /** The next offset to read. */
  offset: number;
  /** Everything that was in the partition at this time lies before `offset`. 0 if not known yet. */
  asOfMs: number;
  /** The checksum of the batch before `offset`, by which the log is recognised. */
  checksum: number | null;
}

/** Records that expired before they were read. */
export interface Gap {
  partition: number;
  /** None of them was sent later than this. */
  untilMs: number;
}

export interface ReaderState {
  /** By partition. */
  progress: Progress[];
  gaps: Gap[];
}

type Source = Pick<Servers, 'bus' | 'store'>;

const scopeOf = (topic: string, epoch: Epoch, reader: string): string => `progress/${topic}/${epoch.number}/${reader}`;

export const noProgress = (): Progress => ({ offset: 0, asOfMs: 0, checksum: null, skipped: {}, rejected: {} });

export async function readReader({ store, bus }: Source, epoch: Epoch, reader: string): Promise<ReaderState> {
  const state: ReaderState = { progress: Array.from({ length: epoch.partitions }, noProgress), gaps: [] };
  for (const { key, value, version } of await store.cells.list(scopeOf(bus.topic, epoch, reader))) {
    if (key.startsWith('gap/')) state.gaps.push({ partition: Number(key.slice(4)), untilMs: version });
    else if (Number(key) < epoch.partitions) {
      const { asOf, ...rest } = JSON.parse(value) as Omit<Progress, 'offset' | 'asOfMs'> & { asOf: string };
      state.progress[Number(key)] = { ...rest, offset: version, asOfMs: Date.parse(asOf) };
    }
  }
  return state;
}

/** The offset is the version. The time comes first in the value, so that at one offset the later time wins. */
export function saveProgress(
  { store, bus }: Source,
  epoch: Epoch,
  reader: string,
  progress: ReadonlyMap<number, Progress>,
): Promise<void> {
  const cells = [...progress].map(([partition, { offset, asOfMs, ...rest }]) => ({
    key: String(partition),
    value: JSON.stringify({ asOf: new Date(asOfMs).toISOString(), ...rest }),
    version: offset,
  }));
  return store.cells.put(scopeOf(bus.topic, epoch, reader), cells);
}

/** Only a partition's latest gap is kept, since it covers all the times that earlier ones did. */
export function saveGap(
  { store, bus }: Source,
  epoch: Epoch,
  reader: string,
  gap: Gap,
  offsets: [number, number],
): Promise<void> {
  const cell = { key: `gap/${gap.partition}`, value: JSON.stringify({ offsets }), version: gap.untilMs };
  return store.cells.put(scopeOf(bus.topic, epoch, reader), [cell]);
}

/** The earliest over all partitions; 0 while any has none. */
export function asOfMs({ progress }: ReaderState): number {
  return progress.reduce((earliest, { asOfMs }) => Math.min(earliest, asOfMs), Infinity);
}

/** Which lost records could have held an event from `startMs` on. Nobody knows how old their events were. */
export function gapsSince(startMs: number, epoch: Epoch, { gaps }: ReaderState): Problem[] {
  const reaches = (untilMs: number | null): boolean => untilMs !== null && startMs <= untilMs + MAX_CLOCK_SKEW_MS;
  const expired = gaps
    .filter(({ untilMs }) => reaches(untilMs))
    .map(({ partition }): Problem => ({ reason: 'gap', partition }));
  return reaches(epoch.replacedAtMs) ? [{ reason: 'gap' }, ...expired] : expired;
}

export function hasPassed({ progress }: ReaderState, ends: readonly number[]): boolean {
  return ends.every((end, partition) => (progress[partition]?.offset ?? 0) >= end);
}

export function count(counts: Record<string, number>, reason: string, by = 1): void {
  counts[reason] = (counts[reason] ?? 0) + by;
}
