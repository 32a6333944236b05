// Starts throwaway servers and prints their addresses. Tests use them when CLICKLOG_TEST_SERVERS holds that line.
//   node --import tsx deploy/launcher/servers.ts
import { note } from '@clicklog/terminal';
import { runInForeground, whileServing } from './foreground';
import { startServers } from './server-set';

await runInForeground(async (interrupted) => {
  note('Starting Kafka, the schema registry and Cassandra');
  const servers = await startServers({ signal: interrupted });
  try {
    console.log(JSON.stringify(servers.addresses));
    note('Ctrl-C stops them and removes their data.');
    await whileServing(servers, interrupted);
  } finally {
    await servers.dispose();
  }
});
