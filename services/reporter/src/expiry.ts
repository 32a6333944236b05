import { type Day, spanOfDay } from '@clicklog/events';
import { type IndexedSlot, readSlots } from '@clicklog/pipeline';
import type { Cells } from '@clicklog/store';

export function anyExpired(slots: readonly IndexedSlot[]): boolean {
  return slots.some(({ expiresAtMs }) => expiresAtMs <= Date.now());
}

/** Such a day is never computed again: its old report is better than one made from what is left. */
export async function mayHaveExpired(cells: Cells, day: Day, zone: string): Promise<boolean> {
  return anyExpired(await readSlots(cells, spanOfDay(day, zone)));
}
