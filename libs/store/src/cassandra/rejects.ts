import type { Reject, Rejects, RejectSlot } from '../port';
import { batchesOf, sendAll } from './batches';
import type { Session } from './session';

interface Row {
  log_offset: bigint;
  sent_at: Date;
  message: string;
  user_id: bigint | null;
  key: Buffer | null;
  value: Buffer | null;
}

/** A reject never changes, so its erasure outlasts any replay. */
const WRITTEN = 1;
const ERASED = 2;

const keyOf = ({ hourMs, reason, epoch, partition }: RejectSlot): unknown[] => [
  new Date(hourMs),
  reason,
  epoch,
  partition,
];

const sizeOf = ({ key, value }: Reject): number => (key?.length ?? 0) + (value?.length ?? 0);

function columnsOf({ offset, sentAtMs, message, userId, key, value }: Reject): unknown[] {
  return [BigInt(offset), new Date(sentAtMs), message, userId ?? undefined, key ?? undefined, value ?? undefined];
}

export function cassandraRejects(session: Session): Rejects {
  const inSlot = `FROM ${session.keyspace}.rejects WHERE hour = ? AND reason = ? AND epoch = ? AND log_partition = ?`;
  const insert = `INSERT INTO ${session.keyspace}.rejects
    (hour, reason, epoch, log_partition, log_offset, sent_at, message, user_id, key, value)
    VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?) USING TTL ?`;
  return {
    write(slots, ttlSeconds) {
      const batches = slots.flatMap(({ slot, rejects }) => batchesOf(rejects, sizeOf).map((rows) => ({ slot, rows })));
      return sendAll(batches, ({ slot, rows }) =>
        session.batch(
          insert,
          rows.map((row) => [...keyOf(slot), ...columnsOf(row), ttlSeconds]),
          WRITTEN,
        ),
      );
    },
    async read(slot, beforeOffset, limit) {
      const query = `SELECT * ${inSlot} AND log_offset < ? ORDER BY log_offset DESC LIMIT ?`;
      const rows = await session.all<Row>(query, [...keyOf(slot), BigInt(beforeOffset), limit]);
      return rows.map(({ log_offset, sent_at, message, user_id, key, value }) => ({
        offset: Number(log_offset),
        sentAtMs: sent_at.getTime(),
        message,
        userId: user_id,
        key,
        value,
      }));
    },
    erase(slot, offsets) {
      const query = `DELETE ${inSlot} AND log_offset = ?`;
      return sendAll(batchesOf(offsets), (rows) =>
        session.batch(
          query,
          rows.map((offset) => [...keyOf(slot), BigInt(offset)]),
          ERASED,
        ),
      );
    },
  };
}
