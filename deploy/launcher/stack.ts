// `npm run stack`: Clicklog on real Kafka, registry and Cassandra, whose data is kept in .clicklog-stack.
import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { UserError } from '@clicklog/failure';
import { note } from '@clicklog/terminal';
import { lock } from 'proper-lockfile';
import { spawnTied, stopChild } from './child';
import { runInForeground, whileServing } from './foreground';
import { clicklogVariables, startServers, type ServerSet } from './server-set';
import { startArguments } from './stack-arguments';

const DATA_DIR = fileURLToPath(new URL('../../.clicklog-stack', import.meta.url));
const CLICKLOG = fileURLToPath(new URL('../../dist/clicklog.js', import.meta.url));
const MAX_CLICKLOG_STOP_MS = 30_000;
const LOCK_STALE_MS = 5_000;

await runInForeground(async (interrupted) => {
  await claimData();
  note(`Starting Kafka, the schema registry and Cassandra. Their data and logs are in ${DATA_DIR}`);
  const servers = await startServers({
    kafka: { port: 9092, dataDir: join(DATA_DIR, 'kafka'), heapMb: 1024, tuning: 'throughput' },
    cassandra: { port: 9042, dataDir: join(DATA_DIR, 'cassandra'), heapMb: 2048, tuning: 'throughput' },
    registry: { port: 8081, dataDir: join(DATA_DIR, 'registry') },
    signal: interrupted,
  });
  try {
    note(`Kafka      ${servers.kafka.address}`);
    note(`Registry   ${servers.registry.url}`);
    note(`Cassandra  ${servers.cassandra.address}`);
    await runClicklog(servers, interrupted);
  } finally {
    note('Stopping the servers. Their data is kept.');
    await servers.dispose();
  }
});

/** Holds the folder until we exit. Ports alone would let in a second stack while the first is still starting. */
async function claimData(): Promise<void> {
  await mkdir(DATA_DIR, { recursive: true });
  // The retries outlast the lock of a stack that was killed.
  const retries = { retries: 7, factor: 1, minTimeout: 1_000 };
  const options = {
    lockfilePath: join(DATA_DIR, 'lock'),
    stale: LOCK_STALE_MS,
    retries,
    onCompromised: () => undefined,
  };
  await lock(DATA_DIR, options).catch((error: NodeJS.ErrnoException) => {
    throw error.code === 'ELOCKED' ? new UserError(`Another stack is running on ${DATA_DIR}. Stop it first.`) : error;
  });
}

/** Returns only once Clicklog has ended, so that it commits its work while the servers are still there. */
async function runClicklog(servers: ServerSet, interrupted: AbortSignal): Promise<void> {
  const clicklog = await spawnTied(process.execPath, [CLICKLOG, 'start', ...startArguments(process.argv.slice(2))], {
    env: { ...process.env, ...clicklogVariables(servers.addresses) },
    stdio: ['ignore', 'inherit', 'inherit'],
  });
  try {
    await Promise.race([clicklog.ended, whileServing(servers, interrupted)]);
  } finally {
    await stopChild(clicklog, MAX_CLICKLOG_STOP_MS);
  }
  const status = await clicklog.ended;
  if (status === 0 || (interrupted.aborted && status === 'SIGTERM')) return;
  note(`Clicklog ended with ${typeof status === 'number' ? `exit code ${status}` : status}.`);
  process.exitCode = typeof status === 'number' ? status : 1;
}
