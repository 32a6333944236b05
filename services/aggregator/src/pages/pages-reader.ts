import type { PagesRanking, Problem, RankedItem } from '@clicklog/api';
import { PAGES } from '@clicklog/config';
import { Unavailable } from '@clicklog/failure';
import { type Epoch, readEpoch, readReader, type Servers } from '@clicklog/pipeline';
import { coverageOf } from '../answering/coverage';
import { BlockStore } from './block-store';
import { catchUp, isFull } from './catch-up';
import { readManifest } from './manifest';
import { fold, isFoldDue, loadSnapshot, Superseded } from './snapshots';
import { discardEpochsBefore, isSweepDue, sweep } from './sweep';
import type { Totals } from './totals';

const ALL_TIME = { startMs: -Infinity, endMs: 0 };
const MAX_LOADS = 3;

interface Loaded {
  epoch: Epoch;
  store: BlockStore;
  totals: Totals;
  /** By partition: the progress that the totals have reached. */
  offsets: number[];
  items: RankedItem[] | undefined;
}

/** Makes the whole ranking from the store alone: a snapshot, then the blocks of every partition after it. */
export class PagesReader {
  private loaded: Loaded | undefined;
  private discardedBefore = 1;

  constructor(
    private readonly servers: Servers,
    private readonly signal?: AbortSignal,
  ) {}

  /** Call it once at a time. */
  async read(): Promise<PagesRanking> {
    for (let loads = 1; ; loads++) {
      try {
        return await this.update();
      } catch (error) {
        if (!(error instanceof Superseded)) throw error;
        this.loaded = undefined;
        if (loads === MAX_LOADS) throw new Unavailable('The store', error);
      }
    }
  }

  /** Folds and erases whatever is due. It may run beside `read`, and in every replica. */
  async tidy(nowMs = Date.now()): Promise<void> {
    if (!this.loaded) return;
    const { epoch, store, totals } = this.loaded;
    if (isFoldDue(await readManifest(store), totals.blocks, nowMs)) await fold(store, totals.cut(), nowMs);
    const manifest = await readManifest(store);
    if (isSweepDue(manifest)) await sweep(store, manifest);
    if (this.discardedBefore < epoch.number) await discardEpochsBefore(this.servers, epoch);
    this.discardedBefore = epoch.number;
  }

  private async update(): Promise<PagesRanking> {
    const epoch = await readEpoch(this.servers);
    if (this.loaded?.epoch.number !== epoch.number) this.loaded = undefined;
    const loaded = (this.loaded ??= await this.load(epoch));
    const { store, totals, offsets } = loaded;
    const state = await readReader(this.servers, epoch, PAGES);
    const holes = state.gaps.length > 0 ? await store.holes() : [];
    for (const [partition, { offset }] of state.progress.entries()) {
      if (offset <= (offsets[partition] ?? 0)) continue;
      loaded.items = undefined;
      await catchUp(store, totals, { partition, offset }, holes, this.signal);
      offsets[partition] = offset;
    }
    const problems: Problem[] = isFull(totals) ? [{ reason: 'too_many_names' }] : [];
    const coverage = coverageOf(ALL_TIME, epoch, state, problems, Date.now());
    return { window: null, ...coverage, total: totals.total, items: (loaded.items ??= totals.leaders.items()) };
  }

  private async load(epoch: Epoch): Promise<Loaded> {
    const store = new BlockStore(this.servers.store, this.servers.bus.topic, epoch.number);
    return { epoch, store, totals: await loadSnapshot(store, this.signal), offsets: [], items: undefined };
  }
}
