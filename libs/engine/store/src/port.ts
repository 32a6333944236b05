// Every write can be repeated, and writes can land in any order. An outage throws `Unavailable`.
import type { Sqlite } from '@clicklog/sqlite';
import type { PaneKey, RegisterKey, Scope } from '@clicklog/stored-keys';
import type { CassandraConnection } from './cassandra/connection';

export interface Cell {
  key: string;
  value: string;
  version: number;
}

/** The keys from `from` up to but not including `to`. */
export interface KeyRange {
  from: string;
  to: string;
}

export const ALL_KEYS: KeyRange = { from: '', to: '\u{10ffff}' };

/** Small facts. The highest version wins; between equal versions that never expire, the value that sorts last. */
export interface Cells {
  /** In key order. With `last`, only that many, from the end of the range. */
  list(scope: Scope, range?: KeyRange, last?: number): Promise<Cell[]>;
  put(scope: Scope, cells: readonly Cell[], ttlSeconds?: number): Promise<void>;
}

/** Values that everyone must agree on. */
export interface Registers {
  get(key: RegisterKey): Promise<string | undefined>;
  /** Sets the value only if it is still `expected`, and says whether it did. */
  swap(key: RegisterKey, expected: string | undefined, next: string): Promise<boolean>;
}

export interface Versioned {
  version: number;
  bytes: Buffer;
  /** Only if it was asked for, and the value expires. It may be a second off. */
  expiresAtMs?: number;
}

/** Encoded counts. The highest version wins. A time to live of 0 is for ever. */
export interface Panes {
  read(key: PaneKey, options?: { withExpiry: boolean }): Promise<Versioned | undefined>;
  write(key: PaneKey, pane: Versioned, ttlSeconds: number): Promise<void>;
}

/**
 * A table that a domain defines for both stores; its columns are in `schemas/`. Neither half imports a driver: each is
 * handed its connection, so a process loads only the driver that it uses.
 */
export interface TableDefinition<Table> {
  cassandra(connection: CassandraConnection): Table;
  embedded(db: Sqlite): Table;
  /** Deletes some of SQLite's expired rows. A process that has opened the table calls it from time to time. */
  purge?(db: Sqlite, nowMs: number): void;
}

export interface Store {
  readonly cells: Cells;
  readonly registers: Registers;
  readonly panes: Panes;
  /** Gives the same object each time. */
  table<Table>(definition: TableDefinition<Table>): Table;
  /**
   * Resolves once all that has been written or read would survive a power cut. Call it before anyone is told of a write
   * that the log cannot make again. Absent where the server's own settings decide that.
   */
  sync?(): Promise<void>;
  /** Creates or upgrades the tables. Safe to repeat, and to run from several processes at once. */
  migrate(): Promise<void>;
  close(): Promise<void>;
}
