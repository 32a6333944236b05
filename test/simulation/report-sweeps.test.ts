import { saveChanges } from '@clicklog/clicks';
import { readReplicas } from '@clicklog/consumer';
import { addDays, DAY_MS, HOUR_MS } from '@clicklog/events';
import { readReportMarks, readZoneWarnings } from '@clicklog/reports';
import { describe, expect, it, vi } from 'vitest';
import { withLease } from '../../libs/domain/reports/src/computing/leases';
import { requestRun } from '../../libs/domain/reports/src/computing/requests';
import { readRuns, saveRequests, saveResult } from '../../libs/domain/reports/src/runs';
import { ReportSite, type TestClick } from './report-site';

const NOW = '2026-01-05T12:00:00Z';
const DAY = '2026-01-04';
const pair = (day: string, user = 1): TestClick[] => [
  [user, 'A', `${day}T10:00:00Z`],
  [user, 'B', `${day}T11:00:00Z`],
];

async function reported(now = NOW) {
  const site = new ReportSite(now);
  const sweep = site.reporter();
  await site.persist(pair(DAY));
  await sweep();
  return { site, sweep };
}

describe('a finished report', () => {
  const BEHIND = { status: 'stale', complete: false, problems: [{ reason: 'behind', partition: 0 }] };

  it.each([
    ['a persister keeps up with live traffic', true, 14_000, 9, { status: 'complete', complete: true, as_of: NOW }],
    ['the persister is stuck', true, 16_000, 9, { ...BEHIND, as_of: NOW }],
    ['no persister runs and records wait', false, 1_000, 9, BEHIND],
    ['no persister runs and nothing waits', false, HOUR_MS, 2, { complete: true, as_of: '2026-01-05T13:00:00Z' }],
    ['no persister runs and the log is away', false, 1_000, undefined, BEHIND],
    ['no persister runs and the log is shorter than was read', false, 1_000, 1, BEHIND],
  ])('says how far it holds when %s', async (_, running, laterMs, logEnd, expected) => {
    const { site } = await reported();
    site.pass(laterMs);
    if (running) await site.announce('persister', 'UTC');
    site.logEnd = logEnd;
    expect(await site.report(DAY)).toMatchObject(expected);
    expect((await site.report('2000-01-01')).status).toBe(expected.complete ? 'complete' : 'pending');
  });

  it('shows a gap that is found later', async () => {
    const { site } = await reported();
    const gap = { key: 'gap/0', value: '{"offsets":[0,1]}', version: Date.now() };
    await site.store.cells.put('progress/clicklog/1/clicks', [gap]);
    expect(await site.report(DAY)).toMatchObject({ complete: false, problems: [{ reason: 'gap', partition: 0 }] });
  });

  it('is made again if the store loses it, though no click arrives', async () => {
    const site = new ReportSite(NOW);
    const sweep = site.reporter();
    await site.persist(pair(DAY));
    const restore = site.backUp();
    await sweep();
    await restore();
    expect((await site.report(DAY)).status).toBe('pending');
    await sweep();
    expect(await site.report(DAY)).toMatchObject({ complete: true, hotels: ['1: A B'] });
  });
});

describe('a sweep', () => {
  async function aged(days: number) {
    const site = new ReportSite(NOW);
    const sweep = site.reporter();
    await site.persist(Array.from({ length: days }, (_, age) => pair(addDays(DAY, -age))).flat());
    await sweep(3);
    return { site, sweep };
  }

  it('reads no more after 300 days than after 10, under live traffic with late clicks', async () => {
    const reads = [];
    for (const days of [10, 300]) {
      const { site, sweep } = await aged(days);
      site.cellsRead = 0;
      await site.persist([[9, 'Now', Date.now()], ...pair('2026-01-01', 2)]);
      await sweep(3);
      reads.push(site.cellsRead);
      expect((await site.report('2026-01-01')).hotels).toEqual(['1: A B', '2: A B']);
    }
    expect(reads[1]).toBe(reads[0]);
  });

  it.each([true, false])('finds late clicks from a persister with no journal (announced: %s)', async (announced) => {
    const { site, sweep } = await aged(10);
    if (announced) await site.announce('persister');
    await site.persist(pair('2025-12-28', 2), { journal: false });
    await sweep();
    if (!announced) site.pass(601_000);
    await sweep();
    expect(await site.report('2025-12-28')).toMatchObject({ complete: true, users: 2 });
  });

  it('makes the nightly report where the clocks skip midnight', async () => {
    const site = new ReportSite('2026-03-08T04:59:50Z');
    const sweep = site.reporter('America/Havana');
    await sweep();
    site.pass(30_000);
    await sweep();
    expect((await readReportMarks(site.store.cells, 'America/Havana')).last).toMatchObject({ date: '2026-03-07' });
  });
});

describe('reporters in two zones', () => {
  it('keep to the first, say so, and change when it has gone', async () => {
    const { site, sweep } = await reported();
    const tokyo = site.reporter('Asia/Tokyo');
    await Promise.all(['UTC', 'Asia/Tokyo'].map((zone) => site.announce('reporter', zone)));
    await tokyo();
    await sweep();
    expect((await readRuns(site.store.cells, DAY)).result).toMatchObject({ id: 1, zone: 'UTC' });
    const warnings = await readZoneWarnings(site.servers('Asia/Tokyo'), await readReplicas(site.store.cells));
    expect(warnings).toEqual([expect.stringMatching(/CLICKLOG_TIME_ZONE: Asia\/Tokyo, UTC\. Reports are made in UTC/)]);
    expect(site.said).toContain(warnings[0]);
    site.pass(11_000);
    await tokyo();
    expect(await site.report(DAY, 'Asia/Tokyo')).toMatchObject({ time_zone: 'Asia/Tokyo', complete: true });
  });

  it('leave the reports of an earlier release alone while it runs', async () => {
    const { site } = await reported();
    await site.announce('reporter');
    await site.reporter('Asia/Tokyo')();
    expect((await readRuns(site.store.cells, DAY)).result).toMatchObject({ id: 1, zone: 'UTC' });
  });
});

describe('the future', () => {
  it('has no report, and one that an earlier release made is not the last', async () => {
    const { site } = await reported();
    const { cells } = site.store;
    await expect(requestRun(site.store, '2026-01-06', 'UTC', true)).rejects.toThrow('has not begun');
    const run = { ...(await readRuns(cells, DAY)).result, day: '2099-01-01' };
    await saveRequests(cells, [run]);
    await saveResult(cells, run);
    const value = JSON.stringify({ date: run.day, finished_at: NOW, users: 0 });
    await cells.put('reporter', [{ key: 'last', value, version: Date.parse(run.day) }]);
    const sweep = site.reporter();
    await sweep();
    expect(await site.report(run.day)).toMatchObject({ status: 'pending', finished_at: null });
    expect((await readReportMarks(cells, 'UTC')).last).toMatchObject({ date: DAY, users: 1 });
    site.pass(DAY_MS);
    await sweep();
    expect((await readReportMarks(cells, 'UTC')).last).toMatchObject({ date: '2026-01-05' });
  });

  it('does not outlive the fast clock that wrote it', async () => {
    const site = new ReportSite(NOW);
    await site.persist(pair(DAY));
    vi.setSystemTime(Date.parse(NOW) + 5 * HOUR_MS);
    await requestRun(site.store, DAY, 'UTC', false);
    await site.reporter()();
    vi.setSystemTime(Date.parse(NOW));
    expect((await readReportMarks(site.store.cells, 'UTC')).asOfMs).toBe(0);
    expect((await site.report(DAY)).finished_at).toBe(NOW);
    await site.persist(pair(DAY, 2));
    await site.reporter()();
    expect(await site.report(DAY)).toMatchObject({ complete: true, users: 2 });
    expect(await readReportMarks(site.store.cells, 'UTC')).toMatchObject({
      asOfMs: Date.parse(NOW),
      last: { users: 2, finished_at: NOW },
    });
  });

  it('holds a lease only while its holder renews it', async () => {
    const site = new ReportSite(NOW);
    const { registers } = site.servers().store;
    await registers.swap('lease/0', undefined, JSON.stringify({ generation: 1, untilMs: Date.now() + DAY_MS }));
    const take = () => withLease(registers, 0, new AbortController().signal, async () => undefined);
    expect(await take()).toBe(false);
    site.pass(10_001);
    expect(await take()).toBe(true);
  });
});

it('makes a report again, once, if it ran while a rolled-back store was being filled', async () => {
  const site = new ReportSite(NOW);
  const sweep = site.reporter();
  const last: TestClick = [9, 'C', `${DAY}T10:00:00Z`];
  const runs = async () => (await readRuns(site.store.cells, DAY)).result.id;
  await site.persist([last], { from: 2, progress: false });
  await sweep(6);
  expect([(await site.report(DAY)).complete, await runs()]).toEqual([false, 1]);
  await site.persist([[1, 'A', last[2]], [1, 'B', last[2]], last], { from: 0 });
  await sweep(6);
  expect([await site.report(DAY), await runs()]).toMatchObject([{ complete: true, users: 1 }, 2]);
});

it("mends a day of which a writer of the epoch before has changed only a quarter's token", async () => {
  const site = new ReportSite('2018-11-05T12:00:00Z');
  const { cells, registers } = site.store;
  const before = await registers.get('epoch/clicklog');
  const epoch = JSON.parse(before);
  const earlier = [{ number: 0, logId: 0, partitions: 1, endedAtMs: Date.now() }];
  await registers.swap('epoch/clicklog', before, JSON.stringify({ ...epoch, earlier }));
  await site.persist([[1, 'A', '2018-11-01T10:00:00Z']]);
  const sweep = site.reporter();
  await sweep();
  site.pass(601_000);
  await sweep();
  const put = (scope, ...rest) => scope.startsWith('click-changes') && cells.put(scope, ...rest);
  const change = { quarterMs: Date.parse('2018-11-01T11:00:00Z'), partition: 0, offset: 7 };
  await saveChanges({ put } as never, { ...epoch, number: 0 }, [change]);
  expect(await site.report('2018-11-01')).toMatchObject({ status: 'stale' });
  site.pass(601_000);
  await sweep();
  expect(await site.report('2018-11-01')).toMatchObject({ status: 'complete' });
});
