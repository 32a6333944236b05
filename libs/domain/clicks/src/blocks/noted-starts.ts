// An erasure that was cut short may have taken a user out of a block while the next holder of the lease, who had read
// the block before, is still writing it back. The next attempt would find nothing to seal. So each attempt notes what
// it seals before it removes anything, and the next one seals that again, above every write in flight.
import { type Cells, readCell } from '@clicklog/store';
import { SCOPES } from '@clicklog/stored-keys';
import type { ClickSlot } from '../stored/port';
import type { BlockStarts, ClickOffset } from './rewrite-blocks';

/** Short, since a note says in which hour the user clicked. */
const NOTE_TTL_SECONDS = 86_400;

/** Adds what earlier attempts noted, and notes the whole. Call it after reading the slot. */
export async function shareStarts(
  cells: Cells,
  userId: bigint,
  { hourMs }: ClickSlot,
  starts: BlockStarts,
  generation: number,
): Promise<void> {
  const [scope, key] = [SCOPES.sealedStarts({ user: String(userId) }), String(hourMs)];
  const hasFound = !starts.isEmpty;
  const noted = await readCell(cells, scope, key);
  for (const click of JSON.parse(noted?.value ?? '[]') as ClickOffset[]) starts.add(click);
  if (hasFound)
    await cells.put(scope, [{ key, value: JSON.stringify(starts.last), version: generation }], NOTE_TTL_SECONDS);
}
