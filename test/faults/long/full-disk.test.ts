import { readFileSync } from 'node:fs';
import { expect, it, onTestFinished } from 'vitest';
import { startServers } from '../../../deploy/launcher';
import { eventually } from '../../support/eventually';
import { PATIENCE_MS } from '../support/fleet';
import { rankingsSay } from '../support/server-faults';
import { SmallDisk } from '../support/small-disk';
import { Trial } from '../support/trial';

const SEED = Number(process.env.CLICKLOG_TEST_SEED ?? 1);
const DISK_MB = 256;

const WHILE_FULL = {
  async kafka(trial: Trial) {
    const { traffic } = trial;
    await eventually(async () => {
      const { status, headers } = await traffic.post(traffic.usual());
      expect([status, headers.get('retry-after')]).toEqual([503, expect.stringMatching(/^\d+$/)]);
    }, PATIENCE_MS);
    await rankingsSay(trial, 'behind');
  },

  /** Until it ends, a node that cannot write may still answer reads, so either problem is true. */
  async cassandra({ traffic, fleet }: Trial) {
    await eventually(async () => {
      expect((await traffic.post(traffic.usual())).status).toBe(200);
      const { complete, problems } = await fleet.of('aggregator')[0].get('/v1/top/destinations');
      expect([complete, problems[0]]).toMatchObject([
        false,
        { reason: expect.stringMatching(/behind|store_unavailable/) },
      ]);
      const ready = await fetch(`${fleet.of('persister')[0].url}/health/ready`);
      expect(ready.status).toBe(503);
    }, PATIENCE_MS);
  },
};

it.each(['kafka', 'cassandra'] as const)(
  'recovers unaided and is exact after the disk of %s was full',
  async (name) => {
    const servers = await startServers();
    onTestFinished(() => servers.dispose());
    const server = servers[name];
    await server.stop();
    const disk = await SmallDisk.over(server.dataDir, DISK_MB);
    onTestFinished(() => disk.dispose());
    server.through = disk.through;
    await server.start();

    const trial = new Trial(servers.addresses, SEED);
    onTestFinished(() => trial.dispose());
    await trial.start(['collector', 'aggregator', 'persister', 'persister', 'reporter']);
    await trial.inject({
      kind: 'disk full',
      name: `the disk of ${name} full`,
      async inject() {
        disk.fill();
        await WHILE_FULL[name](trial);
        await eventually(() => server.pid === undefined, PATIENCE_MS);
        // Cassandra maps its commit log into memory, where a full disk is a SIGBUS.
        expect(readFileSync(server.logFile, 'utf8')).toMatch(/No space left|SIGBUS|unsafe memory access/);
        disk.free();
        await server.start();
      },
    });
    await trial.compare();
  },
);
