import { groupBy } from '@clicklog/collections';
import { DAY_MS, PANE_MS, utcDayOf } from '@clicklog/events';
import type { Epoch } from '@clicklog/pipeline';
import type { Cell, Store, Versioned } from '@clicklog/store';
import pMap from 'p-map';

const PANES_A_DAY = DAY_MS / PANE_MS;
const MAX_CALLS_IN_FLIGHT = 16;

/** One partition's share of one pane, as of the offset `version`. */
export interface PaneEntry {
  pane: number;
  partition: number;
  version: number;
}

const paneKey = (pane: number): string => String(Math.max(pane, 0)).padStart(11, '0');
const dayOfPane = (pane: number): number => Math.floor(pane / PANES_A_DAY);

const indexCellOf = ({ pane, partition, version }: PaneEntry): Cell => ({
  key: `${paneKey(pane)}/${partition}`,
  value: '',
  version,
});

export function inParallel<T, R>(items: Iterable<T>, work: (item: T) => Promise<R>): Promise<R[]> {
  return pMap(items, work, { concurrency: MAX_CALLS_IN_FLIGHT });
}

/**
 * Where one ranking's panes are kept. Beside the panes is an index of their versions, which is cheap to poll and
 * never expires: a pane that is in the index and not in the store has expired, rather than never been.
 */
export class PaneStore {
  private readonly prefix: string;

  constructor(
    private readonly store: Store,
    epoch: Epoch,
    ranking: string,
  ) {
    this.prefix = `${epoch.number}/${ranking}`;
  }

  /** The entries for these panes, and perhaps for some between them. */
  async index(panes: Iterable<number>): Promise<PaneEntry[]> {
    const days = await inParallel(groupBy(panes, dayOfPane), ([day, wanted]) => {
      const from = paneKey(wanted.reduce((a, b) => Math.min(a, b)));
      const to = paneKey(wanted.reduce((a, b) => Math.max(a, b)) + 1);
      return this.store.cells.list(this.indexScope(day), { from, to });
    });
    return days.flat().map(({ key, version }) => {
      const [pane = 0, partition = 0] = key.split('/').map(Number);
      return { pane, partition, version };
    });
  }

  /** Undefined if it has expired. It may be newer than the entry says. */
  async read(entry: PaneEntry): Promise<Versioned | undefined> {
    const stored = await this.store.panes.read(this.keyOf(entry));
    return stored && stored.version >= entry.version ? stored : undefined;
  }

  /** The panes first, then the indexes that point to them. */
  async write(panes: readonly (PaneEntry & { encode(): Buffer })[], ttlSeconds: number): Promise<void> {
    await inParallel(panes, (entry) =>
      this.store.panes.write(this.keyOf(entry), { version: entry.version, bytes: entry.encode() }, ttlSeconds),
    );
    const days = [...groupBy(panes, ({ pane }) => dayOfPane(pane))];
    const lastPanes = days.map(([day, entries]) => ({
      key: utcDayOf(day * DAY_MS),
      value: '',
      version: entries.reduce((last, { pane }) => Math.max(last, pane), 0),
    }));
    await Promise.all([
      inParallel(days, ([day, entries]) => this.store.cells.put(this.indexScope(day), entries.map(indexCellOf))),
      this.store.cells.put(`pane-days/${this.prefix}`, lastPanes),
    ]);
  }

  async days(): Promise<{ date: string; lastPane: number }[]> {
    return (await this.store.cells.list(`pane-days/${this.prefix}`)).map(({ key, version }) => ({
      date: key,
      lastPane: version,
    }));
  }

  private keyOf({ pane, partition }: PaneEntry): string {
    return `${this.prefix}/${pane}/${partition}`;
  }

  private indexScope(day: number): string {
    return `pane-index/${this.prefix}/${utcDayOf(day * DAY_MS)}`;
  }
}
