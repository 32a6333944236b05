import type { Problem } from '@clicklog/api';
import { readerName } from '@clicklog/config';
import { MAX_CLOCK_SKEW_MS } from '@clicklog/events';
import type { Cell } from '@clicklog/store';
import { SCOPES, type Scope } from '@clicklog/stored-keys';
import type { EarlierEpoch, Epoch, EpochPlace } from '../deployment/epoch';
import type { Servers } from '../servers';
import type { IdSpan } from './id-spans';
import type { WarningCounts } from './warning-counts';

/** A time that is further ahead than this came from a wrong clock, and is not believed. */
export const CLOCK_TOLERANCE_MS = 2_000;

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
  /** Where the records with an id lie. Absent before the first. */
  idSpans?: IdSpan[];
  /** How many of them were repeats. */
  repeats?: number;
  /** Only the persister keeps these. Release 0.1 carries them along unchanged. */
  warned?: WarningCounts;
}

/** Records that expired before they were read. */
export interface Gap {
  partition: number;
  /** None of them was written later than this. */
  untilMs: number;
  /** They lie from the first of these offsets up to the second. So may records that were read, between two losses. */
  from: number;
  to: number;
}

export interface ReaderState {
  /** By partition. */
  progress: Progress[];
  gaps: Gap[];
}

type Source = Pick<Servers, 'bus' | 'store'>;

interface StoredProgress extends Omit<Progress, 'offset' | 'asOfMs'> {
  asOf: string;
  /** How many the log had at `asOf`. A reader whose epoch is older, and names fewer, must not go by that time. */
  partitions?: number;
}

/** At one offset the later `asOf` wins, so a time in the future cannot be overwritten. This cell replaces it. */
interface Correction {
  wrong: string;
  right: string;
}

/** The store no longer holds progress that it acknowledged: it was restored, or lost its latest writes. */
export class ProgressLost extends Error {}

const progressScope = (topic: string, epoch: EpochPlace, reader: string): Scope =>
  SCOPES.progress({ topic, epoch: epoch.number, reader });
const correctionKey = (partition: number): string => `as-of/${partition}`;

export const noProgress = (): Progress => ({ offset: 0, asOfMs: 0, checksum: null, skipped: {}, rejected: {} });

/** The earlier epochs whose offsets are of this epoch's log, oldest first. */
export function earlierOnSameLog({ earlier = [], logId }: Epoch): EarlierEpoch[] {
  return earlier.filter((epoch) => epoch.logId === logId);
}

async function readCells({ store, bus }: Source, epoch: EpochPlace, reader: string): Promise<Map<string, Cell>> {
  return new Map((await store.cells.list(progressScope(bus.topic, epoch, reader))).map((cell) => [cell.key, cell]));
}

function parseProgress({ value, version }: Cell, corrected: Cell | undefined, epoch: EpochPlace): Progress {
  const { asOf, partitions = 0, ...rest } = JSON.parse(value) as StoredProgress;
  const correction = corrected && (JSON.parse(corrected.value) as Correction);
  const [asOfMs, nowMs] = [Date.parse(correction?.wrong === asOf ? correction.right : asOf), Date.now()];
  const isBelieved = asOfMs <= nowMs + CLOCK_TOLERANCE_MS && partitions <= epoch.partitions;
  return { ...rest, offset: version, asOfMs: isBelieved ? Math.min(asOfMs, nowMs) : 0 };
}

export async function readReader(source: Source, epoch: EpochPlace, reader: string): Promise<ReaderState> {
  const cells = await readCells(source, epoch, reader);
  const state: ReaderState = { progress: [], gaps: [] };
  for (let partition = 0; partition < epoch.partitions; partition++) {
    const [progress, gap] = [cells.get(String(partition)), cells.get(`gap/${partition}`)];
    state.progress.push(progress ? parseProgress(progress, cells.get(correctionKey(partition)), epoch) : noProgress());
    if (!gap) continue;
    const [from, to] = (JSON.parse(gap.value) as { offsets: [number, number] }).offsets;
    state.gaps.push({ partition, untilMs: gap.version, from, to });
  }
  return state;
}

/**
 * `promised` has, by partition, an offset that the store is known to have held. If it holds less, the data between is
 * gone too, and must be read again.
 */
export async function confirmProgress(
  source: Source,
  epoch: Epoch,
  reader: string,
  promised: ReadonlyMap<number, number>,
): Promise<Map<string, Cell>> {
  const stored = await readCells(source, epoch, reader);
  if ([...promised].every(([partition, offset]) => (stored.get(String(partition))?.version ?? 0) >= offset))
    return stored;
  throw new ProgressLost(`the store has lost writes of "${readerName(reader)}", so they are read from the log again`);
}

/** The offset is the version. The time comes first in the value, so that at one offset the later time wins. */
export async function saveProgress(
  source: Source,
  epoch: Epoch,
  reader: string,
  progress: ReadonlyMap<number, Progress>,
  promised: ReadonlyMap<number, number>,
): Promise<void> {
  const stored = await confirmProgress(source, epoch, reader, promised);
  const cells = [...progress].flatMap(([partition, { offset, asOfMs, ...rest }]): Cell[] => {
    const before = stored.get(String(partition));
    const asOf = new Date(asOfMs).toISOString();
    const saved: StoredProgress = { asOf, ...rest, partitions: epoch.partitions };
    const cell = { key: String(partition), value: JSON.stringify(saved), version: offset };
    const wrong = before?.version === offset && (JSON.parse(before.value) as StoredProgress).asOf;
    if (!wrong || Date.parse(wrong) <= Date.now()) return [cell];
    const key = correctionKey(partition);
    const value = JSON.stringify({ wrong, right: asOf } satisfies Correction);
    return [cell, { key, value, version: (stored.get(key)?.version ?? 0) + 1 }];
  });
  await source.store.cells.put(progressScope(source.bus.topic, epoch, reader), cells);
}

/** One gap that covers all these gaps of a partition. */
export function joinGaps([first, ...rest]: readonly Gap[]): Gap | undefined {
  return (
    first &&
    rest.reduce(
      (all, { untilMs, from, to }) => ({
        ...all,
        untilMs: Math.max(all.untilMs, untilMs),
        from: Math.min(all.from, from),
        to: Math.max(all.to, to),
      }),
      first,
    )
  );
}

/** A partition has one gap, which grows to cover each new one. Its time is its version, and so must rise. */
export function saveGap(source: Source, epoch: Epoch, reader: string, { gaps }: ReaderState, gap: Gap): Promise<void> {
  const known = gaps.filter(({ partition }) => partition === gap.partition);
  const { untilMs, from, to } = joinGaps([gap, ...known.map((old) => ({ ...old, untilMs: old.untilMs + 1 }))]) ?? gap;
  const cell = { key: `gap/${gap.partition}`, value: JSON.stringify({ offsets: [from, to] }), version: untilMs };
  return source.store.cells.put(progressScope(source.bus.topic, epoch, reader), [cell]);
}

/** The earliest over all partitions; 0 while any has none. */
export function asOfMs({ progress }: ReaderState): number {
  return progress.reduce((earliest, { asOfMs }) => Math.min(earliest, asOfMs), Infinity);
}

/** Which lost records could have held an event from `startMs` on. Nobody knows how old their events were. */
export function gapsSince(startMs: number, epoch: Epoch, { gaps }: ReaderState): Problem[] {
  const reaches = (untilMs?: number | null): boolean =>
    typeof untilMs === 'number' && startMs <= untilMs + MAX_CLOCK_SKEW_MS;
  const expired = gaps
    .filter(({ untilMs }) => reaches(untilMs))
    .map(({ partition }): Problem => ({ reason: 'gap', partition }));
  return reaches(epoch.replacedAtMs) || reaches(epoch.forgottenUntilMs) ? [{ reason: 'gap' }, ...expired] : expired;
}

export function hasPassed({ progress }: ReaderState, ends: readonly number[]): boolean {
  return ends.every((end, partition) => (progress[partition]?.offset ?? 0) >= end);
}

export function count(counts: Record<string, number>, reason: string, by = 1): void {
  counts[reason] = (counts[reason] ?? 0) + by;
}
