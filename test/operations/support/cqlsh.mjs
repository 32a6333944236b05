// Stands in for `cqlsh -e` and `cqlsh -f`, which is a Python program that Cassandra's jars do not hold.
import { readFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import cassandra from 'cassandra-driver';

const text = { type: 'string' };
const { values } = parseArgs({
  options: { execute: { ...text, short: 'e' }, file: { ...text, short: 'f' }, 'request-timeout': text },
});
const client = new cassandra.Client({
  contactPoints: [process.env.CLICKLOG_CASSANDRA_HOSTS],
  localDataCenter: 'datacenter1',
  isMetadataSyncEnabled: false,
  socketOptions: { readTimeout: 1000 * Number(values['request-timeout'] ?? 10) },
});
const statements = (values.execute ?? readFileSync(values.file, 'utf8')).split(';').filter((each) => each.trim());
// The real one prints this among its results when its version is not the server's.
console.log('WARNING: cqlsh was built against another version');
try {
  for (const statement of statements)
    for (const row of (await client.execute(statement)).rows ?? []) console.log(row.create_statement);
} finally {
  await client.shutdown();
}
