import { DAY_MS, HOUR_MS } from '@clicklog/events';
import { type Click, CLICK_PAGE_ROWS, type Clicks, type ClickSlot } from '../port';
import { batchesOf, sendAll } from './batches';
import type { Session } from './session';

interface Row {
  user_id: bigint;
  time: Date;
  log_partition: number;
  log_offset: bigint;
  hotel: string;
  destination: string | null;
}

/** CQL's `date` counts days from 2^31 at 1970. */
const EPOCH_DAY = 2 ** 31;

function uint32(value: number): Buffer {
  const bytes = Buffer.allocUnsafe(4);
  bytes.writeUInt32BE(value);
  return bytes;
}

/** Encoded once for a whole batch. The driver passes bytes through, and would use the host's zone for a date. */
function keyOf({ hourMs, bucket }: ClickSlot): Buffer[] {
  return [EPOCH_DAY + Math.floor(hourMs / DAY_MS), (hourMs % DAY_MS) / HOUR_MS, bucket].map(uint32);
}

/** The clustering columns, in one allocation. The driver's own 64-bit encoders are its slowest part. */
function orderOf({ userId, timeMs, partition, offset }: Click): Buffer[] {
  const bytes = Buffer.allocUnsafe(28);
  bytes.writeBigInt64BE(userId, 0);
  bytes.writeUInt32BE(Math.floor(timeMs / 2 ** 32), 8);
  bytes.writeUInt32BE(timeMs >>> 0, 12);
  bytes.writeUInt32BE(partition, 16);
  bytes.writeUInt32BE(Math.floor(offset / 2 ** 32), 20);
  bytes.writeUInt32BE(offset >>> 0, 24);
  return [bytes.subarray(0, 8), bytes.subarray(8, 16), bytes.subarray(16, 20), bytes.subarray(20)];
}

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
      const ttl = uint32(ttlSeconds);
      const batches = slots.flatMap(({ slot, clicks }) => batchesOf(clicks).map((rows) => ({ slot, rows })));
      return sendAll(batches, ({ slot, rows }) => {
        const key = keyOf(slot);
        // Undefined leaves a column unset, where null would write a tombstone.
        const paramsOf = (click: Click): unknown[] => [
          ...key,
          ...orderOf(click),
          click.hotel,
          click.destination ?? undefined,
          ttl,
        ];
        return session.batch(
          rows.map((click) => ({ query: insert, params: paramsOf(click) })),
          versionOf(slot),
        );
      });
    },
    async *read(slot, userId) {
      const query = `SELECT * ${inSlot}${userId === undefined ? '' : ' AND user_id = ?'}`;
      const params = userId === undefined ? keyOf(slot) : [...keyOf(slot), userId];
      for await (const rows of session.pages<Row>(query, params, CLICK_PAGE_ROWS)) {
        yield rows.map(({ user_id, time, log_partition, log_offset, hotel, destination }) => ({
          userId: user_id,
          timeMs: time.getTime(),
          partition: log_partition,
          offset: Number(log_offset),
          hotel,
          destination,
        }));
      }
    },
    async *readHotels(slot) {
      for await (const rows of session.pages<Row>(
        `SELECT user_id, time, hotel ${inSlot}`,
        keyOf(slot),
        CLICK_PAGE_ROWS,
      )) {
        yield rows.map(({ user_id, time, hotel }) => ({ userId: user_id, timeMs: time.getTime(), hotel }));
      }
    },
    erase: (slot, clicks) =>
      sendAll(batchesOf(clicks), (rows) =>
        session.batch(
          rows.map((click) => ({ query: remove, params: [...keyOf(slot), ...orderOf(click)] })),
          versionOf(slot) + 1,
        ),
      ),
  };
}
