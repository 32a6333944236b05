import { expect, inject, it, type TestContext, vi } from 'vitest';
import { freePort } from '../../deploy/launcher';
import { Network } from '../faults/support/network';
import { Site, type StartOptions } from '../support/clicklog';
import { eventually } from '../support/eventually';
import { SPEED, startPrometheus } from './support/prometheus';

const SMALL = { CLICKLOG_FORMAT: 'avro', CLICKLOG_PARTITIONS: '2', CLICKLOG_BUCKETS: '2' };
const DETOUR = ['--import', new URL('../faults/support/detour.mjs', import.meta.url).href];
const PATIENCE_MS = 90_000 + 600_000 / SPEED;
vi.setConfig({ testTimeout: 4 * PATIENCE_MS });
const REQUEST_EVERY_MS = 1_000;
const RANKINGS_BEHIND = ['RankingBehind destinations', 'RankingBehind hotels'];
const READERS_NOT_READY = ['NotReady aggregator', 'NotReady persister'];

/** Sends a search and asks for the status, over and over, whatever the answers. */
function keepBusy(collectorPort: number, otherPort: number): () => void {
  const ask = (url: string, init?: RequestInit) =>
    fetch(url, init)
      .then((response) => response.text())
      .catch(() => undefined);
  const body = '{"user_id": 1, "action": "search", "destination": "Oslo"}';
  const timer = setInterval(() => {
    void ask(`http://127.0.0.1:${collectorPort}/v1/events`, { method: 'POST', body });
    void ask(`http://127.0.0.1:${otherPort}/v1/status`);
  }, REQUEST_EVERY_MS);
  return () => clearInterval(timer);
}

/** A busy deployment under Prometheus, with a process for each list of services, on which no alert is even pending. */
async function startHealthy(site: Site, processes: string[][], options: StartOptions, { onTestFinished }: TestContext) {
  onTestFinished(() => site.dispose());
  const ports = await Promise.all(processes.map(() => freePort()));
  const prometheus = await startPrometheus(ports);
  onTestFinished(() => prometheus.dispose());
  const start = (index: number, until?: StartOptions['until']) =>
    site.start(processes[index], {
      ...options,
      until,
      variables: { ...options.variables, CLICKLOG_PORT: String(ports[index]) },
    });
  const running = await Promise.all(processes.map((_, index) => start(index)));
  onTestFinished(keepBusy(ports[0], ports.at(-1)));
  await prometheus.untilScraped();
  const expectFiring = (alerts: string[]) =>
    eventually(async () => expect(await prometheus.firing()).toEqual(alerts.toSorted()), PATIENCE_MS);
  const expectClear = () => eventually(async () => expect(await prometheus.pendingOrFiring()).toEqual([]), PATIENCE_MS);
  await expectClear();
  return { prometheus, running, start, expectFiring, expectClear };
}

async function startBehindLinks(test: TestContext) {
  const site = new Site(inject('servers'), SMALL);
  const network = new Network(site.variables);
  test.onTestFinished(() => network.close());
  const options = { nodeOptions: DETOUR, variables: { DETOURS: await network.open() } };
  /** To Clicklog this is a server that has died. The server itself goes on, for the other tests. */
  const setDown = (server: 'kafka' | 'cassandra', isRefusing: boolean) => {
    for (const link of network.links[server]) {
      link.set({ isRefusing });
      if (isRefusing) link.reset();
    }
  };
  return { ...(await startHealthy(site, [[]], options, test)), setDown };
}

it.concurrent('names the store while Cassandra is down, and clears', async (test) => {
  const { setDown, expectFiring, expectClear } = await startBehindLinks(test);
  setDown('cassandra', true);
  await expectFiring(['ServerUnreachable store', ...READERS_NOT_READY, 'NotReady reporter', 'RequestsFailing']);
  setDown('cassandra', false);
  await expectClear();
});

it.concurrent(
  'names the log while Kafka is down, also from a process that starts meanwhile, and clears',
  async (test) => {
    const { setDown, running, start, prometheus, expectFiring, expectClear } = await startBehindLinks(test);
    const downAtMs = Date.now();
    setDown('kafka', true);
    await expectFiring([
      'ServerUnreachable log',
      ...READERS_NOT_READY,
      'NotReady collector',
      ...RANKINGS_BEHIND,
      'RequestsFailing',
    ]);
    await running[0].stop('SIGKILL');
    const waiting = await start(0, 'spawned');
    await waiting.said(/Waiting: Kafka/);
    expect((await (await fetch(`${running[0].url}/metrics`)).text()).match(/^clicklog_server_up.*/gm)).toEqual([
      'clicklog_server_up{server="store"} 1',
      'clicklog_server_up{server="log"} 0',
    ]);
    setDown('kafka', false);
    await expectClear();
    expect(await prometheus.firedSince(downAtMs)).not.toContain('ServerUnreachable store');
  },
);

it.concurrent('names the services that have died, then that all have, and clears', async (test) => {
  const processes = [
    ['collector', 'aggregator'],
    ['persister', 'reporter'],
  ];
  const { running, start, expectFiring, expectClear } = await startHealthy(
    new Site('embedded', SMALL),
    processes,
    {},
    test,
  );
  await running[0].stop('SIGKILL');
  await expectFiring(['ServiceMissing aggregator', 'CollectorMissing', ...RANKINGS_BEHIND]);
  await running[1].stop('SIGKILL');
  await expectFiring(['Absent']);
  await Promise.all([start(0), start(1)]);
  await expectClear();
});
