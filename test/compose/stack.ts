import { execFile } from 'node:child_process';
import { setTimeout } from 'node:timers/promises';
import { promisify } from 'node:util';
import { Client } from '@clicklog/client';
import { packagePath } from '@clicklog/config';
import { eventually } from '../support/eventually';

export const GATEWAY = 'http://127.0.0.1:8080';
export const client = new Client(GATEWAY);

const POLL_MS = 1_000;
const SETTLE_WITHIN_MS = 300_000;

/** A project of its own, so that removing its volumes cannot touch those of `docker compose up`. */
const env = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('CLICKLOG_'))),
  COMPOSE_PROJECT_NAME: 'clicklog-smoke',
  COMPOSE_HTTP_TIMEOUT: '300',
  CLICKLOG_RANKINGS: 'destinations,hotels,pages',
};

export async function shell(command: string): Promise<string> {
  const options = { cwd: packagePath(), env, maxBuffer: 256 * 1024 * 1024 };
  return (await promisify(execFile)('bash', ['-c', command], options)).stdout;
}

export const compose = (args: string) => shell(`docker compose ${args}`);

/** Waits until exactly these replicas run, one for a service that is not named, and all are ready. */
export function settled(replicas: Record<string, number> = {}, startedAfter = '') {
  return eventually(async () => {
    await setTimeout(POLL_MS);
    const { services } = await client.status();
    const isSettled = services.every(
      (service) =>
        service.replicas.length === (replicas[service.name] ?? 1) &&
        service.replicas.every(({ ready, started_at }) => ready && started_at > startedAfter),
    );
    if (!isSettled) throw new Error(JSON.stringify(services.map(({ name, replicas }) => [name, replicas])));
  }, SETTLE_WITHIN_MS);
}

export async function scale(replicas: Record<string, number>): Promise<void> {
  const flags = Object.entries(replicas).map(([name, count]) => `--scale ${name}=${count}`);
  await compose(`up -d ${flags.join(' ')}`);
  await settled(replicas);
}
