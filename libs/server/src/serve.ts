import { randomUUID } from 'node:crypto';
import type { AddressInfo } from 'node:net';
import { loadSettings, type Settings, unknownVariables } from '@clicklog/config';
import {
  type Adopter,
  closeServers,
  type Deployment,
  keepUpDeployment,
  type Logger,
  openServers,
  prepare,
  type PrepareOptions,
  type Servers,
} from '@clicklog/consumer';
import { pause, retryOutages, Unavailable, UserError } from '@clicklog/failure';
import type { NestFastifyApplication } from '@nestjs/platform-fastify';
import { Access } from './access';
import { Health } from './health';
import { listen, type ServiceModule } from './http';
import { createLogger, masked, rethrowMasked } from './logger';
import { Loops } from './loops';
import { loadPlugins } from './plugins';

const WAIT_FOR_SERVERS_MS = 300_000;
/** How long requests under way get to finish, and then the whole process. Docker waits 10 s. */
const DRAIN_MS = 4_000;
const STOP_WITHIN_MS = 8_000;
const READY_POLL_MS = 50;
const IDLE_POLL_MS = 50;

/** Can end a wait, and is told its cause. */
type Waiter = Pick<Loops, 'signal' | 'outage'>;

/** Does `work`, waiting a bounded time for servers that are still starting. */
export function whenUp<T>(servers: Servers, work: () => Promise<T>, waiter?: Waiter): Promise<T> {
  let said = '';
  const onOutage = ({ message }: Error): void => {
    if (waiter) waiter.outage = masked(message, servers.settings);
    if (message !== said) servers.logger.warn(`Waiting: ${(said = message)}`);
  };
  return retryOutages(work, { forMs: WAIT_FOR_SERVERS_MS, signal: waiter?.signal, onOutage }).catch((error: unknown) =>
    rethrowMasked(error, servers.settings),
  );
}

export function prepareWhenUp(servers: Servers, options: PrepareOptions, waiter?: Waiter): Promise<Deployment> {
  const commandId = randomUUID();
  return whenUp(
    servers,
    async () => prepare(servers, { ...options, commandId, plugins: await loadPlugins(servers.settings.rankings) }),
    waiter,
  );
}

function warnOfRisks({ settings, logger }: Servers): void {
  for (const name of unknownVariables()) logger.warn(`${name} is not a setting of Clicklog, and is ignored.`);
  if (settings.demoRetention && settings.rate > 0) {
    logger.warn(
      `Demo traffic is on, so clicks are kept for ${settings.clickRetentionDays} days and rankings for ` +
        `${settings.rankingRetentionDays}. For your own events, set CLICKLOG_RATE=0 or CLICKLOG_DEMO_RETENTION=false.`,
    );
  }
  if (!new Access(settings).isExposed) return;
  const who = `NO TOKEN IS SET: anyone who can reach ${settings.host}:${settings.port} can`;
  const what = settings.trustedNetwork ? 'send, read and erase data' : 'send events and read results';
  logger.warn(`${who} ${what}. Set CLICKLOG_SEND_TOKENS, CLICKLOG_READ_TOKENS and CLICKLOG_ADMIN_TOKENS.`);
}

function stopOnSignals(loops: Loops, logger: Logger): void {
  // A terminal and npm both pass Ctrl-C on, so one press can arrive twice. A second signal must not force an exit.
  for (const signal of ['SIGINT', 'SIGTERM'] as const) process.on(signal, () => loops.stop());
  loops.signal.addEventListener('abort', () => {
    setTimeout(() => {
      logger.warn('Stopping without waiting any longer. Nothing that was acknowledged is lost.');
      process.exit();
    }, STOP_WITHIN_MS).unref();
  });
}

async function announceAddress(
  { logger, settings }: Servers,
  app: NestFastifyApplication,
  signal: AbortSignal,
): Promise<void> {
  const { address, port, family } = app.getHttpServer().address() as AddressInfo;
  const url = `http://${family === 'IPv6' ? `[${address}]` : address}:${port}`;
  const health = app.get(Health);
  const names = health.replicas().map(({ service }) => service);
  const data = settings.kafkaBrokers ? `topic ${settings.topic}, keyspace ${settings.keyspace}` : settings.dataDir;
  logger.info(`Listening on ${url} (${names.join(', ')}; data in ${data})`);
  while (!signal.aborted && health.replicas().some(({ ready }) => !ready)) await pause(READY_POLL_MS, signal);
  if (!signal.aborted) logger.info(`Clicklog is ready: ${url}`);
}

async function drain(app: NestFastifyApplication): Promise<void> {
  const server = app.getHttpServer();
  const idle = setInterval(() => server.closeIdleConnections(), IDLE_POLL_MS);
  const late = setTimeout(() => server.closeAllConnections(), DRAIN_MS);
  await app.close();
  clearInterval(idle);
  clearTimeout(late);
}

/** Runs services in this process until a signal, or until one of them dies. */
export async function serve(
  settings: Settings,
  services: ServiceModule[],
  adopter: Adopter = 'service',
): Promise<void> {
  const servers = await openServers(settings, await createLogger(settings));
  const loops = new Loops();
  warnOfRisks(servers);
  stopOnSignals(loops, servers.logger);
  const app = await listen(servers, loops, services);
  const drained = new Promise((resolve) => {
    if (loops.signal.aborted) resolve(drain(app));
    else loops.signal.addEventListener('abort', () => resolve(drain(app)));
  });
  loops.add((signal) => keepUpDeployment(servers, signal));
  loops.add((signal) => announceAddress(servers, app, signal));
  try {
    const deployment = await prepareWhenUp(servers, { adopter }, loops).catch((error: unknown) => {
      if (!loops.signal.aborted) throw error;
    });
    if (deployment && !loops.signal.aborted) await loops.run(deployment);
  } catch (error) {
    process.exitCode = 1;
    rethrowMasked(error, settings);
  } finally {
    loops.stop();
    await drained;
    await closeServers(servers);
  }
}

/** Runs one service as the whole program, as `clicklog start NAME` does. */
export async function serveAlone(service: ServiceModule): Promise<never> {
  try {
    await serve(loadSettings(), [service]);
  } catch (error) {
    if (!(error instanceof UserError || error instanceof Unavailable)) throw error;
    process.stderr.write(`clicklog: ${error.message}\n`);
    process.exitCode = 1;
  }
  // A client library may hold a socket to a server that has gone.
  process.exit();
}
