// Blocks are changed only under their bucket's lease, whose generation orders the changes. Under one lease a slot is
// first sealed and then has clicks removed, each at most once.
import { NameTable } from '@clicklog/codecs';
import type { Epoch, Progress } from '@clicklog/consumer';
import { floorTo } from '@clicklog/events';
import type { Store } from '@clicklog/store';
import { ClickColumns } from '../columns/click-columns';
import { highHalf, lowHalf } from '../columns/user-halves';
import type { Click, ClickSlot, VersionedClick } from '../stored/port';
import { BlockEncoder, decodeBlock, holdsUser } from './block-format';
import { type BlockRange, SEGMENT_OFFSETS, type StoredBlock } from './port';
import { BLOCKS_TABLE } from './table';

const versions = (generation: number): Record<'dropped' | 'sealed' | 'removed', number> => ({
  dropped: 3 * generation,
  sealed: 3 * generation + 1,
  removed: 3 * generation + 2,
});

export type ClickOffset = Pick<Click, 'partition' | 'offset'>;

/** The offsets at which a block that holds one of some clicks could start, however a replay cuts its blocks. */
export class BlockStarts {
  private readonly segments = new Map<string, Omit<BlockRange, 'epoch'>>();

  get isEmpty(): boolean {
    return this.segments.size === 0;
  }

  /** The last click of each segment, from which the same starts can be made again. */
  get last(): ClickOffset[] {
    return [...this.segments.values()].map(({ partition, to }) => ({ partition, offset: to }));
  }

  add({ partition, offset }: ClickOffset): void {
    const from = floorTo(offset, SEGMENT_OFFSETS);
    const key = `${partition}/${from}`;
    this.segments.set(key, { partition, from, to: Math.max(offset, this.segments.get(key)?.to ?? 0) });
  }

  /** In every epoch that may still have a writer. The present one's stop short of the blocks that are yet to come. */
  ranges(epoch: Epoch, progress: readonly Progress[]): BlockRange[] {
    return [...this.segments.values()]
      .flatMap((range) => [
        ...(epoch.earlier ?? []).map(({ number }) => ({ ...range, epoch: number })),
        { ...range, epoch: epoch.number, to: Math.min(range.to, (progress[range.partition]?.offset ?? 0) - 1) },
      ])
      .filter(({ from, to }) => from <= to);
  }
}

/** Keeps the blocks that the ranges have, and lets no writer add to them or replace one. */
export async function sealBlocks(
  store: Store,
  slot: ClickSlot,
  ranges: BlockRange[],
  generation: number,
): Promise<void> {
  const blocks = store.table(BLOCKS_TABLE);
  const { dropped, sealed } = versions(generation);
  for (const range of ranges) {
    for await (const page of blocks.read(slot, range)) await blocks.rewrite(slot, page, sealed);
    await blocks.drop(slot, range, dropped);
  }
}

function withClicks(block: StoredBlock, { hourMs }: ClickSlot, clicks: readonly Click[]): StoredBlock {
  if (clicks.length === 0) return { ...block, bytes: Buffer.alloc(0) };
  const [names, encoder] = [new NameTable(), new BlockEncoder()];
  const idOf = (name: string | null): number => (name === null ? -1 : names.internText(name));
  const named = clicks.map((click) => ({ ...click, hotel: idOf(click.hotel), destination: idOf(click.destination) }));
  encoder.begin(names, hourMs, block.firstOffset);
  for (const { userId, timeMs, offset, hotel, destination } of named) {
    encoder.addUser(lowHalf(userId), highHalf(userId));
    encoder.addClick(names, timeMs, offset, hotel, destination);
  }
  return { ...block, bytes: encoder.finish() };
}

export interface Removal {
  generation: number;
  /** Only this user's clicks are looked at, if given. */
  userId?: bigint;
  isUnwanted(this: void, click: VersionedClick): boolean;
}

/** Writes the blocks that hold unwanted clicks again without them, under the same key and with the same expiry. */
export async function removeFromBlocks(store: Store, slot: ClickSlot, removal: Removal): Promise<void> {
  const { generation, userId, isUnwanted } = removal;
  const blocks = store.table(BLOCKS_TABLE);
  const columns = new ClickColumns();
  const rewritten = (block: StoredBlock): StoredBlock[] => {
    if (userId !== undefined && !holdsUser(block, lowHalf(userId), highHalf(userId))) return [];
    decodeBlock(block, slot.hourMs, columns);
    const clicks = Array.from({ length: columns.size }, (_, row) => columns.click(row));
    const kept = clicks.filter((click) => click.userId !== (userId ?? click.userId) || !isUnwanted(click));
    return kept.length < clicks.length ? [withClicks(block, slot, kept)] : [];
  };
  for await (const page of blocks.read(slot)) {
    const changed = page.flatMap(rewritten);
    if (changed.length > 0) await blocks.rewrite(slot, changed, versions(generation).removed);
  }
}
