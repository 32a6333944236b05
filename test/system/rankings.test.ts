import { afterAll, beforeAll, describe, expect, inject, it, onTestFinished } from 'vitest';
import { Site } from '../support/clicklog';
import { eventually } from '../support/eventually';
import { appendValues } from '../support/log';

const search = (destination, time) => ({ action: 'search', destination, time });
const times = (count, event) => Array(count).fill(event);

describe.each(['embedded', 'real'])('rankings on %s servers', (where) => {
  const site = new Site(where === 'embedded' ? where : inject('servers'), { CLICKLOG_FORMAT: 'json' });
  let clicklog, bus;
  const top = (at, more = '') => clicklog.get(`/v1/top/destinations?at=${at}${more}`);
  beforeAll(async () => {
    clicklog = await site.start();
    ({ bus } = await site.servers());
  });
  afterAll(() => site.dispose());

  it('shows the last searches after traffic stops, though most partitions never had a record, and then empties', async () => {
    const sentAtMs = Date.now();
    await appendValues(bus, 0, [search('Oslo', null)], sentAtMs);
    for await (const lines of clicklog.client.lines('/v1/top/destinations/stream')) {
      const ranking = lines
        .filter((line) => line.startsWith('data: '))
        .map((line) => JSON.parse(line.slice(6)))
        .at(-1);
      if (!ranking?.complete || Date.parse(ranking.window.end) <= sentAtMs) continue;
      expect(ranking).toMatchObject({ problems: [], total: 1, items: [{ rank: 1, name: 'Oslo', count: 1 }] });
      break;
    }
    expect(await top(sentAtMs + 610_000)).toMatchObject({ items: [], complete: false });
  });

  it("counts a search on a window's start and not on its end, and so in exactly 60 windows", async () => {
    const ms = Date.parse('2001-01-01T23:55:00Z');
    await clicklog.send([search('On the tick', ms), search('Just before', ms - 1)]);
    await clicklog.caughtUp();
    const holding = { 'On the tick': [], 'Just before': [] };
    for (let tick = -2; tick < 64; tick++) {
      const { items, complete } = await top(ms + tick * 10_000 + 9_999);
      expect(complete).toBe(true);
      for (const { name } of items) holding[name].push(tick);
    }
    const from = (first) => Array.from({ length: 60 }, (_, i) => first + i);
    expect(holding).toEqual({ 'On the tick': from(1), 'Just before': from(0) });
  });

  it('puts first a city that is eleventh on every partition', async () => {
    const time = '2002-01-01T00:00:00Z';
    for (let partition = 0; partition < 6; partition++) {
      const locals = Array.from({ length: 10 }, (_, i) => times(3, search(`Local ${partition}.${i}`, time)));
      await appendValues(bus, partition, [...locals.flat(), ...times(2, search('Everywhere', time))]);
    }
    await clicklog.caughtUp();
    expect((await top('2002-01-01T01:01:00+01:00', '&limit=2')).items).toEqual([
      { rank: 1, name: 'Everywhere', count: 12 },
      { rank: 2, name: 'Local 0.0', count: 3 },
    ]);
  });

  it('stores an unreadable record between good ones as a reject, and stops nothing', async () => {
    const good = search('Bergen', '2003-01-01T00:00:00Z');
    await appendValues(bus, 2, [
      good,
      Buffer.from([0xff, 0]),
      { action: 'search' },
      { action: 'click', hotel: 'A' },
      good,
    ]);
    await clicklog.caughtUp();
    expect((await top('2003-01-01T00:00:10Z')).total).toBe(2);
    expect((await clicklog.get('/v1/rejects')).rejects).toMatchObject([
      { reason: 'bad_json', partition: 2, value_base64: '/wA=' },
    ]);
    const readers = (await clicklog.get('/v1/status')).services.flatMap((service) => service.readers);
    expect(readers.map(({ name, skipped }) => [name, skipped])).toEqual([
      ['destinations', { no_destination: 1 }],
      ['hotels', {}],
      ['clicks', { no_user: 1 }],
    ]);
  });

  it('tells what is rising, the history of a name, and where the data is', async () => {
    const [before, now] = ['2004-01-01T00:05:00Z', '2004-01-01T00:15:00Z'];
    const counts = { Steady: [100, 100], Surging: [40, 90], Tiny: [0, 4] };
    await clicklog.send(
      Object.entries(counts).flatMap(([name, [a, b]]) => [
        ...times(a, search(name, before)),
        ...times(b, search(name, now)),
      ]),
    );
    await clicklog.caughtUp();
    const at = 'at=2004-01-01T00:20:00Z';
    expect((await clicklog.get(`/v1/top/destinations/rising?${at}`)).items).toMatchObject([
      { name: 'Surging', count: 90, previous: 40 },
      { name: 'Tiny' },
    ]);
    const { series, total } = await clicklog.get(`/v1/top/destinations/history?${at}&minutes=20&name=Surging`);
    expect([total.length, total[30], series[0].counts[30], series[0].counts[90], series[0].counts[91]]).toEqual([
      120, 140, 40, 90, 0,
    ]);
    expect((await clicklog.get('/v1/top/destinations/days')).days).toContainEqual({
      date: '2004-01-01',
      last: '2004-01-01T00:15:10Z',
    });
  });
});

it('remembers an expired pane as expired, even after a late event', async () => {
  const site = new Site('embedded', { CLICKLOG_RANKING_RETENTION_DAYS: '0.00002', CLICKLOG_PARTITIONS: '1' });
  onTestFinished(() => site.dispose());
  const clicklog = await site.start();
  const top = () => clicklog.get('/v1/top/destinations?at=2018-11-01T10:05:00Z');
  const expired = { complete: false, problems: [{ reason: 'expired', partition: 0 }] };
  await clicklog.send([search('Oslo', '2018-11-01T10:00:00Z')]);
  await eventually(async () => expect(await top()).toMatchObject({ ...expired, total: 0 }));
  await clicklog.send([search('Late', '2018-11-01T10:00:00Z')]);
  await clicklog.caughtUp();
  expect(await top()).toMatchObject(expired);
});

it('counts a ranking that is added later from the start of the log, and the others only once', async () => {
  const site = new Site('embedded');
  onTestFinished(() => site.dispose());
  const events = [
    search('Oslo', '2018-11-01T10:00:00Z'),
    { action: 'click', hotel: 'A', time: '2018-11-01T10:00:00Z' },
  ];
  const first = await site.start([], { variables: { CLICKLOG_RANKINGS: 'destinations' } });
  await first.send(events);
  await first.caughtUp();
  await expect(first.get('/v1/top/hotels')).rejects.toThrow(/no ranking "hotels"/);
  await first.stop();
  const second = await site.start([], { variables: { CLICKLOG_FAST_PATH: 'false' } });
  await second.send(events);
  await second.caughtUp();
  for (const name of ['destinations', 'hotels'])
    expect((await second.get(`/v1/top/${name}?at=2018-11-01T10:05:00Z`)).total).toBe(2);
});
