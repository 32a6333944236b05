import type { Sqlite } from '@clicklog/sqlite';
import type { Cells, Panes, Registers } from '../port';
import { expiryOf, LIVE } from './expiry';

export function embeddedCells(db: Sqlite): Cells {
  const select = `SELECT key, value, version FROM cells WHERE scope = ? AND key >= ? AND key < ? AND ${LIVE} ORDER BY key`;
  const upsert = `INSERT INTO cells VALUES (?, ?, ?, ?, ?) ON CONFLICT DO UPDATE
    SET value = excluded.value, version = excluded.version, expires_ms = excluded.expires_ms
    WHERE (excluded.version, ifnull(excluded.expires_ms, 0), excluded.value) > (version, ifnull(expires_ms, 0), value)`;
  return {
    async list(scope, { from, to } = { from: '', to: '\u{10ffff}' }) {
      const rows = db.all<[string, string, number]>(select, scope, from, to, Date.now());
      return rows.map(([key, value, version]) => ({ key, value, version }));
    },
    async put(scope, cells, ttlSeconds = 0) {
      if (cells.length === 0) return;
      db.transaction(() => {
        for (const { key, value, version } of cells) db.run(upsert, scope, key, value, version, expiryOf(ttlSeconds));
      });
    },
  };
}

export function embeddedRegisters(db: Sqlite): Registers {
  return {
    get: async (key) => db.all<[string]>('SELECT value FROM registers WHERE key = ?', key)[0]?.[0],
    swap: async (key, expected, next) =>
      (expected === undefined
        ? db.run('INSERT OR IGNORE INTO registers VALUES (?, ?)', key, next)
        : db.run('UPDATE registers SET value = ? WHERE key = ? AND value = ?', next, key, expected)) > 0,
  };
}

export function embeddedPanes(db: Sqlite): Panes {
  const upsert = `INSERT INTO panes VALUES (?, ?, ?, ?) ON CONFLICT DO UPDATE
    SET version = excluded.version, expires_ms = excluded.expires_ms, counts = excluded.counts
    WHERE excluded.version >= version`;
  return {
    async read(key) {
      const [row] = db.all<[number, Buffer]>(
        `SELECT version, counts FROM panes WHERE key = ? AND ${LIVE}`,
        key,
        Date.now(),
      );
      return row && { version: row[0], bytes: row[1] };
    },
    async write(key, { version, bytes }, ttlSeconds) {
      db.run(upsert, key, version, expiryOf(ttlSeconds), bytes);
    },
  };
}
