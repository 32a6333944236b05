import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { SchemaRegistry, SchemaType } from '@kafkajs/confluent-schema-registry';
import { describe, expect, inject, it, onTestFinished } from 'vitest';
import { Site } from '../support/clicklog';
import { eventually } from '../support/eventually';
import { appendValues, readPartition } from '../support/log';

const servers = inject('servers');
const AT = '/v1/top/destinations?at=2018-11-01T10:05:00Z';

function siteFor(where, variables = {}) {
  const site = new Site(where === 'embedded' ? where : servers, { CLICKLOG_PARTITIONS: '1', ...variables });
  onTestFinished(() => site.dispose());
  return site;
}

it('writes what the registry client reads, and reads other writers by field name', async () => {
  const site = siteFor('real');
  const clicklog = await site.start();
  const { bus } = await site.servers();
  const registry = new SchemaRegistry({ host: servers.registryUrl });
  await clicklog.send([{ user_id: '42', time: '2018-11-01 10:00:00', action: 'SEARCH', destination: ' Oslo ' }]);
  const [ours] = await readPartition(bus, 0);
  expect(ours.key.toString()).toBe('42');
  expect({ ...(await registry.decode(ours.value)) }).toEqual({
    user_id: 42,
    time: '2018-11-01T10:00:00.000Z',
    action: 'search',
    destination: 'Oslo',
    hotel: null,
  });

  const fields = [
    { name: 'destination', type: 'string' },
    { name: 'tags', type: { type: 'array', items: 'string' } },
    { name: 'action', type: 'int' },
    { name: 'time', type: { type: 'long', logicalType: 'timestamp-millis' } },
  ];
  const schema = JSON.stringify({ type: 'record', name: 'Theirs', namespace: bus.topic, fields });
  const { id } = await eventually(() => registry.register({ type: SchemaType.AVRO, schema }));
  const theirs = await registry.encode(id, {
    destination: 'Oslo',
    tags: ['a'],
    action: 1,
    time: Date.parse('2018-11-01T10:01:00Z'),
  });
  await appendValues(bus, 0, [Buffer.from([0, 0, 9, 9, 9, 0]), 'not framed', theirs.subarray(0, 9), theirs]);
  await clicklog.caughtUp();
  expect((await clicklog.get(AT)).items).toEqual([{ rank: 1, name: 'Oslo', count: 2 }]);
  expect((await clicklog.get('/v1/status')).rejects.by_reason).toEqual({
    unknown_schema: 1,
    bad_framing: 1,
    bad_avro: 1,
  });
});

describe.each(['embedded', 'real'])('on %s servers', (where) => {
  it("stores a bare record of ints by its writer's schema, and refuses to write one", async () => {
    const site = siteFor(where, { CLICKLOG_FORMAT: 'avro' });
    const fields = ['user_id', 'time', 'action', 'destination', 'hotel'].map((name) => ({
      name,
      type: ['int', 'null'],
    }));
    site.variables.CLICKLOG_WRITER_SCHEMA = join(site.variables.CLICKLOG_DATA_DIR, 'ints.avsc');
    writeFileSync(site.variables.CLICKLOG_WRITER_SCHEMA, JSON.stringify({ type: 'record', name: 'ClickLog', fields }));
    const clicklog = await site.start();
    await appendValues((await site.servers()).bus, 0, [Buffer.from('00cadb7900a09488ff0a000600927800fe01', 'hex')]);
    await clicklog.caughtUp();
    expect((await clicklog.get('/v1/users/997093/clicks?date=2016-10-02')).clicks).toEqual([
      { user_id: '997093', time: '2016-10-02T13:01:04Z', hotel: '127', destination: '7689' },
    ]);
    await expect(clicklog.send([{ action: 'search' }])).rejects.toThrow(/does not fit CLICKLOG_WRITER_SCHEMA/);
    expect(await site.cli(['start', 'producer'])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('does not fit'),
    });
  });
});

it('pauses on a wrong format, refuses other rules, and counts everything after a recount', async () => {
  const site = siteFor('embedded');
  const wrong = await site.start();
  const event = { time: '2018-11-01T10:00:00Z', action: 'search', destination: 'Oslo' };
  await appendValues((await site.servers()).bus, 0, Array(3000).fill(event));
  await wrong.said(/aggregator: paused, because nearly every record is a reject \(bad_framing/);
  await wrong.said(/persister: paused/);
  expect((await fetch(`${wrong.url}/health/ready`)).status).toBe(503);
  expect(await wrong.stop()).toBe(0);

  site.variables.CLICKLOG_FORMAT = 'json';
  expect(await site.cli(['start'])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('clicklog migrate --recount'),
  });
  expect((await site.cli(['migrate', '--recount'])).code).toBe(0);
  const mended = await site.start();
  await mended.caughtUp();
  expect(await mended.get(AT)).toMatchObject({ complete: true, total: 3000 });
});

it('goes on by itself when a flood of rejects turns out to be a burst', async () => {
  const site = siteFor('embedded', { CLICKLOG_FORMAT: 'json' });
  const clicklog = await site.start();
  await appendValues((await site.servers()).bus, 0, Array(1500).fill('{'));
  await clicklog.said(/persister: paused/);
  await clicklog.send(Array(10).fill({ time: '2018-11-01T10:00:00Z', action: 'search', destination: 'Oslo' }));
  await clicklog.caughtUp();
  expect((await clicklog.get(AT)).total).toBe(10);
  expect((await clicklog.get('/v1/status')).rejects.total).toBe(1500);
});
