import { rename } from 'node:fs/promises';
import { DuckDBInstance } from '@duckdb/node-api';

const SOURCES = ['other-search', 'other-empty', 'other-internal', 'other-external', 'other-other'];
const WORDS = 'Battle River John History Saint List_of North Music Station College Film County Mary War Island Party';
const ROWS_PER_PAGE = 5;

/**
 * Writes a file in the monthly layout, the same for the same `rows`. There are five rows to a page on average, a third
 * from outside sources. Counts start at 10 with a long tail. One title in 50 is not ASCII and one in 2,000 has quotes.
 * Rows are in no order, so the pages of one block of the file have little in common.
 */
export async function generate(path: string, rows: number): Promise<void> {
  const pages = Math.ceil(rows / ROWS_PER_PAGE);
  const database = await DuckDBInstance.create(':memory:');
  const connection = await database.connect();
  await connection.run(`
    CREATE MACRO uniform(i, salt) AS (hash(i * 8 + salt) % 1000000007 + 1) / 1000000008;
    CREATE MACRO word(i) AS string_split('${WORDS}', ' ')[1 + (i % 16)::INT];
    CREATE MACRO title(id) AS CASE
      WHEN id % 2000 = 7 THEN '"\\"' || word(id // 16) || '\\"_' || hex(id) || '"'
      ELSE word(id) || if(id % 50 = 3, '_é_', '_') || word(id // 16) || '_' || hex(id) END;
    CREATE MACRO page(u) AS floor(${pages} * u * u)::BIGINT;
    COPY (
      SELECT if(outside, ${JSON.stringify(SOURCES).replaceAll('"', "'")}[1 + floor(5 * uniform(i, 1) ** 3)::INT], title(source)),
             title(target), if(outside, 'external', if(i % 40 = 0, 'other', 'link')), floor(10 / uniform(i, 3) ** 0.9)::BIGINT
      FROM (SELECT i, uniform(i, 0) < 1 / 3 AS outside, page(uniform(i, 1)) AS source, page(uniform(i, 2)) AS target
            FROM range(${rows}) t(i))
    ) TO '${path.replaceAll("'", "''")}.part' (FORMAT csv, DELIMITER '\t', QUOTE '', ESCAPE '', HEADER false)`);
  database.closeSync();
  await rename(`${path}.part`, path);
}
