// Which slots hold rejects, and how a reject is named.
import type { RejectSummary } from '@clicklog/api';
import { formatTime, HOUR_MS, REJECT_REASONS } from '@clicklog/events';
import type { Cells, Reject, RejectSlot, Store } from '@clicklog/store';

const SCOPE = 'reject-slots';
/** Bounds the memory of a listing: each reject may hold a megabyte. */
export const REJECT_READ_ROWS = 25;

export interface RejectPlace {
  slot: RejectSlot;
  offset: number;
}

export type PlacedReject = Reject & RejectPlace;

function keyOf({ hourMs, epoch, partition, reason }: RejectSlot): string {
  return `${String(hourMs / HOUR_MS).padStart(8, '0')}.${epoch}.${partition}.${reason}`;
}

export function rejectId({ slot, offset }: RejectPlace): string {
  return `${keyOf(slot)}.${offset}`;
}

export function parseRejectId(id: string): RejectPlace | undefined {
  const [, hour, epoch, partition, name, offset] = /^(\d{8})\.(\d{1,9})\.(\d{1,9})\.(\w+)\.(\d{1,15})$/.exec(id) ?? [];
  const reason = REJECT_REASONS.find((known) => known === name);
  return (
    reason && {
      slot: { hourMs: Number(hour) * HOUR_MS, epoch: Number(epoch), partition: Number(partition), reason },
      offset: Number(offset),
    }
  );
}

/** An entry lasts as long as the last reject written to its slot. */
export function saveRejectSlots(cells: Cells, places: readonly RejectPlace[], ttlSeconds: number): Promise<void> {
  return cells.put(
    SCOPE,
    places.map(({ slot, offset }) => ({ key: keyOf(slot), value: '', version: offset })),
    ttlSeconds,
  );
}

/** Every stored reject, the latest hour first; those of one reason, or those after a place, if given. */
export async function* readRejects(
  store: Store,
  filter: { reason?: string; after?: RejectPlace } = {},
): AsyncGenerator<PlacedReject> {
  const afterKey = filter.after && keyOf(filter.after.slot);
  const cells = await store.cells.list(SCOPE, afterKey === undefined ? undefined : { from: '', to: `${afterKey}\x01` });
  for (const { key } of cells.reverse()) {
    const slot = parseRejectId(`${key}.0`)?.slot;
    if (!slot || (filter.reason && slot.reason !== filter.reason)) continue;
    let before = (key === afterKey ? filter.after?.offset : undefined) ?? Number.MAX_SAFE_INTEGER;
    for (let full = true; full;) {
      const page = await store.rejects.read(slot, before, REJECT_READ_ROWS);
      for (const reject of page) yield { ...reject, slot };
      before = page.at(-1)?.offset ?? 0;
      full = page.length === REJECT_READ_ROWS;
    }
  }
}

export function summaryOf(reject: PlacedReject): RejectSummary {
  const { slot, message, offset, sentAtMs } = reject;
  return {
    id: rejectId(reject),
    reason: slot.reason,
    message,
    partition: slot.partition,
    offset,
    sent_at: formatTime(sentAtMs),
  };
}
