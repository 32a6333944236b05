// One stack, taken through its life in order. Needs Docker, and the ports that docker-compose.yml publishes.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { packagePath } from '@clicklog/config';
import { afterAll, afterEach, beforeAll, expect, it } from 'vitest';
import { launchBrowser } from '../support/browser';
import { jsonOf } from '../support/cli-json';
import { Site } from '../support/clicklog';
import { expectRows, openDashboard, panel } from '../support/dashboard';
import { eventually } from '../support/eventually';
import { client, compose, GATEWAY, scale, settled, shell } from './stack';

/** Days that the demo producer never writes to, so that every count is known. */
const REPORT_DAY = '2018-11-01';
const SEARCHED_AT = '2018-11-02T12:00:00Z';
const REPORT = `/v1/reports/second-hotel/${REPORT_DAY}`;
const SEARCHES = '/v1/top/destinations?at=2018-11-02T12:00:10Z';

const get = (path: string) => client.json<Record<string, never>>(path);
const caughtUp = () => client.waitUntilCaughtUp(() => undefined);
const search = (user_id: number) => ({ user_id, time: SEARCHED_AT, action: 'search', destination: 'Oslo' });
let searches = 0;

async function expectKnownAnswers() {
  await caughtUp();
  expect((await get(SEARCHES)).items).toEqual([{ rank: 1, name: 'Oslo', count: searches }]);
  expect((await get(REPORT)).rows).toMatchObject([{ user_id: '7', first_hotel: 'Adlon', second_hotel: 'Bristol' }]);
}

beforeAll(async () => {
  await compose('down --volumes');
  await compose('up -d --build');
  await settled();
});

afterEach(async ({ task }) => {
  if (task.result?.state === 'fail') console.error(await compose('ps'), await compose('logs --no-color --tail 8'));
});

afterAll(() => compose('down --volumes --timeout 1'));

it("shows a live top 10 and yesterday's report", async () => {
  await caughtUp();
  await eventually(async () => {
    const { complete, items } = await get('/v1/top/destinations');
    expect([complete, items.length]).toEqual([true, 10]);
  });
  const report = await get('/v1/reports/second-hotel/yesterday');
  expect(report.status).toBe('complete');
  expect(report.users).toBeGreaterThan(0);
});

it('leads every route to a service that has it', async () => {
  const paths = ['/', '/docs', '/docs/swagger-ui-bundle.js', '/docs/openapi.json', '/health/live', '/metrics'];
  for (const path of [
    ...paths,
    '/v1/rejects',
    '/v1/erasures',
    '/v1/clicks?date=2001-01-01',
    '/v1/users/1/clicks?date=today',
  ])
    expect.soft([path, (await fetch(GATEWAY + path)).status]).toEqual([path, 200]);
  const fromOwnPage = await fetch(`${GATEWAY}/v1/status`, { headers: { origin: GATEWAY } });
  expect(fromOwnPage.status).toBe(200);
  const tooLarge = await fetch(`${GATEWAY}/v1/events`, { method: 'POST', body: Buffer.alloc(10_000_000) });
  expect(await tooLarge.json()).toMatchObject({ status: 413 });
});

it('passes an event stream through as it is written', async () => {
  const windows = new Set();
  for await (const lines of client.lines('/v1/top/destinations/stream?limit=1', { silenceMs: 30_000 })) {
    for (const line of lines) if (line.startsWith('data: ')) windows.add(JSON.parse(line.slice(6)).window.end);
    if (windows.size > 1) break;
  }
  expect(windows.size).toBeGreaterThan(1);
});

it('ranks the pages that `wiki send` sends, on a dashboard that is already open', async ({ onTestFinished }) => {
  const folder = mkdtempSync(join(tmpdir(), 'clicklog-smoke-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const browser = await launchBrowser();
  onTestFinished(() => browser.close());
  const { page, faults } = await openDashboard(browser, GATEWAY);
  await expectRows(panel(page, 'Top destinations'), [['1'], ['2']]);
  const file = join(folder, 'clicks.tsv');
  writeFileSync(file, 'other-search\tOslo\texternal\t70\nNorway\tOslo\tlink\t7\n');
  expect(await jsonOf(['wiki', 'send', file], { CLICKLOG_URL: GATEWAY })).toEqual({ sent: 2, malformed: 0 });
  expect((await get('/v1/top/pages')).items).toEqual([{ rank: 1, name: 'Oslo', count: 77 }]);
  await panel(page, 'Top pages').getByText('Oslo').first().waitFor();
  expect(faults).toEqual([]);
});

it('takes events from the host, by way of Kafka', async () => {
  const host = new Site('embedded', {
    CLICKLOG_KAFKA_BROKERS: '127.0.0.1:9092',
    CLICKLOG_REGISTRY_URL: 'http://127.0.0.1:8081',
    CLICKLOG_CASSANDRA_HOSTS: '127.0.0.1:9042',
  });
  try {
    const clicks = ['Adlon', 'Adlon', 'Bristol'].map((hotel, second) => ({
      user_id: 7,
      time: `${REPORT_DAY}T10:00:0${second}Z`,
      action: 'click',
      hotel,
    }));
    const collector = await host.start(['collector']);
    await collector.send([...clicks, search(++searches)]);
    await collector.stop();
  } finally {
    await host.dispose();
  }
  await expectKnownAnswers();
});

it("reads the report with the README's cqlsh line", async () => {
  const [line] = /cqlsh -e "[^"]+"/.exec(readFileSync(packagePath('README.md'), 'utf8')) ?? [];
  expect(line).toContain(REPORT_DAY);
  expect(await compose(`exec -T cassandra ${line}`)).toMatch(/\b7 \|.*Adlon \| +Bristol[^]*\(1 rows\)/);
});

it('has Cassandra sync its commit log before it acknowledges', async () => {
  const query = "SELECT value FROM system_views.settings WHERE name = 'commitlog_sync'";
  expect(await compose(`exec -T cassandra cqlsh -e "${query}"`)).toContain('batch');
});

it('runs a healthy image as a plain user, without what only file commands or the build need', async () => {
  expect((await compose('exec -T collector id -u')).trim()).toBe('1000');
  const packages = (await compose('exec -T collector ls /app/node_modules')).split('\n');
  expect(packages).toContain('kafkajs');
  for (const name of ['@duckdb', 'mysql2', 'd3', 'typescript']) expect(packages).not.toContain(name);
  const parquet = `sh -c 'printf "PAR1\\025xxxxxxxxPAR1" > /tmp/a.parquet; clicklog import /tmp/a.parquet 2>&1 || true'`;
  expect(await compose(`exec -T collector ${parquet}`)).toContain('needs DuckDB');
  expect(await compose('exec -T collector clicklog status')).toContain('Last report');
  expect(await compose('exec -T collector clicklog top --format csv')).toContain('rank,name,count');
  const health = "docker inspect -f '{{.State.Health.Status}}' $(docker compose ps -q collector)";
  await eventually(async () => expect((await shell(health)).trim()).toBe('healthy'));
});

it('scales every service up and down under traffic, with no failed request and no changed count', async () => {
  const failures: string[] = [];
  let scaling = true;
  const keepAsking = async (path: string, request = (): RequestInit => ({})) => {
    for (; scaling; await setTimeout(300)) {
      const response = await fetch(GATEWAY + path, request());
      const body = await response.text();
      if (!response.ok) failures.push(`${path}: ${body}`);
    }
  };
  const traffic = Promise.all([
    keepAsking('/v1/events', () => ({ method: 'POST', body: JSON.stringify(search(++searches)) })),
    ...[SEARCHES, REPORT, '/v1/rejects', '/v1/status'].map((path) => keepAsking(path)),
  ]);
  try {
    await scale({ producer: 2, collector: 2, aggregator: 3, persister: 2, reporter: 2 });
    await scale({ producer: 1, collector: 1, aggregator: 1, persister: 1, reporter: 1 });
  } finally {
    scaling = false;
    await traffic;
  }
  expect(failures).toEqual([]);
  await expectKnownAnswers();
});

it('restarts a service that dies', async () => {
  const startOf = async () => (await client.status()).services.find(({ name }) => name === 'aggregator').replicas;
  const [before] = await startOf();
  // The first process is Docker's init, and its only child is the service.
  await compose("exec -T aggregator bash -c 'kill -9 $(cat /proc/1/task/1/children)'").catch(() => undefined);
  await eventually(async () => (await startOf()).some((now) => now.ready && now.started_at > before.started_at));
  await expectKnownAnswers();
});

it('keeps its answers when every container is made anew', async () => {
  await compose('down');
  const stoppedAt = new Date().toISOString();
  await compose('up -d');
  await settled({}, stoppedAt);
  await client.sendEvents(JSON.stringify(search(++searches)));
  await expectKnownAnswers();
});
