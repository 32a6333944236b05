import { loadDuckDb, QueryError } from '@clicklog/duckdb';
import { UserError } from '@clicklog/failure';
import type { DuckDBValueConverter } from '@duckdb/node-api';
import { isSafeNumber, LosslessNumber } from 'lossless-json';
import type { Clickstream } from '../clickstream';

/** DuckDB's advice on these is to install an extension. */
const NEEDS_EXTENSION = /extensions-are-disabled|create directory "\/dev\/null"|INSTALL \w+;/;

export interface Answer {
  columns: string[];
  /** Numbers are `number`, `bigint` or `LosslessNumber`; lists and structs are arrays and objects; the rest is text. */
  batches: AsyncIterable<unknown[][]>;
}

/** DuckDB's conversion to JSON, except that wide integers and decimals stay numbers. */
async function exactConverter(): Promise<DuckDBValueConverter<unknown>> {
  const { DuckDBDecimalValue, JsonDuckDBValueConverter } = await loadDuckDb();
  return (value, type, converter) => {
    if (typeof value === 'bigint') return value;
    if (!(value instanceof DuckDBDecimalValue)) {
      return (JsonDuckDBValueConverter as DuckDBValueConverter<unknown>)(value, type, converter);
    }
    const text = value.toString().replace(/^(-?)\./, '$10.');
    return isSafeNumber(text) ? Number(text) : new LosslessNumber(text);
  };
}

function explain(error: unknown): never {
  if (!(error instanceof QueryError && NEEDS_EXTENSION.test(error.message))) throw error;
  throw new UserError(
    'The query needs a DuckDB extension. Clicklog installs none: Parquet, JSON and ICU are built in.',
  );
}

/** Runs the user's own statements, and answers with the result of the last. */
export async function runQuery(file: Clickstream, sql: string): Promise<Answer> {
  if (/^[\s;]*$/.test(sql)) throw new UserError('The query is empty. Try "SELECT * FROM clicks LIMIT 5".');
  const database = await file.checked();
  await database.lockSettings();
  const result = await database.result(sql).catch(explain);
  return { columns: result.deduplicatedColumnNames(), batches: result.yieldConvertedRows(await exactConverter()) };
}
