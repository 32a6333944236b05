import { mkdirSync } from 'node:fs';
import { open, realpath } from 'node:fs/promises';
import { dirname } from 'node:path';
import { messageOf, Unavailable, UserError } from '@clicklog/failure';
import Database from 'libsql';

export type Value = string | number | bigint | Buffer | null;

/** How long to wait for another process's write. The wait blocks this process, so it is short. */
const BUSY_TIMEOUT_MS = 2_000;
const MAX_WAL_BYTES = 64 * 1024 * 1024;
/** Clicks land all over their table, so the defaults of 2 MB and 1,000 pages would write each page many times. */
const CACHE_KIB = 32 * 1024;
const CHECKPOINT_PAGES = 10_000;

const ROWS_A_STATEMENT = 50;

const OUTAGE = /^SQLITE_(BUSY|LOCKED|FULL|IOERR|CANTOPEN|NOMEM|PROTOCOL)/;
const DAMAGE = /^SQLITE_(CORRUPT|NOTADB|READONLY)/;

export interface SqliteOptions {
  path: string;
  /** Version n of the file's format is what the first n scripts make. */
  migrations: readonly string[];
  /** Scripts that add what is missing, at each opening, and leave the version as it is. */
  additions?: readonly string[];
  /** Whether every commit waits for the disk. Either way, a crash leaves the file as it was after some commit. */
  syncEveryCommit: boolean;
}

/** One SQLite file, opened and upgraded on first use, that several processes may share. */
export class Sqlite {
  private database: Database.Database | undefined;
  private readonly statements = new Map<string, Database.Statement>();

  constructor(private readonly options: SqliteOptions) {}

  /** Returns the number of rows changed. */
  run(sql: string, ...values: Value[]): number {
    return this.guard(() => this.prepare(sql).run(values).changes);
  }

  /** Runs `head VALUES (…), (…) tail` for all the rows, many to a statement, since each call into the driver is dear. */
  insert(head: string, width: number, values: Value[], tail = ''): void {
    const row = `(${Array<string>(width).fill('?').join()})`;
    for (let at = 0; at < values.length;) {
      const rows = values.length - at >= width * ROWS_A_STATEMENT ? ROWS_A_STATEMENT : 1;
      const sql = `${head} VALUES ${row}${`,${row}`.repeat(rows - 1)} ${tail}`;
      this.guard(() => this.prepare(sql).run(values.slice(at, (at += rows * width))));
    }
  }

  /** Rows are arrays. Integers come as numbers: cast 64-bit ones to text. Text ends at its first NUL. */
  all<Row extends Value[]>(sql: string, ...values: Value[]): Row[] {
    return this.guard(() => this.prepare(sql).raw(true).all(values) as Row[]);
  }

  transaction<T>(work: () => T): T {
    return this.guard(() => inTransaction(this.open(), work));
  }

  /**
   * Resolves once every commit so far, by any process, is on the disk. Those that are not yet lie in the write-ahead
   * log. SQLite holds no lock on that file, so it is safe to open and close, and the wait leaves the event loop free.
   */
  async sync(): Promise<void> {
    this.guard(() => this.open());
    try {
      // SQLite puts the log beside the file that a link points to.
      const wal = await open(`${await realpath(this.options.path)}-wal`, 'r+');
      await wal.sync().finally(() => wal.close());
    } catch (error) {
      throw new Unavailable(this.options.path, error);
    }
  }

  close(): void {
    this.statements.clear();
    this.database?.close();
    this.database = undefined;
  }

  private prepare(sql: string): Database.Statement {
    const statement = this.statements.get(sql) ?? this.open().prepare(sql);
    this.statements.set(sql, statement);
    return statement;
  }

  private open(): Database.Database {
    return (this.database ??= openFile(this.options));
  }

  private guard<T>(work: () => T): T {
    try {
      return work();
    } catch (error) {
      // A statement that has failed keeps its error.
      this.statements.clear();
      const code = String((error as { code?: unknown }).code);
      if (OUTAGE.test(code)) throw new Unavailable(this.options.path, error);
      if (DAMAGE.test(code)) throw new UserError(`${this.options.path} cannot be used: ${messageOf(error)}.`);
      throw error;
    }
  }
}

function inTransaction<T>(database: Database.Database, work: () => T): T {
  database.exec('BEGIN IMMEDIATE');
  try {
    const result = work();
    database.exec('COMMIT');
    return result;
  } catch (error) {
    if (database.inTransaction) database.exec('ROLLBACK');
    throw error;
  }
}

function createFile(path: string): Database.Database {
  try {
    mkdirSync(dirname(path), { recursive: true });
    return new Database(path);
  } catch (error) {
    throw new UserError(`${path} cannot be opened (${messageOf(error)}). Set CLICKLOG_DATA_DIR to a writable folder.`);
  }
}

function openFile({ path, migrations, additions = [], syncEveryCommit }: SqliteOptions): Database.Database {
  const database = createFile(path);
  const version = (): number => (database.prepare('PRAGMA user_version').raw(true).all() as [number][])[0]?.[0] ?? 0;
  try {
    database.exec(`PRAGMA busy_timeout = ${BUSY_TIMEOUT_MS}; PRAGMA journal_mode = WAL`);
    database.exec(`PRAGMA journal_size_limit = ${MAX_WAL_BYTES}; PRAGMA secure_delete = FAST`);
    database.exec(`PRAGMA cache_size = -${CACHE_KIB}; PRAGMA wal_autocheckpoint = ${CHECKPOINT_PAGES}`);
    database.exec(`PRAGMA synchronous = ${syncEveryCommit ? 'FULL' : 'NORMAL'}`);
    if (version() > migrations.length)
      throw new UserError(`${path} was written by a newer Clicklog. Upgrade this one.`);
    if (version() < migrations.length) {
      inTransaction(database, () => {
        for (const script of migrations.slice(version())) database.exec(script);
        database.exec(`PRAGMA user_version = ${migrations.length}`);
      });
    }
    for (const script of additions) database.exec(script);
    return database;
  } catch (error) {
    database.close();
    throw error;
  }
}
