import { setTimeout } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { startServers } from '../../../deploy/launcher';
import { rankingsSay } from '../support/server-faults';
import { Trial } from '../support/trial';

const SEED = Number(process.env.CLICKLOG_TEST_SEED ?? 1);
const OUTAGE_MS = 600_000;
const LOOK_EVERY_MS = 30_000;
const PROBLEMS = { kafka: 'behind', cassandra: 'store_unavailable' };

it.concurrent.for(['kafka', 'cassandra'] as const)(
  'goes on by itself after ten minutes without %s',
  async (name, t) => {
    const servers = await startServers();
    t.onTestFinished(() => servers.dispose());
    const trial = new Trial(servers.addresses, SEED);
    t.onTestFinished(() => trial.dispose());
    const { fleet, traffic } = trial;
    await trial.start(['collector', 'aggregator', 'persister', 'reporter']);
    await trial.inject({
      kind: 'a long outage',
      name: `${name} down for ten minutes`,
      isErasing: false,
      async inject() {
        await fleet.of('aggregator')[0].get('/v1/top/destinations');
        await servers[name].kill();
        for (const endMs = Date.now() + OUTAGE_MS; Date.now() < endMs;) {
          await setTimeout(LOOK_EVERY_MS);
          await rankingsSay(trial, PROBLEMS[name]);
          expect((await traffic.post(traffic.usual())).status).toBe(name === 'kafka' ? 503 : 200);
          // A restart would not help, so none may be asked for.
          for (const { url } of fleet.all()) expect((await fetch(`${url}/health/live`)).status).toBe(200);
          await fleet.measureMemory();
        }
        await servers[name].start();
        trial.say(`${name} is back`);
      },
    });
    await trial.compare();
  },
);
