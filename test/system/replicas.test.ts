import { afterAll, expect, inject, it } from 'vitest';
import { byUser, expectedRanking, expectedReport, seededEvents } from '../support/brute-force';
import { Site } from '../support/clicklog';
import { eventually } from '../support/eventually';

const DAY_MS = Date.parse('2018-11-01T00:00:00Z');
const START_MS = DAY_MS + 50 * 60_000;
const site = new Site(inject('servers'));
afterAll(() => site.dispose());

it('three aggregators and two persisters equal a brute-force count, also after one of each is killed', async () => {
  expect((await site.cli(['migrate'])).code).toBe(0);
  const services = ['collector', 'reporter', 'aggregator', 'aggregator', 'aggregator', 'persister', 'persister'];
  const [collector, reporter, doomed, second, third, doomedPersister] = await Promise.all(
    services.map((name) => site.start([name])),
  );
  const events = seededEvents(1, 60_000, START_MS, 20 * 60_000);
  const sendPart = async (from, to) => {
    for (let at = from; at < to; at += 1000)
      expect((await collector.send(events.slice(at, at + 1000))).accepted).toBe(1000);
  };
  async function check(aggregators, sent) {
    await collector.caughtUp();
    for (const minutes of [0.5, 10, 15.5, 29.5]) {
      const endMs = START_MS + minutes * 60_000;
      for (const ranking of ['destinations', 'hotels']) {
        for (const aggregator of aggregators) {
          expect(await aggregator.get(`/v1/top/${ranking}?limit=1000&at=${endMs}`)).toMatchObject({
            complete: true,
            ...expectedRanking(sent, ranking, endMs),
          });
        }
      }
    }
    const expected = expectedReport(sent, DAY_MS);
    const report = await reporter.get('/v1/reports/second-hotel/2018-11-01?limit=10000');
    expect(report).toMatchObject({ status: 'complete', users: expected.length });
    expect(report.rows.sort(byUser)).toEqual(expected);
  }

  await eventually(
    async () =>
      (await collector.get('/v1/status')).services.flatMap(({ replicas }) => replicas.filter(({ ready }) => ready))
        .length === 7,
  );
  await sendPart(0, 20_000);
  await check([doomed, second, third], events.slice(0, 20_000));
  await sendPart(20_000, 40_000);
  await Promise.all([doomed.stop('SIGKILL'), doomedPersister.stop('SIGKILL')]);
  await sendPart(40_000, 60_000);
  await check([second, third], events);

  expect(await second.cli('audit', '--at', '2018-11-01T01:05:00Z')).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('Equal'),
  });
  expect(await reporter.cli('audit', '--date', '2018-11-01')).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('Equal'),
  });
  expect(await Promise.all([collector, reporter, second, third].map((running) => running.stop('SIGINT')))).toEqual([
    0, 0, 0, 0,
  ]);
});
