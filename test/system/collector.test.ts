import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { runCli, Site } from '../support/clicklog';
import { eventually } from '../support/eventually';

const site = new Site('embedded');
const EVENT = '{"user_id": 9223372036854775807, "action": "click", "hotel": 127, "time": 1541066400}';
let clicklog;
beforeAll(async () => (clicklog = await site.start()));
afterAll(() => site.dispose());

async function post(body, headers = {}) {
  const response = await fetch(`${clicklog.url}/v1/events`, { method: 'POST', body, headers, duplex: 'half' });
  return { status: response.status, contentType: response.headers.get('content-type'), ...(await response.json()) };
}

it.each([
  ['one event', EVENT, 1],
  ['an indented event', EVENT.replaceAll(', ', ',\n  '), 1],
  ['an array with a byte-order mark', `\ufeff[\n${EVENT},\n${EVENT}\n]`, 2],
  ['JSON Lines from Windows', `${EVENT}\r\n\r\n${EVENT}\r\n`, 2],
  ['an empty array', '[]', 0],
])('takes %s, whatever the content type', async (_, body, accepted) => {
  for (const type of ['application/json', 'text/plain', 'application/x-www-form-urlencoded']) {
    expect(await post(body, { 'content-type': type })).toMatchObject({ status: 200, accepted, rejected: [] });
  }
});

it('keeps a 64-bit id whole', async () => {
  await post(gzipSync(EVENT), { 'content-encoding': 'gzip' });
  await clicklog.caughtUp();
  const { clicks } = await clicklog.get('/v1/users/9223372036854775807/clicks?date=2018-11-01');
  expect(clicks[0]).toEqual({
    user_id: '9223372036854775807',
    time: '2018-11-01T10:00:00Z',
    hotel: '127',
    destination: null,
  });
});

it('takes the good events of a body and names the bad ones', async () => {
  expect(await post(`{broken\n${EVENT}\n{"time": "soon"}\n7`)).toMatchObject({
    accepted: 1,
    rejected: [
      { index: 0, reason: 'bad_json' },
      { index: 2, reason: 'bad_time', message: expect.stringContaining('"soon"') },
      { index: 3, reason: 'not_an_event' },
    ],
  });
});

it.each([
  ['nothing', '', {}, 400, /empty/],
  ['broken JSON', '[{"a": ', {}, 400, /not JSON/],
  ['deep nesting', '['.repeat(100_000), {}, 400, /nests deeper/],
  ['Latin-1', Buffer.from('{"hotel": "é"}', 'latin1'), {}, 400, /UTF-8/],
  ['too many events', '{}\n'.repeat(10_001), {}, 413, /10000 events/],
  ['a body of tiny objects', `[${'{},'.repeat(2_000_000)}{}]`, {}, 413, /10000 events/],
  ['a large body', ' '.repeat(9_000_000), {}, 413, /limit of 8388608/],
  ['a body that inflates', gzipSync(Buffer.alloc(50_000_000)), { 'content-encoding': 'gzip' }, 413, /limit of 8388608/],
  ['an unknown encoding', EVENT, { 'content-encoding': 'br' }, 415, /gzip/],
])('refuses %s with problem details', async (_, body, headers, status, detail) => {
  expect(await post(body, headers)).toMatchObject({
    status,
    contentType: expect.stringContaining('application/problem+json'),
    detail: expect.stringMatching(detail),
  });
});

it('gives back the room of every body, so that it never fills up', async () => {
  for (let i = 0; i < 8; i++) expect((await post(EVENT + ' '.repeat(8_000_000))).accepted).toBe(1);
});

it('shows in a metric when one user fills a partition', async () => {
  await clicklog.send(Array(5000).fill({ user_id: 'busy', action: 'click', hotel: 'A', time: '2019-01-01T10:00:00Z' }));
  await eventually(async () =>
    expect(await (await fetch(`${clicklog.url}/metrics`)).text()).toContain(
      'clicklog_largest_click_partition_rows 5000\n',
    ),
  );
});

it('refuses a stream past the limit, and takes one again when another closes', async () => {
  const open = () => fetch(`${clicklog.url}/v1/top/hotels/stream`);
  const streams = [];
  while (streams.length < 1000) streams.push(...(await Promise.all(Array.from({ length: 100 }, open))));
  expect([...new Set(streams.map(({ status }) => status)), (await open()).status]).toEqual([200, 429]);
  await Promise.all(streams.map(({ body }) => body.cancel()));
  await eventually(async () => (await open()).status === 200);
});

it.each([
  [['top', '--at', 'noon'], /at is "noon"; it must be a time/],
  [['top', 'cities'], /keeps: destinations, hotels/],
  [['report', '2018-02-30'], /must be a date/],
  [['top', '--limit', '0'], /from 1 to 1000/],
])('explains the mistake in `clicklog %s`', async (args, message) => {
  expect(await clicklog.cli(...args)).toMatchObject({ code: 1, stdout: '', stderr: expect.stringMatching(message) });
});

it('says what to do when no server answers, or the port is taken', async () => {
  const port = new URL(clicklog.url).port;
  expect((await site.cli(['start'], { CLICKLOG_PORT: port })).stderr).toMatch(/in use\. Set CLICKLOG_PORT/);
  expect(await clicklog.stop()).toBe(0);
  expect((await runCli(['top'], { CLICKLOG_PORT: port })).stderr).toMatch(/Start it with `clicklog start`/);
});
