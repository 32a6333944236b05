import { availableParallelism, devNull } from 'node:os';
import { join } from 'node:path';
import { messageOf, UserError } from '@clicklog/failure';
import type * as DuckDb from '@duckdb/node-api';
import type { DuckDBConnection, DuckDBInstance, DuckDBResult } from '@duckdb/node-api';

/** With Node and DuckDB's own overhead, the process stays under 2 GB. Larger work spills to disk. */
const MEMORY_LIMIT = '1400MB';
/** Each thread has its own buffers and hash table, which must all fit in the limit. */
const MAX_THREADS = 8;
const PROGRESS_EVERY_MS = 100;

const NO_EXTENSIONS = {
  autoinstall_known_extensions: 'false',
  autoload_known_extensions: 'false',
  // DuckDB makes this folder before it downloads anything. It cannot be made, so even INSTALL stops there.
  extension_directory: join(devNull, 'extensions-are-disabled'),
};

export type OnProgress = (fraction: number | undefined) => void;

/** DuckDB's own refusal of a statement or a file. */
export class QueryError extends UserError {}

function asQueryError(error: unknown): never {
  throw new QueryError(messageOf(error));
}

function explainAbsence(error: NodeJS.ErrnoException): never {
  if (error.code !== 'ERR_MODULE_NOT_FOUND') throw error;
  throw new UserError('This needs DuckDB, which the container image leaves out. Run it from the npm package.');
}

export const loadDuckDb = (): Promise<typeof DuckDb> => import('@duckdb/node-api').catch(explainAbsence);

/** An in-memory DuckDB, which is loaded when the first one is opened. */
export class Database {
  private constructor(
    private readonly instance: DuckDBInstance,
    private readonly connection: DuckDBConnection,
    private readonly onProgress: OnProgress,
  ) {}

  static async open(spillFolder: string, onProgress: OnProgress = () => undefined): Promise<Database> {
    const { DuckDBInstance } = await loadDuckDb();
    const instance = await DuckDBInstance.create(':memory:', {
      ...NO_EXTENSIONS,
      memory_limit: MEMORY_LIMIT,
      threads: String(Math.min(MAX_THREADS, availableParallelism())),
      temp_directory: spillFolder,
    });
    const connection = await instance.connect();
    await connection.run('SET enable_progress_bar_print = false; SET enable_progress_bar = true');
    return new Database(instance, connection, onProgress);
  }

  async run(sql: string): Promise<void> {
    await this.watch(this.connection.run(sql));
  }

  /** The whole of a small result. Integers of 64 bits and more are `bigint`. */
  async rows<Row>(sql: string): Promise<Row[]> {
    return (await this.watch(this.connection.runAndReadAll(sql))).getRowObjectsJS() as Row[];
  }

  /** The result of the last statement. It is computed in full first, since a stream hides an error that comes late. */
  async result(sql: string): Promise<DuckDBResult> {
    return this.watch(this.connection.run(sql));
  }

  /** A result of any size, in batches. */
  async *stream<Row>(sql: string): AsyncGenerator<Row[]> {
    try {
      yield* (await this.connection.stream(sql)).yieldRowObjectJs() as AsyncIterable<Row[]>;
    } catch (error) {
      asQueryError(error);
    }
  }

  /** Keeps a user's statements from turning extensions back on. */
  async lockSettings(): Promise<void> {
    await this.run(`
      SET allowed_configs = ['memory_limit', 'max_memory', 'threads', 'preserve_insertion_order', 'TimeZone'];
      SET lock_configuration = true`);
  }

  close(): void {
    this.connection.closeSync();
    this.instance.closeSync();
  }

  private async watch<T>(work: Promise<T>): Promise<T> {
    const timer = setInterval(() => {
      const { percentage } = this.connection.progress;
      this.onProgress(percentage < 0 ? undefined : percentage / 100);
    }, PROGRESS_EVERY_MS);
    return work.catch(asQueryError).finally(() => clearInterval(timer));
  }
}
