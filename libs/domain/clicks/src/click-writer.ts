import { groupBy } from '@clicklog/basics';
import type { NameTable } from '@clicklog/codecs';
import type { Epoch, Progress, Servers } from '@clicklog/consumer';
import type { Store } from '@clicklog/store';
import pMap from 'p-map';
import { BlockWriter } from './blocks/block-writer';
import { type BufferedSlot, type ClickBuffer, clicksIn } from './click-buffer';
import { lowHalf } from './columns/user-halves';
import { readErasureNotices } from './erasure-notices';
import { type Covering, isErased, type RecordPlace } from './erasures';
import { isLeftOut, type LeftOut, readLeftOut } from './left-out';
import { latestRecount, readRewritten, type Rewritten, saveRewritten } from './recounted-clicks';
import type { Click, ClickSlot, SlotClicks } from './stored/port';
import { CLICKS_TABLE } from './stored/table';

/** Clicks take their stored form a group of slots at a time, so that little of it is in memory at once. */
const GROUP_CLICKS = { rows: 2_000, blocks: 32_000 };
const GROUPS_AT_ONCE = 2;

export type ClickLayout = keyof typeof GROUP_CLICKS;

type ByUser = ReadonlyMap<bigint, Covering>;

function cutIntoGroups({ slots }: ClickBuffer, groupClicks: number): BufferedSlot[][] {
  const groups: BufferedSlot[][] = [];
  let clicks = Infinity;
  for (const slot of slots.values()) {
    if (clicks >= groupClicks) [groups[groups.length], clicks] = [[], 0];
    groups.at(-1)?.push(slot);
    clicks += clicksIn(slot);
  }
  return groups;
}

/** Writes one session's clicks. Erased ones are left out, since writing them at a higher version would restore them. */
export class ClickWriter {
  private readonly store: Store;
  private readonly blocks: BlockWriter | undefined;
  private readonly recount: number;
  /** The same throughout the epoch: a later erasure deletes at a version above this session's. */
  private erasures: LeftOut | undefined;
  private erasedLowHalves: Set<number> | undefined;
  private rewritten: Rewritten[] | undefined;

  constructor(
    servers: Servers,
    private readonly epoch: Epoch,
    private readonly resumed: ReadonlyMap<number, Progress>,
    private readonly layout: ClickLayout,
  ) {
    this.store = servers.store;
    this.blocks = layout === 'blocks' ? new BlockWriter(servers, epoch) : undefined;
    this.recount = latestRecount(epoch);
  }

  async write(buffer: ClickBuffer, names: NameTable, ttlSeconds: number): Promise<void> {
    const { blocks, store } = this;
    const notices = await this.leaveOutErased(buffer);
    const writeRows = (group: BufferedSlot[]): Promise<void> =>
      store.table(CLICKS_TABLE).write(
        group.flatMap((each) => this.versioned(each.slot, buffer.clicksOf(each, names), notices)),
        ttlSeconds,
      );
    await blocks?.noteDays(buffer);
    await pMap(
      cutIntoGroups(buffer, GROUP_CLICKS[this.layout]),
      (group) => blocks?.write(buffer, names, group, ttlSeconds) ?? writeRows(group),
      { concurrency: GROUPS_AT_ONCE },
    );
    await blocks?.confirmNotSealed(buffer);
  }

  /** Gives a test for the rejects that must not be stored again. */
  async erasedRecords(): Promise<(userId: bigint, record: RecordPlace) => boolean> {
    const erasures = await this.knownErasures();
    return (userId, record) => isLeftOut(erasures, userId, record, this.epoch);
  }

  /** Records that every click from where the session began up to these offsets, by partition, has been written. */
  async noteWritten(offsets: ReadonlyMap<number, number>): Promise<void> {
    if (this.recount < this.epoch.logId || offsets.size === 0) return;
    const { recount } = this;
    const earlier = (this.rewritten ??= await readRewritten(this.store.cells, this.epoch));
    const ranges = [...offsets].map(([partition, to]): Rewritten => {
      const { offset } = this.resumed.get(partition) as Progress;
      // Extends the range of the session before, so that restarts add no cells.
      const reaches = (range: Rewritten): boolean =>
        range.recount === recount && range.partition === partition && range.from <= offset && offset <= range.to;
      return { recount, partition, from: earlier.find(reaches)?.from ?? offset, to };
    });
    await saveRewritten(this.store.cells, this.epoch, ranges);
  }

  private async knownErasures(): Promise<LeftOut> {
    return (this.erasures ??= await readLeftOut(this.store, this.epoch));
  }

  /** Returns the notices, which must be read between fetching and writing. */
  private async leaveOutErased(buffer: ClickBuffer): Promise<ByUser> {
    const erasures = await this.knownErasures();
    const notices = new Map((await readErasureNotices(this.store.cells)).map((notice) => [notice.userId, notice]));
    const lowHalves = (this.erasedLowHalves ??= new Set([...erasures.keys()].map(lowHalf)));
    for (const userId of notices.keys()) lowHalves.add(lowHalf(userId));
    const isUnwanted = (userId: bigint, click: RecordPlace): boolean => {
      const notice = notices.get(userId);
      return (notice && isErased(click, notice, this.epoch)) || isLeftOut(erasures, userId, click, this.epoch);
    };
    if (lowHalves.size > 0) buffer.leaveOut(lowHalves, isUnwanted);
    return notices;
  }

  private versioned(slot: ClickSlot, clicks: Click[], notices: ByUser): SlotClicks[] {
    const { recount } = this;
    if (notices.size === 0) return [{ slot, clicks, version: { recount, erasureMs: 0 } }];
    const byStamp = groupBy(clicks, ({ userId }) => notices.get(userId)?.requestedAtMs ?? 0);
    return [...byStamp].map(([erasureMs, own]) => ({ slot, clicks: own, version: { recount, erasureMs } }));
  }
}
