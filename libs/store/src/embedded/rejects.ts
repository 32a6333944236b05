import type { Sqlite, Value } from '@clicklog/sqlite';
import type { Rejects, RejectSlot } from '../port';
import { expiryOf, LIVE } from './expiry';

type Row = [number, number, string, string | null, Buffer | null, Buffer | null];

// An erased reject stays as a row with nothing but its position.
const SELECT = `SELECT log_offset, sent_ms, message, CAST(user_id AS TEXT), key, value FROM rejects
  WHERE hour_ms = ? AND reason = ? AND epoch = ? AND log_partition = ? AND log_offset < ? AND message IS NOT NULL
  AND ${LIVE} ORDER BY log_offset DESC LIMIT ?`;
const INSERT = 'INSERT OR IGNORE INTO rejects VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)';
const ERASE = 'REPLACE INTO rejects (hour_ms, reason, epoch, log_partition, log_offset) VALUES (?, ?, ?, ?, ?)';

const keyOf = ({ hourMs, reason, epoch, partition }: RejectSlot): Value[] => [hourMs, reason, epoch, partition];

export function embeddedRejects(db: Sqlite): Rejects {
  return {
    async write(slots, ttlSeconds) {
      db.transaction(() => {
        for (const { slot, rejects } of slots) {
          for (const { offset, sentAtMs, message, userId, key, value } of rejects) {
            db.run(INSERT, ...keyOf(slot), offset, sentAtMs, message, userId, key, value, expiryOf(ttlSeconds));
          }
        }
      });
    },
    async read(slot, beforeOffset, limit) {
      const rows = db.all<Row>(SELECT, ...keyOf(slot), beforeOffset, Date.now(), limit);
      return rows.map(([offset, sentAtMs, message, userId, key, value]) => {
        return { offset, sentAtMs, message, userId: userId === null ? null : BigInt(userId), key, value };
      });
    },
    async erase(slot, offsets) {
      db.transaction(() => offsets.forEach((offset) => db.run(ERASE, ...keyOf(slot), offset)));
    },
  };
}
