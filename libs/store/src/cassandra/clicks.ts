import { DAY_MS, HOUR_MS } from '@clicklog/events';
import { type Click, CLICK_PAGE_ROWS, type Clicks, type ClickSlot } from '../port';
import { batchesOf, sendAll } from './batches';
import { dateBytes } from './date';
import { HotelPage, type HotelRow } from './hotel-page';
import type { Session } from './session';

interface Row extends HotelRow {
  log_partition: number;
  log_offset: bigint;
  destination: string | null;
}

const keyOf = ({ hourMs, bucket }: ClickSlot): unknown[] => [dateBytes(hourMs), (hourMs % DAY_MS) / HOUR_MS, bucket];

const orderOf = ({ userId, timeMs, partition, offset }: Click): unknown[] => [
  userId,
  timeMs,
  partition,
  BigInt(offset),
];

const clickOf = ({ user_id, time, log_partition, log_offset, hotel, destination }: Row): Click => ({
  userId: user_id,
  timeMs: time.getTime(),
  partition: log_partition,
  offset: Number(log_offset),
  hotel,
  destination,
});

/** A click never changes, so every write of it has one version. Its erasure has the next, and outlasts any replay. */
const versionOf = ({ hourMs }: ClickSlot): number => hourMs * 1000;

export function cassandraClicks(session: Session): Clicks {
  const inSlot = `FROM ${session.keyspace}.clicks WHERE day = ? AND hour = ? AND bucket = ?`;
  const insert = `INSERT INTO ${session.keyspace}.clicks
    (day, hour, bucket, user_id, time, log_partition, log_offset, hotel, destination)
    VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?) USING TTL ?`;
  const remove = `DELETE ${inSlot} AND user_id = ? AND time = ? AND log_partition = ? AND log_offset = ?`;
  return {
    write(slots, ttlSeconds) {
      const batches = slots.flatMap(({ slot, clicks }) => batchesOf(clicks).map((rows) => ({ slot, rows })));
      return sendAll(batches, ({ slot, rows }) => {
        const key = keyOf(slot);
        // Undefined leaves a column unset, where null would write a tombstone.
        const paramsOf = (click: Click): unknown[] => [
          ...key,
          ...orderOf(click),
          click.hotel,
          click.destination ?? undefined,
          ttlSeconds,
        ];
        return session.batch(insert, rows.map(paramsOf), versionOf(slot));
      });
    },
    read(slot, userId) {
      const query = `SELECT * ${inSlot}${userId === undefined ? '' : ' AND user_id = ?'}`;
      const params = userId === undefined ? keyOf(slot) : [...keyOf(slot), userId];
      return session.pages(query, params, (rows: Row[]) => rows.map(clickOf), CLICK_PAGE_ROWS);
    },
    async *readHotels(slot) {
      const query = `SELECT user_id, time, hotel ${inSlot}`;
      const shape = (rows: HotelRow[]): HotelPage => new HotelPage(rows);
      for await (const page of session.pages(query, keyOf(slot), shape, CLICK_PAGE_ROWS)) yield* page.slices();
    },
    erase: (slot, clicks) =>
      sendAll(batchesOf(clicks), (rows) =>
        session.batch(
          remove,
          rows.map((click) => [...keyOf(slot), ...orderOf(click)]),
          versionOf(slot) + 1,
        ),
      ),
  };
}
