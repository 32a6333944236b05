// Servers set up as hosted ones are: TLS, passwords, and a Kafka user who may create nothing.
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { connect, createServer as createTcpServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { openBus } from '@clicklog/bus';
import { loadSettings } from '@clicklog/config';
import { Unavailable } from '@clicklog/failure';
import { afterAll, beforeAll, describe, expect, inject, it } from 'vitest';
import { type SecureCassandra, type SecureKafka, startSecureCassandra, startSecureKafka } from '../../deploy/launcher';
import { disposeAll, startTogether } from '../../deploy/launcher/together';
import { createKafka } from '../../libs/engine/bus/src/kafka/client';
import { CassandraConnection } from '../../libs/engine/store/src/cassandra/connection';
import { QUIET, Site } from '../support/clicklog';

const REGISTRY_PASSWORD = `p@ss: ${randomUUID()}`;
const WRONG = `wrong-${randomUUID()}`;
const folder = mkdtempSync(join(tmpdir(), 'clicklog-hosted-'));
let kafka: SecureKafka;
let cassandra: SecureCassandra;
let site: Site;

/** Basic auth in front of the shared registry. Under the subject `quoting`, it refuses a write and quotes the password. */
const proxy = createServer(async (request, response) => {
  if (request.headers.authorization !== `Basic ${btoa(`clicklog:${REGISTRY_PASSWORD}`)}`)
    return response.writeHead(401).end();
  const headers = { 'content-type': 'application/vnd.schemaregistry.v1+json' };
  if (request.method === 'POST' && request.url === '/subjects/quoting-value/versions')
    return response.writeHead(403, headers).end(JSON.stringify({ message: `${REGISTRY_PASSWORD} may not write` }));
  const body = (await text(request)) || undefined;
  const answer = await fetch(inject('servers').registryUrl + request.url, { method: request.method, headers, body });
  response.writeHead(answer.status, headers).end(await answer.text());
});

function secretFile(secret: string): string {
  const path = join(folder, randomUUID());
  writeFileSync(path, `${secret}\n`);
  return path;
}

const kafkaLogin = ({ username, password }) => ({
  CLICKLOG_KAFKA_USERNAME: username,
  CLICKLOG_KAFKA_PASSWORD_FILE: secretFile(password),
});

function expectNoSecret(output: string) {
  const passwords = [...Object.values(kafka.users), cassandra.user].map(({ password }) => password);
  for (const secret of [...passwords, REGISTRY_PASSWORD, btoa(`clicklog:${REGISTRY_PASSWORD}`), WRONG])
    expect(output).not.toContain(secret);
}

async function migrate(variables = {}) {
  const result = await site.cli(['migrate'], variables);
  expectNoSecret(result.stdout + result.stderr);
  return result;
}

beforeAll(async () => {
  [kafka, cassandra] = await startTogether<[SecureKafka, SecureCassandra]>([
    (signal) => startSecureKafka({ signal }),
    (signal) => startSecureCassandra({ signal }),
  ]);
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  const registryUrl = `http://127.0.0.1:${(proxy.address() as { port: number }).port}`;
  site = new Site(
    { kafkaBrokers: kafka.address, cassandraHosts: cassandra.address, registryUrl, kind: 'maven' },
    {
      CLICKLOG_LOG_LEVEL: 'debug',
      CLICKLOG_KAFKA_CA_FILE: kafka.caFile,
      CLICKLOG_KAFKA_SASL: 'scram-sha-512',
      ...kafkaLogin(kafka.users.restricted),
      CLICKLOG_REGISTRY_USERNAME: 'clicklog',
      CLICKLOG_REGISTRY_PASSWORD_FILE: secretFile(REGISTRY_PASSWORD),
      CLICKLOG_CASSANDRA_CA_FILE: cassandra.caFile,
      CLICKLOG_CASSANDRA_DATA_CENTER: 'datacenter1',
      CLICKLOG_CASSANDRA_USERNAME: cassandra.user.username,
      CLICKLOG_CASSANDRA_PASSWORD_FILE: secretFile(cassandra.user.password),
      CLICKLOG_BUCKETS: '4',
    },
  );
});

afterAll(async () => {
  await site?.dispose();
  proxy.close();
  await disposeAll([kafka, cassandra].filter(Boolean));
  rmSync(folder, { recursive: true });
});

it('tells a user who may not create the topic to have it created', async () => {
  expect(await migrate()).toMatchObject({ code: 1, stderr: expect.stringContaining('lets it create none') });
});

it('creates the topic and the keyspace as the settings say', async () => {
  const asAdmin = { ...kafkaLogin(kafka.users.admin), CLICKLOG_KAFKA_SASL: 'plain' };
  const shape = { CLICKLOG_PARTITIONS: '2', CLICKLOG_KAFKA_REPLICATION: '1', CLICKLOG_LOG_RETENTION_DAYS: '0.5' };
  expect(await migrate({ ...asAdmin, ...shape })).toMatchObject({ code: 0 });

  const settings = loadSettings({ ...site.variables, ...asAdmin });
  const [admin, session] = [createKafka(settings, QUIET).admin(), new CassandraConnection(settings)];
  try {
    const topic = { type: 2, name: settings.topic, configNames: ['retention.ms'] };
    const { resources } = await admin.describeConfigs({ includeSynonyms: false, resources: [topic] });
    expect(resources[0].configEntries[0].configValue).toBe('43200000');
    const query = 'SELECT replication FROM system_schema.keyspaces WHERE keyspace_name = ?';
    expect(await session.all(query, [settings.keyspace])).toMatchObject([{ replication: { datacenter1: '1' } }]);
  } finally {
    await Promise.all([admin.disconnect(), session.close()]);
  }
});

it('runs the whole pipeline as the restricted user, on the topic as it is', async () => {
  const running = await site.start();
  const click = (hotel: string, second: number) => ({ user_id: 1, time: 1541066400 + second, action: 3, hotel });
  await running.send([click('Adlon', 0), click('Adlon', 1), click('Bristol', 2)]);
  await running.caughtUp();

  expect((await running.get('/v1/top/hotels?at=2018-11-01T10:00:10Z')).total).toBe(3);
  expect((await running.get('/v1/reports/second-hotel/2018-11-01')).rows).toMatchObject([{ second_hotel: 'Bristol' }]);
  const status = await running.client.status();
  expect(status.services.find(({ name }) => name === 'persister').readers[0].partitions).toHaveLength(2);
  expect(await running.stop()).toBe(0);
  expect(running.log).toContain('cannot check that it is not compacted');
  expectNoSecret(running.log + JSON.stringify(status));
});

it('keeps a note beside the topic as the restricted user', async () => {
  const { bus } = await site.servers();
  await bus.writeNote('erasures', 'kept');
  expect(await bus.readNote('erasures')).toBe('kept');
});

it('logs in with SCRAM-SHA-256 too', async () => {
  expect(await migrate({ CLICKLOG_KAFKA_SASL: 'scram-sha-256' })).toMatchObject({ code: 0 });
});

it.each(['plain', 'scram-sha-512'])(
  'takes a connection dropped at any step of a %s login for an outage',
  async (sasl) => {
    let [allowedWrites, passed] = [0, false];
    const dropping = createTcpServer((client) => {
      const broker = connect(Number(kafka.address.split(':')[1]), '127.0.0.1');
      let writes = 0;
      client.on('data', (bytes) => (writes++ < allowedWrites ? broker.write(bytes) : client.destroy()));
      client.on('error', () => {}).on('close', () => broker.destroy());
      broker.on('error', () => {}).pipe(client);
    });
    await once(dropping.listen(0, '127.0.0.1'), 'listening');
    const address = `127.0.0.1:${(dropping.address() as { port: number }).port}`;
    const bus = await openBus(
      loadSettings({ ...site.variables, CLICKLOG_KAFKA_BROKERS: address, CLICKLOG_KAFKA_SASL: sasl }),
      QUIET,
    );
    try {
      for (; !passed && allowedWrites < 20; allowedWrites++) {
        await bus.topicId().then(
          () => (passed = true),
          (error) => expect(error).toBeInstanceOf(Unavailable),
        );
      }
      expect(passed).toBe(true);
      // This user may not read the topic's settings.
      allowedWrites = Infinity;
      expect(await bus.retentionMs()).toBeUndefined();
    } finally {
      await bus.close();
      dropping.close();
    }
  },
);

it('masks a secret that a server quotes', async () => {
  const elsewhere = { CLICKLOG_TOPIC: 'quoting', CLICKLOG_KEYSPACE: 'quoting' };
  expect((await migrate({ ...kafkaLogin(kafka.users.admin), ...elsewhere })).stderr).toContain('[secret] may not');
});

describe.concurrent('stops at once, and names the setting', () => {
  it.each(['KAFKA', 'REGISTRY', 'CASSANDRA'])('with a wrong password for %s', async (server) => {
    const { code, stderr } = await migrate({ [`CLICKLOG_${server}_PASSWORD_FILE`]: secretFile(WRONG) });
    expect([code, stderr]).toEqual([1, expect.stringContaining(`CLICKLOG_${server}_PASSWORD`)]);
  });

  it.each(['KAFKA', 'CASSANDRA'])('when the certificate of %s is not trusted', async (server) => {
    const untrusting = { [`CLICKLOG_${server}_CA_FILE`]: '', [`CLICKLOG_${server}_TLS`]: 'true' };
    const { code, stderr } = await migrate(untrusting);
    expect([code, stderr]).toEqual([1, expect.stringContaining(`CLICKLOG_${server}_CA_FILE`)]);
  });
});
