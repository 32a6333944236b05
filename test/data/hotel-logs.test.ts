import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, inject, it } from 'vitest';
import { Site } from '../support/clicklog';

const file = (name) => join(process.env.CLICKLOG_TEST_DATA, 'hotel', name);

describe.each(['embedded', 'real'])('real hotel logs on %s servers', (where) => {
  // Few buckets, since Expedia's file has two years of days, and each bucket of each day is a run.
  const site = new Site(where === 'embedded' ? where : inject('servers'), { CLICKLOG_BUCKETS: '2' });
  let clicklog;
  const json = async (...args) => JSON.parse((await clicklog.cli(...args, '--format', 'json')).stdout);
  beforeAll(async () => (clicklog = await site.start()));
  afterAll(() => site.dispose());

  it('trivago', async () => {
    expect((await clicklog.cli('import', file('trivago-train-head.csv'))).code).toBe(0);
    const ranking = await json('top', '--at', '2018-11-01T21:23:10Z');
    expect(ranking.complete).toBe(true);
    expect(ranking.items.map(({ name, count }) => `${name} ${count}`)).toEqual([
      'Bakersfield, USA 2',
      'Púchov, Slovakia 2',
      'Pucón, Chile 1',
      'Utrecht, Netherlands 1',
    ]);
    expect(await json('report', '2018-11-01')).toMatchObject({ status: 'complete', users: 32 });
    expect((await json('report', '2018-11-01', '--user', '1R2O77QTOU5A')).rows).toMatchObject([
      { user_id: '631436589900546605', first_hotel: '104770', second_hotel: '104712' },
    ]);
  });

  it('Expedia', async () => {
    expect((await clicklog.cli('import', file('expedia-train-head.csv.gz'))).code).toBe(0);
    expect(await json('report', '2014-12-30')).toMatchObject({ status: 'complete', users: 14 });
    const sizes = [];
    for (const day of (await clicklog.get('/v1/reports/second-hotel')).days.filter((date) => date < '2015')) {
      sizes.push((await clicklog.get(`/v1/reports/second-hotel/${day}`)).rows.length);
    }
    expect([sizes.reduce((a, b) => a + b), sizes.filter(Boolean).length]).toEqual([1410, 553]);
  });
});
