import { setImmediate } from 'node:timers/promises';
import { HOUR_MS } from '@clicklog/events';
import { type Sqlite, type Value, wholeText } from '@clicklog/sqlite';
import { type Click, CLICK_PAGE_ROWS, type Clicks, type ClickSlot } from '../port';
import { expiryOf, LIVE } from './expiry';

type Row = [string, number, number, number, string | Buffer, string | Buffer | null];

const MIN_USER = -(2n ** 63n);
const MAX_USER = 2n ** 63n - 1n;

const ORDER = 'user_id, time_ms, log_partition, log_offset';
const SELECT = `SELECT CAST(user_id AS TEXT), time_ms, log_partition, log_offset, ${wholeText('hotel')}, ${wholeText('destination')}
  FROM clicks WHERE hour = ? AND bucket = ? AND (${ORDER}) > (?, ?, ?, ?) AND user_id <= ? AND ${LIVE}
  ORDER BY ${ORDER} LIMIT ${CLICK_PAGE_ROWS}`;
const KEEP_SLOT = 'ON CONFLICT DO UPDATE SET expires_ms = max(expires_ms, excluded.expires_ms)';

const keyOf = ({ hourMs, bucket }: ClickSlot): Value[] => [hourMs / HOUR_MS, bucket];
const orderOf = ({ userId, timeMs, partition, offset }: Click): Value[] => [userId, timeMs, partition, offset];

function clickOf([userId, timeMs, partition, offset, hotel, destination]: Row): Click {
  return {
    userId: BigInt(userId),
    timeMs,
    partition,
    offset,
    hotel: hotel.toString(),
    destination: destination?.toString() ?? null,
  };
}

export function embeddedClicks(db: Sqlite): Clicks {
  async function* read(slot: ClickSlot, userId?: bigint): AsyncGenerator<Click[]> {
    let after: Value[] = [userId ?? MIN_USER, -1, -1, -1];
    for (;;) {
      const page = db.all<Row>(SELECT, ...keyOf(slot), ...after, userId ?? MAX_USER, Date.now()).map(clickOf);
      const last = page[CLICK_PAGE_ROWS - 1];
      if (page.length > 0) yield page;
      // SQLite never yields, so a long report would otherwise starve the rest of the process.
      await setImmediate();
      if (!last) return;
      after = orderOf(last);
    }
  }

  return {
    read,
    readHotels: read,
    async write(slots, ttlSeconds) {
      const expiresMs = expiryOf(ttlSeconds);
      const rows: Value[] = [];
      for (const { slot, clicks } of slots) {
        for (const { userId, timeMs, partition, offset, hotel, destination } of clicks) {
          rows.push(
            slot.hourMs / HOUR_MS,
            slot.bucket,
            userId,
            timeMs,
            partition,
            offset,
            hotel,
            destination,
            expiresMs,
          );
        }
      }
      db.transaction(() => {
        db.insert(
          'INSERT INTO click_slots',
          3,
          slots.flatMap(({ slot }) => [...keyOf(slot), expiresMs]),
          KEEP_SLOT,
        );
        db.insert('REPLACE INTO clicks', 9, rows);
      });
    },
    async erase(slot, clicks) {
      db.transaction(() => {
        for (const click of clicks) {
          db.run('INSERT OR IGNORE INTO erased_clicks VALUES (?, ?, ?)', click.timeMs, click.partition, click.offset);
          db.run(
            `DELETE FROM clicks WHERE hour = ? AND bucket = ? AND (${ORDER}) = (?, ?, ?, ?)`,
            ...keyOf(slot),
            ...orderOf(click),
          );
        }
      });
    },
  };
}
