import { devNull } from 'node:os';
import { join, resolve } from 'node:path';
import { quoted } from '@clicklog/basics';
import { loadDuckDb } from '@clicklog/duckdb';
import { messageOf, UserError } from '@clicklog/failure';
import type { DuckDBConnection, DuckDBInstance } from '@duckdb/node-api';
import { type Grid, unambiguous } from '../grid';
import type { Row } from '../rows';
import { unreadable } from '../source';
import { type Column, columnText, isFraction, isNested } from './column-text';

/** For the pages that are open at one time, which is one of each column. */
const MEMORY_LIMIT = '1GiB';

const SETTINGS = {
  autoinstall_known_extensions: 'false',
  autoload_known_extensions: 'false',
  extension_directory: join(devNull, 'extensions-are-disabled'),
  // More threads would read ahead, and a cache would keep what has been read: either makes memory grow with the file.
  threads: '1',
  enable_external_file_cache: 'false',
  memory_limit: MEMORY_LIMIT,
  temp_directory: '',
};

/** Shared, since making one takes longer than reading a small part. */
let instance: Promise<DuckDBInstance> | undefined;

const connect = async (): Promise<DuckDBConnection> =>
  (await (instance ??= loadDuckDb().then((duckDb) => duckDb.DuckDBInstance.create(':memory:', SETTINGS)))).connect();

/** Exactly this local file: DuckDB would take `*`, `?` and `[` for a pattern. */
const fileLiteral = (path: string): string => `'${resolve(path).replace(/[*?[]/g, '[$&]').replaceAll("'", "''")}'`;

function refusal(name: string, path: string, error: unknown): UserError {
  if (error instanceof UserError) return error;
  const cause = (messageOf(error).split('\n')[0] ?? '').replaceAll(resolve(path), name);
  if (/^Out of Memory/.test(cause))
    return new UserError(`Cannot read ${name}: its pages expand past the limit of ${MEMORY_LIMIT}.`);
  return unreadable(name, new Error(cause), 'Parquet');
}

async function query(sql: string): Promise<unknown[][]> {
  const connection = await connect();
  try {
    return (await connection.runAndReadAll(sql)).getRows();
  } finally {
    connection.closeSync();
  }
}

/** The names of the decimals of over 38 digits. DuckDB gets their values wrong unless they fill whole 8-byte words. */
async function wideDecimals(fileName: string, file: string): Promise<string[]> {
  const found = (await query(`SELECT name, type = 'FIXED_LEN_BYTE_ARRAY' AND type_length::INTEGER % 8 = 0
    FROM parquet_schema(${file}) WHERE precision > 38`)) as [string, boolean][];
  const [misread] = found.find(([, isSound]) => !isSound) ?? [];
  if (misread === undefined) return found.map(([name]) => name);
  throw new UserError(
    `Cannot read ${fileName}: ${quoted(misread)} is a decimal of over 38 digits. Export it with fewer, or as text.`,
  );
}

/** Spark and Hive write instants as INT96. The format says that timestamps of its first version are instants too. */
async function describe(fileName: string, file: string): Promise<Column[]> {
  const instants = await query(`SELECT name FROM parquet_schema(${file})
    WHERE type = 'INT96' OR (converted_type LIKE 'TIMESTAMP%' AND logical_type IS NULL)`);
  const wide = await wideDecimals(fileName, file);
  const columns = (await query(`DESCRIBE FROM read_parquet(${file}, hive_partitioning = false)`)) as [string, string][];
  return columns.map(([name, type]) => ({
    name,
    type,
    isUtc: instants.some(([instant]) => instant === name),
    isWide: wide.includes(name),
  }));
}

export interface ParquetGrid extends Grid {
  /** Decodes every page and makes no rows, to find damage early. Gives the number of rows. */
  check(): Promise<number>;
}

export async function openParquet(name: string, path: string): Promise<ParquetGrid> {
  const refuse = (error: unknown): never => {
    throw refusal(name, path, error);
  };
  const file = fileLiteral(path);
  const columns = await describe(name, file).catch(refuse);
  const total = Number((await query(`SELECT num_rows FROM parquet_file_metadata(${file})`).catch(refuse))[0]?.[0]);
  // Old writers do not mark their text. Inside a list or a map, JSON would spell its bytes out.
  const isText = columns.some(({ type }) => isNested(type) && /\bBLOB\b/.test(type));
  const from = `read_parquet(${file}, hive_partitioning = false, binary_as_string = ${isText})`;
  const fractions = columns.map(({ type }) => isFraction(type));
  const texts = columns.map((column) => (isText && column.type === 'BLOB' ? { ...column, type: 'VARCHAR' } : column));
  const check = async (): Promise<number> => {
    await query(`SELECT max(hash(COLUMNS(*))) FROM ${from}`).catch(refuse);
    return total;
  };

  let line = 0;
  function toRow(json: unknown): Row {
    const values = JSON.parse(json as string) as (string | null)[];
    const cells = values.map((value, at) => (value === null ? '' : fractions[at] ? unambiguous(value) : value.trim()));
    return { line: ++line, cells };
  }
  async function* rows(): AsyncGenerator<Row[]> {
    const connection = await connect();
    try {
      // One value a row, since each that crosses into JavaScript costs more than parsing it out of JSON.
      const result = await connection.stream(
        `SELECT to_json([${texts.map(columnText).join(', ')}])::VARCHAR FROM ${from}`,
      );
      for await (const chunk of result) {
        const batch = chunk.getColumnValues(0).map(toRow);
        // The collector does not see a chunk's memory, and would let thousands pile up.
        chunk.reset();
        yield batch.filter(({ cells }) => cells.some((cell) => cell !== ''));
      }
    } catch (error) {
      refuse(error);
    } finally {
      connection.closeSync();
    }
    if (line === total) return;
    // A stream that fails just ends. The same scan as a whole says why.
    await check();
    refuse(new Error(`${line} of its ${total} rows could be read`));
  }
  return {
    columns: columns.map((column) => column.name.trim()),
    rows: rows(),
    fraction: () => line / (total || 1),
    check,
  };
}
