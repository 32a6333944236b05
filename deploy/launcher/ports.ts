import { randomInt } from 'node:crypto';
import { createServer } from 'node:net';

export const HOST = '127.0.0.1';

/** Below the range that systems give to outgoing connections, so that none takes a stopped server's port. */
const FIRST_PORT = 12_000;
const LAST_PORT = 32_000;
const MAX_TRIES = 200;

const handedOut = new Set<number>();

export function isFree(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const probe = createServer((socket) => socket.destroy());
    probe.once('error', () => resolve(false)).listen(port, HOST, () => probe.close(() => resolve(true)));
  });
}

/** A port that nothing listens on, and that this process has not handed out before. */
export async function freePort(): Promise<number> {
  for (let tries = 0; tries < MAX_TRIES; tries++) {
    const port = randomInt(FIRST_PORT, LAST_PORT);
    if (handedOut.has(port)) continue;
    handedOut.add(port);
    if (await isFree(port)) return port;
  }
  throw new Error(`Found no free port on ${HOST} between ${FIRST_PORT} and ${LAST_PORT}`);
}

/** A port for clients and one for the server's own traffic, which follows the first if that is given. */
export async function portPair(port?: number): Promise<[number, number]> {
  return port === undefined ? [await freePort(), await freePort()] : [port, port + 1];
}
