import { CLICKS_READER, Follower, prepare, readEpoch, readReader, rulesOf } from '@clicklog/pipeline';
import { expect, it } from 'vitest';
import { Site } from '../support/clicklog';
import { eventually } from '../support/eventually';
import { appendValues } from '../support/log';

it('saves once the log falls quiet, however long its job would gather', async ({ onTestFinished }) => {
  const site = new Site('embedded', { CLICKLOG_PARTITIONS: '1' });
  const servers = await site.servers();
  await prepare(servers);
  const job = {
    group: 'patient',
    readers: [CLICKS_READER],
    allReaders: [CLICKS_READER],
    rules: rulesOf(servers.settings),
    open: async () => ({ async add() {}, saveAfterMs: () => 3_600_000, async save() {} }),
  };
  const stop = new AbortController();
  const follower = new Follower(servers, job, { read() {}, saved() {} });
  const running = follower.run(stop.signal);
  onTestFinished(async () => {
    stop.abort();
    await running.finally(() => site.dispose());
  });
  await eventually(() => follower.trouble === undefined);
  await appendValues(servers.bus, 0, [Buffer.from('a'), Buffer.from('b')]);
  const epoch = await readEpoch(servers);
  await eventually(async () => expect((await readReader(servers, epoch, CLICKS_READER)).progress[0].offset).toBe(2));
});
