import { join } from 'node:path';
import { Unavailable } from '@clicklog/failure';
import { Sqlite } from '@clicklog/sqlite';
import type { Store, TableDefinition } from '../port';
import { readSchemaScripts } from '../schema-files';
import { purgeExpired } from './expiry';
import { embeddedCells, embeddedPanes, embeddedRegisters } from './facts';

const PURGE_EVERY_MS = 30_000;

export function embeddedStore(dataDir: string): Store {
  // Commits need not wait for the disk: a power cut takes the file back to some commit since the last `sync`.
  const db = new Sqlite({ path: join(dataDir, 'store.db'), ...readSchemaScripts('sqlite'), syncEveryCommit: false });
  const tables = new Map<TableDefinition<unknown>, unknown>();
  const purging = setInterval(() => {
    try {
      purgeExpired(db, tables.keys());
    } catch (error) {
      if (!(error instanceof Unavailable)) throw error;
    }
  }, PURGE_EVERY_MS).unref();
  return {
    cells: embeddedCells(db),
    registers: embeddedRegisters(db),
    panes: embeddedPanes(db),
    table<Table>(definition: TableDefinition<Table>) {
      if (!tables.has(definition)) tables.set(definition, definition.embedded(db));
      return tables.get(definition) as Table;
    },
    sync: () => db.sync(),
    migrate: async () => db.transaction(() => undefined),
    close: async () => {
      clearInterval(purging);
      db.close();
    },
  };
}
