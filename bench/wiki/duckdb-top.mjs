// DuckDB alone, at its best: told the columns, with no check of the rows and no unquoting of titles.
import { DuckDBInstance } from '@duckdb/node-api';

const connection = await (await DuckDBInstance.create(':memory:')).connect();
const result = await connection.runAndReadAll(
  `SELECT curr AS name, sum(n)::DOUBLE AS count
   FROM read_csv($1, auto_detect = false, header = false, delim = '\t', quote = '', escape = '',
     columns = {prev: 'VARCHAR', curr: 'VARCHAR', type: 'VARCHAR', n: 'BIGINT'})
   GROUP BY name ORDER BY count DESC, name LIMIT 20`,
  [process.argv[2]],
);
console.log(JSON.stringify(result.getRowObjectsJS()));
