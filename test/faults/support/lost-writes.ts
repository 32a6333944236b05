import { readFile, rename, rm } from 'node:fs/promises';
import { setTimeout } from 'node:timers/promises';
import { compareWithMarks, readErasures, readNotedMark } from '@clicklog/clicks';
import { expect } from 'vitest';
import type { Server } from '../../../deploy/launcher';
import { runTool } from '../../../deploy/launcher/child';
import { eventually } from '../../support/eventually';
import { PATIENCE_MS } from './fleet';
import type { Fault } from './trial';

/** As long as Cassandra leaves its commit log unsynced by default. */
const UNSYNCED_MS = 10_000;

/**
 * Kills a server, and takes its files back to how they were before `unsynced` ran, as if nothing since had reached
 * the disk. They are copied while it is frozen, so that they are all of one moment.
 */
export async function cutPower(server: Server, unsynced: () => Promise<unknown>): Promise<void> {
  const { pid, dataDir } = server;
  const synced = `${dataDir}-synced`;
  try {
    process.kill(pid, 'SIGSTOP');
    await eventually(async () => /^State:\s+T/m.test(await readFile(`/proc/${pid}/status`, 'utf8')));
    await runTool('cp', ['-a', '--sparse=always', dataDir, synced]).finally(() => process.kill(pid, 'SIGCONT'));
    await Promise.all([unsynced(), setTimeout(UNSYNCED_MS)]);
    await server.kill();
    await rm(dataDir, { recursive: true });
    await rename(synced, dataDir);
  } finally {
    await rm(synced, { recursive: true, force: true });
  }
  await server.start();
}

/** What the store forgets includes a day's report, which must come back unasked, and an erasure, whose receipt is applied. */
export const storeLosesWrites = (cassandra: Server): Fault => ({
  kind: 'Cassandra: latest writes lost',
  name: 'Cassandra loses its latest writes',
  isErasing: false,
  async inject({ traffic, fleet, site }) {
    await traffic.sendNewDay();
    const before = new Set(traffic.erased.keys());
    await cutPower(cassandra, async () => {
      await traffic.eraseNewUser();
      const servers = await site.servers();
      const { requests } = compareWithMarks(await readErasures(servers.store.cells), [], Date.now()).mark;
      await eventually(async () => (await readNotedMark(servers))?.requests === requests, PATIENCE_MS);
    });
    await eventually(
      async () => expect((await fleet.of('reporter')[0].client.status()).erasures.missing).toBeGreaterThan(0),
      PATIENCE_MS,
    );
    await traffic.applyReceipts([...traffic.erased.keys()].filter((user) => !before.has(user)));
  },
});
