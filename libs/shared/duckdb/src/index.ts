/** The embedded DuckDB, and the scratch files that it works on. DuckDB itself is loaded only by `loadDuckDb`. */
export * from './database';
export * from './output-file';
export * from './parquet-writer';
export * from './scratch';
export * from './sql';
