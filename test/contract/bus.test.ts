import { batchAt, OffsetOutOfRange } from '@clicklog/bus';
import { afterAll, beforeAll, describe, expect, inject, it } from 'vitest';
import { Site } from '../support/clicklog';
import { eventually } from '../support/eventually';
import { appendValues, readPartition } from '../support/log';

const NOW = { waitMs: 0, maxBytes: 1_000_000 };

describe.each(['embedded', 'Kafka'])('the %s bus', (kind) => {
  const site = new Site(kind === 'embedded' ? kind : inject('servers'));
  let bus, fetcher;
  beforeAll(async () => {
    ({ bus } = await site.servers());
    await bus.ensureTopic({ partitions: 4, retentionMs: 3_600_000 });
    fetcher = bus.openFetcher();
  });
  afterAll(async () => {
    await fetcher.close();
    await site.dispose();
  });

  it('uses an existing topic as it is', async () => {
    await bus.ensureTopic({ partitions: 9, retentionMs: 3_600_000 });
    expect(await bus.ranges()).toEqual([0, 1, 2, 3].map((partition) => ({ partition, start: 0, end: 0 })));
  });

  it('gives back values and timestamps in order, from any offset', async () => {
    const sentAtMs = Date.now() - 5;
    await appendValues(bus, 0, ['a', null, ''], sentAtMs);
    await appendValues(bus, 0, ['d'], sentAtMs + 1);
    const seen = (await readPartition(bus, 0, 1)).map(({ offset, timestampMs, value }) => [
      offset,
      timestampMs - sentAtMs,
      value?.toString(),
    ]);
    expect(seen).toEqual([
      [1, 0, undefined],
      [2, 0, ''],
      [3, 1, 'd'],
    ]);
  });

  it('keeps the order of a write that needs several batches, and delivers a batch larger than the limit', async () => {
    const values = Array.from({ length: 3000 }, (_, i) => String(i).padEnd(1000));
    await appendValues(bus, 1, values);
    expect((await readPartition(bus, 1)).map(({ value }) => value.toString())).toEqual(values);
    const [chunk] = await fetcher.fetch([{ partition: 1, offset: 0 }], { waitMs: 0, maxBytes: 1 });
    expect([chunk.batches.length, chunk.endOffset]).toEqual([1, 3000]);
  });

  it('tells the end of an empty partition, and waits for a record', async () => {
    const position = [{ partition: 2, offset: 0 }];
    expect(await fetcher.fetch(position, NOW)).toMatchObject([{ batches: [], nextOffset: 0, endOffset: 0 }]);
    const waiting = fetcher.fetch(position, { ...NOW, waitMs: 8_000 });
    await appendValues(bus, 2, ['late']);
    expect(await waiting).toMatchObject([{ nextOffset: 1 }]);
  });

  it('refuses an offset past the end', async () => {
    await expect(fetcher.fetch([{ partition: 3, offset: 5 }], NOW)).rejects.toThrow(OffsetOutOfRange);
  });

  it('shares the partitions between members, and hands them back when one leaves', async () => {
    const [a, b] = [bus.join(`${bus.topic}-group`), bus.join(`${bus.topic}-group`)];
    await eventually(() => {
      expect([a.assignment()?.length, b.assignment()?.length]).toEqual([2, 2]);
      expect([...a.assignment(), ...b.assignment()].sort()).toEqual([0, 1, 2, 3]);
    });
    await b.leave();
    await eventually(() => expect(a.assignment()).toHaveLength(4));
    await a.leave();
  });

  it('gives every share of a group all the partitions', async () => {
    const members = ['ours', 'ours', 'theirs', undefined].map((share) => bus.join(`${bus.topic}-shared`, share));
    await eventually(() => {
      const [a, b, theirs, unnamed] = members.map((member) => member.assignment()?.toSorted());
      expect([a?.length, b?.length, theirs, unnamed]).toEqual([2, 2, [0, 1, 2, 3], [0, 1, 2, 3]]);
      expect([...a, ...b].sort()).toEqual([0, 1, 2, 3]);
    });
    await Promise.all(members.map((member) => member.leave()));
  });

  it('keeps the latest text of each note, and has none under another name', async () => {
    expect(await eventually(() => bus.readNote('a'))).toBeUndefined();
    for (const text of ['first', '{"second": "é"}']) await bus.writeNote('a', text);
    expect([await bus.readNote('a'), await bus.readNote('b')]).toEqual(['{"second": "é"}', undefined]);
  });

  it('tells its retention, and its id if it has one', async () => {
    expect(await bus.retentionMs()).toBe(3_600_000);
    expect(await bus.topicId()).toEqual(kind === 'Kafka' ? expect.stringMatching(/^[\w-]{22}$/) : undefined);
  });

  it('gives the batch around an offset, and an empty chunk only at the stable end', async () => {
    const leaderEpoch = kind === 'Kafka' ? 0 : undefined;
    expect(await batchAt(fetcher, 0, 1)).toMatchObject({ nextOffset: 3, lastLeaderEpoch: leaderEpoch });
    expect(await batchAt(fetcher, 0, 4)).toMatchObject({ batches: [], nextOffset: 4, stableOffset: 4 });
  });
});
