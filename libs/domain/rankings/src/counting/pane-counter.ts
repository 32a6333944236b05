import type { RankingDefinition } from '@clicklog/api';
import type { Columns, EventNames, NameTable } from '@clicklog/codecs';
import type { Progress } from '@clicklog/consumer';
import { PANE_MS, paneOf } from '@clicklog/events';
import { newMeasure } from '../measures/measure';
import { EXPIRED } from '../stored/pane-format';
import { inParallel, type PaneEntry } from '../stored/pane-entry';
import type { PaneStore } from '../stored/pane-store';
import { OpenPane } from './open-pane';
import { Selector, UNKNOWN_KEY } from './selector';

type Panes = Map<number, OpenPane>;

/** Panes times owned partitions. Past this, what the index said is forgotten. */
const MAX_INDEX_ENTRIES_KEPT = 50_000;

/** Counts one ranking's events into panes, for the partitions that this replica owns. */
export class PaneCounter {
  private readonly byPartition = new Map<number, Panes>();
  /** What the index said of some panes since the last save, by pane and then by owned partition. */
  private readonly indexed = new Map<number, Map<number, PaneEntry>>();
  private readonly unsaved = { bytes: 0 };
  readonly selector: Selector;

  constructor(
    private readonly definition: RankingDefinition,
    private readonly store: PaneStore,
    private readonly progress: ReadonlyMap<number, Progress>,
    hashUser: (low: number, high: number) => number,
  ) {
    this.selector = new Selector(definition, hashUser);
  }

  async add(partition: number, columns: Columns, names: EventNames): Promise<void> {
    const { offset, skipped } = this.progress.get(partition) as Progress;
    const panes = this.byPartition.get(partition) ?? new Map<number, OpenPane>();
    this.byPartition.set(partition, panes);
    const { selector } = this;
    selector.select(columns, names, offset, skipped);
    const stoppedAt = this.countFrom(0, columns, panes);
    if (stoppedAt < selector.size) {
      await this.open(this.missingFrom(stoppedAt, columns, panes), partition, panes, names.table);
      this.countFrom(stoppedAt, columns, panes);
    }
    // After the rows, since a repeat raises its pane's version past them.
    const repeats = columns.repeats.flatMap(({ row, ...repeat }) =>
      row && selector.mayCount(row.action) && repeat.offset >= offset ? { ...repeat, pane: paneOf(row.timeMs) } : [],
    );
    const missing = new Set(repeats.map(({ pane }) => pane).filter((pane) => !panes.has(pane)));
    if (missing.size > 0) await this.open(missing, partition, panes, names.table);
    for (const { pane, offset, copyOffset } of repeats) panes.get(pane)?.leaveOutRepeat(offset, copyOffset);
  }

  unsavedBytes(): number {
    return this.unsaved.bytes;
  }

  /** Saves the panes that were touched, and keeps only those: the others have gone quiet. */
  async save(ttlSeconds: number): Promise<void> {
    this.indexed.clear();
    const all = [...this.byPartition.values()].flatMap((panes) => [...panes.values()]);
    await this.store.write(
      all.filter(({ touched }) => touched),
      ttlSeconds,
    );
    for (const pane of all) {
      if (!pane.touched) this.byPartition.get(pane.partition)?.delete(pane.pane);
      pane.touched = false;
    }
    this.unsaved.bytes = 0;
  }

  forget(): void {
    this.byPartition.clear();
    this.selector.forget();
  }

  /** The hot loop. Returns the place in the selection at which it met a pane that is not open, or its size. */
  private countFrom(first: number, { timeMs, offset }: Columns, panes: Panes): number {
    const { size, rows, keys, values } = this.selector;
    let pane: OpenPane | undefined;
    let startMs = 0;
    for (let i = first; i < size; i++) {
      const row = rows[i] as number;
      const key = keys[i] as number;
      const time = timeMs[row] as number;
      if (!pane || time < startMs || time >= startMs + PANE_MS) {
        pane = panes.get(paneOf(time));
        if (!pane) return i;
        startMs = pane.pane * PANE_MS;
      }
      if (key === UNKNOWN_KEY) pane.miss(offset[row] as number);
      else pane.count(key, offset[row] as number, values[i]);
    }
    return size;
  }

  private missingFrom(first: number, { timeMs }: Columns, panes: Panes): Set<number> {
    const { size, rows } = this.selector;
    const missing = new Set<number>();
    let last = -1;
    for (let i = first; i < size; i++) {
      const pane = paneOf(timeMs[rows[i] as number] as number);
      if (pane !== last && !panes.has((last = pane))) missing.add(pane);
    }
    return missing;
  }

  /** A pane that is not in the index has no record before the saved progress, so it starts empty. */
  private async open(wanted: Set<number>, partition: number, panes: Panes, names: NameTable): Promise<void> {
    await this.readIndex(wanted);
    const saved = [...wanted].flatMap((pane) => this.indexed.get(pane)?.get(partition) ?? []);
    for (const pane of wanted)
      panes.set(pane, new OpenPane(pane, partition, names, newMeasure(this.definition), this.unsaved));
    await inParallel(saved, (entry) => this.load(panes.get(entry.pane) as OpenPane, entry));
  }

  /** A pane has expired only if the index still names it. An entry that was kept may be from before a rollback. */
  private async load(pane: OpenPane, kept: PaneEntry): Promise<void> {
    let entry: PaneEntry | undefined = kept;
    let stored = await this.store.read(entry);
    if (!stored) {
      entry = (await this.store.index([pane.pane])).find(({ partition }) => partition === pane.partition);
      if (!entry) return;
      stored = await this.store.read(entry);
    }
    pane.first = entry.first;
    if (stored) pane.load(stored);
    else pane.loadLost(entry.version, EXPIRED);
  }

  /** The index lists a pane for all partitions, and they all reach it at about the same time. One read serves them. */
  private async readIndex(wanted: Set<number>): Promise<void> {
    if (this.indexed.size * this.progress.size > MAX_INDEX_ENTRIES_KEPT) this.indexed.clear();
    const unknown = new Set([...wanted].filter((pane) => !this.indexed.has(pane)));
    const entries = await this.store.index(unknown);
    for (const pane of unknown) this.indexed.set(pane, new Map());
    for (const entry of entries)
      if (unknown.has(entry.pane) && this.progress.has(entry.partition))
        this.indexed.get(entry.pane)?.set(entry.partition, entry);
  }
}
