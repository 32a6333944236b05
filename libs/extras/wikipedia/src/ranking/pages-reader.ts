import type { PagesRanking, Problem } from '@clicklog/api';
import { PAGES } from '@clicklog/config';
import {
  ClockCheck,
  type Epoch,
  type EpochPlace,
  readEpoch,
  type ReaderState,
  readReader,
  type Servers,
} from '@clicklog/consumer';
import { Unavailable } from '@clicklog/failure';
import { rankingCoverage } from '@clicklog/rankings';
import { BlockStore } from './block-store';
import { addBlocks, isFull } from './add-blocks';
import { largerStanding, NO_STANDING, readStanding, saveStanding, type Standing } from './earlier-logs';
import { readManifest } from './manifest';
import { fold, isFoldDue, loadSnapshot, Superseded } from './snapshots';
import { discardEpochsBefore, isSweepDue, sweep } from './sweep';
import type { Totals } from './totals';

const ALL_TIME = { startMs: -Infinity, endMs: 0 };
const MAX_LOADS = 3;

interface Loaded {
  epoch: EpochPlace;
  store: BlockStore;
  totals: Totals;
  /** By partition: the progress that the totals have reached. */
  offsets: number[];
  standing: Standing | undefined;
}

/** Makes the whole ranking from the store alone: a snapshot, then the blocks of every partition after it. */
export class PagesReader {
  private loaded: (Loaded & { epoch: Epoch; earlier: Standing }) | undefined;
  private discardedBefore = 1;
  private readonly clock: ClockCheck;

  constructor(
    private readonly servers: Servers,
    private readonly signal?: AbortSignal,
  ) {
    this.clock = new ClockCheck(servers.store.cells);
  }

  /** Calls must not overlap, since each adds to the same totals. */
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

  /** Saves a snapshot and erases old blocks, when due. It may run beside `read`, and in every replica. */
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
    // The earlier logs first, so that two sets of totals are never held at once.
    const loaded = (this.loaded ??= { earlier: await this.keepEarlierLogs(epoch), ...(await this.load(epoch)), epoch });
    const state = await this.clock.believe(await this.addBlocks(loaded));
    const { totals } = loaded;
    const problems: Problem[] = isFull(totals) ? [{ reason: 'too_many_names' }] : [];
    loaded.standing ??= largerStanding(toStanding(totals), loaded.earlier);
    return { window: null, ...rankingCoverage(ALL_TIME, epoch, state, problems, Date.now()), ...loaded.standing };
  }

  private async addBlocks(loaded: Loaded): Promise<ReaderState> {
    const { epoch, store, totals, offsets } = loaded;
    const state = await readReader(this.servers, epoch, PAGES);
    const holes = state.gaps.length > 0 ? await store.holes() : [];
    for (const [partition, { offset }] of state.progress.entries()) {
      if (offset <= (offsets[partition] ?? 0)) continue;
      loaded.standing = undefined;
      await addBlocks(store, totals, { partition, offset }, holes, this.signal);
      offsets[partition] = offset;
    }
    return state;
  }

  /** Saves each earlier log's standing, which comes before `tidy` may erase its blocks, and returns them all as one. */
  private async keepEarlierLogs({ earlier = [] }: Epoch): Promise<Standing> {
    let all = NO_STANDING;
    for (const epoch of earlier) {
      const store = this.blockStore(epoch);
      let standing = await readStanding(store);
      if (!standing && !(await readManifest(store)).discarded) {
        const loaded = await this.load(epoch);
        await this.addBlocks(loaded);
        await saveStanding(store, (standing = toStanding(loaded.totals)));
      }
      all = largerStanding(all, standing ?? NO_STANDING);
    }
    return all;
  }

  private async load(epoch: EpochPlace): Promise<Loaded> {
    const store = this.blockStore(epoch);
    return { epoch, store, totals: await loadSnapshot(store, this.signal), offsets: [], standing: undefined };
  }

  private blockStore({ number }: EpochPlace): BlockStore {
    return new BlockStore(this.servers.store, this.servers.bus.topic, number);
  }
}

const toStanding = ({ total, leaders }: Totals): Standing => ({ total, items: leaders.items() });
