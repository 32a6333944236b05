import { randomUUID } from 'node:crypto';
import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import kafkajs from 'kafkajs';
import { expect, it, type TestContext } from 'vitest';
import { hasBlocks, IN_BLOCKS, newSite, read, waitUntilCaughtUp } from '../release/support/deployment';
import { DAY, Ledger } from '../release/support/ledger';
import type { Process, Site } from '../support/clicklog';
import { eventually } from '../support/eventually';
import { Operator } from './support/operator';

const UNDONE = /1 erasure has been undone/;

function setUp(where: 'embedded' | 'real', { onTestFinished }: TestContext) {
  const site = newSite(where);
  if (where === 'real') site.variables.CLICKLOG_FORMAT = 'avro';
  const operator = new Operator(site);
  onTestFinished(() => site.dispose().then(() => operator.dispose()));
  return { site, operator, ledger: new Ledger() };
}

/** Sends events with ids. Gives a function that sends them again, as a sender does who missed the answer. */
async function sendWithIds(to: Process, ledger: Ledger, { isKept = true } = {}) {
  const events = ledger.nextEvents(3_000);
  const request = { method: 'POST', body: JSON.stringify(events), headers: { 'idempotency-key': randomUUID() } };
  const send = async (again: Process) => expect((await read(again, '/v1/events', request)).accepted).toBe(3_000);
  await send(to);
  if (isKept) ledger.events.push(...events);
  return send;
}

/** Users with a row in the report. */
const someUsers = (ledger: Ledger) =>
  ledger
    .reportRows()
    .map(({ user_id }) => user_id)
    .filter((id) => Number(id) > 0);

const erase = (operator: Operator, { url }: Process, user: string) =>
  operator.run('clicklog erase "', { CLICKLOG_URL: url, USER_ID: user });

const clicksOf = async (from: Process, user: string) =>
  (await read(from, `/v1/users/${user}/clicks?date=${DAY}`)).clicks;

async function apply(to: Process, file: string) {
  const { code, stdout, stderr } = await to.cli('erasures', 'apply', file, '--format', 'json');
  return { code, stderr, ...JSON.parse(stdout || '{}') };
}

/** As retention would. What these records held can then come only from the backup. */
async function dropRecordsSoFar({ variables }: Site): Promise<void> {
  const { CLICKLOG_KAFKA_BROKERS: broker, CLICKLOG_TOPIC: topic } = variables;
  const admin = new kafkajs.Kafka({ brokers: [broker], logLevel: kafkajs.logLevel.NOTHING }).admin();
  await admin.connect();
  try {
    await admin.deleteTopicRecords({ topic, partitions: await admin.fetchTopicOffsets(topic) });
  } finally {
    await admin.disconnect();
  }
}

it.concurrent('restores a snapshot of Cassandra with rows and blocks, and then the erasures', async (test) => {
  const { site, operator, ledger } = setUp('real', test);
  const startReaders = () => site.start(['aggregator', 'persister', 'reporter']);
  const collector = await site.start(['collector']);
  let readers = await startReaders();
  await ledger.sendMore(collector, 3_000);
  const [early, late] = someUsers(ledger);
  await waitUntilCaughtUp(readers);
  await Promise.all([dropRecordsSoFar(site), readers.stop()]);
  Object.assign(site.variables, IN_BLOCKS);
  readers = await startReaders();
  const retry = await sendWithIds(collector, ledger);
  await erase(operator, readers, early);
  ledger.noteErasure(early);
  expect(await hasBlocks(site)).toBe(true);

  await readers.stop();
  await sendWithIds(collector, ledger);
  await operator.run('nodetool snapshot');
  [readers] = await Promise.all([startReaders(), operator.run('nodetool clearsnapshot')]);

  await retry(collector);
  await erase(operator, readers, late);
  ledger.noteErasure(late);
  await sendWithIds(collector, ledger);
  await waitUntilCaughtUp(readers);
  const laterClicks = await clicksOf(readers, late);
  expect(laterClicks).not.toEqual([]);
  expect((await readers.client.status()).warnings).toEqual([]);

  await operator.run('> erasures.json', { CLICKLOG_URL: readers.url });
  await Promise.all([readers.stop(), collector.stop()]);
  await operator.run('DROP KEYSPACE');
  await operator.run('nodetool import');
  const restored = await site.start();
  await retry(restored);
  await restored.said(UNDONE);
  expect((await restored.cli('status')).stdout).toMatch(UNDONE);
  await waitUntilCaughtUp(restored);
  expect((await clicksOf(restored, late)).length).toBeGreaterThan(laterClicks.length);

  await operator.run('erasures apply', { CLICKLOG_URL: restored.url });
  expect(await clicksOf(restored, late)).toEqual(laterClicks);
  expect((await restored.client.status()).warnings).toEqual([]);
  const again = await apply(restored, join(operator.folder, 'receipts.jsonl'));
  expect(again).toMatchObject({ code: 0, applied: 0, already_known: 2, missing: 0 });
  await ledger.expectExact(restored);
});

it.concurrent('restores a copy of the data folder with rows and blocks, and then the erasures', async (test) => {
  const { site, operator, ledger } = setUp('embedded', test);
  let running = await site.start();
  await ledger.sendMore(running, 3_000);
  await waitUntilCaughtUp(running);
  await running.stop();
  Object.assign(site.variables, IN_BLOCKS);
  running = await site.start();
  const retry = await sendWithIds(running, ledger);
  await waitUntilCaughtUp(running);
  const [user] = someUsers(ledger);
  await running.stop();
  await operator.run('cp -R "$CLICKLOG_DATA_DIR"');

  running = await site.start();
  await sendWithIds(running, ledger, { isKept: false });
  await erase(operator, running, user);
  await operator.run('> erasures.json', { CLICKLOG_URL: running.url });
  await running.stop();
  await operator.run('mv "$CLICKLOG_DATA_DIR"');

  running = await site.start();
  await retry(running);
  await waitUntilCaughtUp(running);
  expect(await clicksOf(running, user)).not.toEqual([]);
  expect(await operator.run('erasures apply', { CLICKLOG_URL: running.url })).toMatch(/applied +widened.*\n +1 +1 /);
  ledger.noteErasure(user);
  await sendWithIds(running, ledger);
  expect(await apply(running, join(operator.folder, 'erasures.json'))).toMatchObject({ code: 0, applied: 0 });
  await ledger.expectExact(running);
  expect(await hasBlocks(site)).toBe(true);
});

it.concurrent('warns of a store that went back alone, until every erasure is applied or dismissed', async (test) => {
  const { site, operator, ledger } = setUp('embedded', test);
  const folder = site.variables.CLICKLOG_DATA_DIR;
  const storeFiles = (from: string) => readdirSync(from).filter((name) => name.startsWith('store.db'));
  const save = (name: string, text: string | Buffer) => {
    writeFileSync(join(operator.folder, name), text);
    return join(operator.folder, name);
  };
  let running = await site.start();
  await ledger.sendMore(running, 3_000);
  const users = someUsers(ledger).slice(0, 3);
  const none = save('none.json', (await running.cli('erasures', '--format', 'json')).stdout);
  await running.stop();
  for (const name of storeFiles(folder)) cpSync(join(folder, name), join(operator.folder, name));

  running = await site.start();
  for (const user of users.slice(0, 2)) await erase(operator, running, user);
  const csv = (await running.cli('erasures', '--format', 'csv')).stdout;
  await running.cli('erase', users[2]);
  await running.stop('SIGKILL');
  for (const name of storeFiles(folder)) rmSync(join(folder, name));
  for (const name of storeFiles(operator.folder)) cpSync(join(operator.folder, name), join(folder, name));

  running = await site.start();
  await eventually(async () => (await running.client.status()).erasures.missing === 3);
  expect(await running.cli('erasures')).toMatchObject({ code: 2, stderr: expect.stringContaining('not whole') });
  expect(await apply(running, none)).toMatchObject({ code: 2, applied: 0, missing: 3 });
  expect(await apply(running, save('ids.csv', `user_id\n${users[0]}\n`))).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('no column "receipt"'),
  });
  expect(await apply(running, save('failed.json', ''))).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('is empty'),
  });
  const damaged = readFileSync(join(operator.folder, 'receipts.jsonl'), 'utf8').replace('"v1.', '"v1.1');
  expect(await apply(running, save('damaged.jsonl', damaged))).toMatchObject({
    code: 2,
    applied: 1,
    refused: 1,
    stderr: expect.stringMatching(/damaged.jsonl, \w+ 1: the receipt has been changed/),
  });
  // As a spreadsheet saves it, with the ids rounded.
  const saved = Buffer.from(`\ufeff${csv.replace(/^\d+/gm, '4E+14').replaceAll(',', '\t')}`, 'utf16le');
  expect(await apply(running, save('sheet.txt', saved))).toMatchObject({ code: 2, applied: 1, missing: 1 });

  await running.cli('erase', users[2]);
  expect((await running.client.status()).warnings).toContainEqual(expect.stringMatching(UNDONE));
  expect((await running.cli('erasures', 'dismiss', '--format', 'json')).stdout).toBe('{"dismissed":1}\n');
  expect((await running.client.status()).erasures).toEqual({ missing: 0 });
  for (const user of users) ledger.noteErasure(user);
  await ledger.expectExact(running);
});
