import {
  dismissMissingErasures,
  formatReceipt,
  listErasures,
  parseReceipt,
  readErasure,
  saveErasure,
} from '@clicklog/clicks';
import { Unavailable, UserError } from '@clicklog/failure';
import { applyReceipts, ErasureWatch, requestErasure } from '@clicklog/reports';
import { describe, expect, it, vi } from 'vitest';
import { ReportSite } from './report-site';

/** A reporter's watch over a store that can be put back, beside a log that cannot. */
function newSite() {
  const site = new ReportSite('2018-11-01T12:00:00Z');
  const log = { id: 'topic-1', note: undefined, failure: undefined };
  const answer = async (work) => (log.failure ? Promise.reject(log.failure) : work());
  const servers = site.servers();
  Object.assign(servers.bus, {
    topicId: async () => log.id,
    readNote: () => answer(() => log.note),
    writeNote: (_, text) => answer(() => void (log.note = text)),
  });
  const watch = new ErasureWatch(servers);
  const erase = async (user: number) => {
    site.pass(1_000);
    const request = await requestErasure(servers, BigInt(user));
    await watch.check();
    return formatReceipt(request, { logId: 1, topicId: 'topic-1' } as never);
  };
  return { site, log, servers, erase, missing: () => watch.check() };
}

describe('erasures that the store has lost', () => {
  it('are counted until each is applied, and later ones do not make up for them', async () => {
    const { site, log, servers, erase, missing } = newSite();
    const kept = await erase(7_654_321);
    const restore = site.backUp();
    const lost = [await erase(2), await erase(7_654_321)];
    expect(await missing()).toBe(0);
    expect(log.note).not.toContain('7654321');
    await restore();
    site.pass(1_000);
    await requestErasure(servers, 3n);
    expect(await missing()).toBe(2);
    await erase(4);
    await erase(4);
    expect(await applyReceipts(servers, [kept])).toMatchObject({ applied: 0, already_known: 1 });
    expect(await missing()).toBe(2);
    await applyReceipts(servers, lost.slice(1));
    expect(await missing()).toBe(1);
    expect(await applyReceipts(servers, [kept, ...lost])).toMatchObject({ applied: 1, already_known: 2 });
    expect(await missing()).toBe(0);
    expect(site.said.filter((line) => line.startsWith('2 erasures have been undone'))).toHaveLength(1);
  });

  it('do not include a request that another, made at the same time, has replaced', async () => {
    const { site, servers, missing } = newSite();
    const first = await requestErasure(servers, 1n);
    site.pass(1_000);
    await missing();
    await saveErasure(servers.store.cells, { ...first, requestedAtMs: first.requestedAtMs + 5 });
    await requestErasure(servers, 2n);
    expect(await missing()).toBe(0);
  });

  it('are not made up for by a new one, after a fast clock has stamped them', async () => {
    const { site, erase, missing } = newSite();
    const restore = site.backUp();
    site.pass(180_000);
    await erase(1);
    vi.setSystemTime(Date.now() - 180_000);
    await restore();
    expect(await missing()).toBe(1);
    await erase(2);
    expect(await missing()).toBe(1);
  });

  it('are settled by their receipts, also if the user has been erased by hand meanwhile', async () => {
    const { site, servers, erase, missing } = newSite();
    const restore = site.backUp();
    const receipt = await erase(1);
    await restore();
    await erase(1);
    await applyReceipts(servers, [receipt]);
    expect(await missing()).toBe(0);
  });

  it.each([new Unavailable('Kafka', 'slow'), new UserError('refused')])(
    'are neither raised nor cleared by a log that does not say: %s',
    async (failure) => {
      const { site, log, servers, erase, missing } = newSite();
      const restore = site.backUp();
      await erase(1);
      await restore();
      log.failure = failure;
      await erase(2);
      for (let check = 0; check < 20; check++) expect(await missing()).toBe(0);
      expect(site.said).toEqual([expect.stringContaining('cannot be noticed')]);
      log.failure = undefined;
      expect(await missing()).toBe(1);
      log.failure = failure;
      await erase(3);
      await expect(dismissMissingErasures(servers)).rejects.toThrow(failure);
      expect(await missing()).toBe(1);
      Object.assign(log, { failure: undefined, note: undefined });
      expect(await missing()).toBe(1);
      expect(JSON.parse(log.note)).toMatchObject({ requests: 3 });
    },
  );

  it("are settled by the receipt of a user's ninth request too", async () => {
    const { site, servers, erase, missing } = newSite();
    for (let nth = 1; nth < 9; nth++) await erase(1);
    const restore = site.backUp();
    const ninth = await erase(1);
    await restore();
    await erase(1);
    expect(await missing()).toBe(1);
    await applyReceipts(servers, [ninth]);
    expect(await missing()).toBe(0);
  });

  it('stay dismissed under an older mark, and a later loss is noticed', async () => {
    const { site, log, servers, erase, missing } = newSite();
    const restore = site.backUp();
    await erase(1);
    const older = log.note;
    await restore();
    expect([await dismissMissingErasures(servers), await missing()]).toEqual([1, 0]);
    log.note = older;
    expect([await missing(), await dismissMissingErasures(servers)]).toEqual([0, 0]);
    await erase(2);
    await restore();
    expect(await missing()).toBe(1);
  });

  it('are not imagined when release 0.1 erases a user again', async () => {
    const { site, servers, erase } = newSite();
    await erase(1);
    await saveErasure(site.store.cells, { userId: 1n, requestedAtMs: Date.now() + 5, logId: 1, ends: [0], doneIn: 0 });
    expect(await new ErasureWatch(servers).check()).toBe(0);
  });
});

describe('a receipt', () => {
  it.each([
    ['the same log', 'topic-1', 9, [5], 0],
    ['another topic', 'topic-2', 9, [9], 1],
    ['a log with no id', undefined, 9, [9], 1],
    ['a log that has become shorter', 'topic-1', 3, [3], 1],
  ])('covers the right offsets of %s', async (_, id, end, ends, widened) => {
    const { site, log, servers, erase } = newSite();
    const restore = site.backUp();
    site.logEnd = 5;
    const receipt = await erase(-1);
    await restore();
    [log.id, site.logEnd] = [id, end];
    expect(await applyReceipts(servers, [receipt])).toMatchObject({ applied: 1, widened, pending: 1 });
    site.logEnd++;
    expect(await applyReceipts(servers, [receipt])).toMatchObject({ applied: 0, pending: 1 });
    expect(await readErasure(site.store.cells, -1n)).toMatchObject({ ends, requestedAtMs: Date.now() });
  });

  it('of version 1 is read for ever, and one that is changed or cut anywhere is refused', () => {
    const receipt = 'v1.-42.1541073601000.1541073600000.2.a-b_C.5-0-17.da32b95a';
    expect(parseReceipt(receipt)).toEqual({
      userId: -42n,
      requestedAtMs: 1541073601000,
      clockMs: 1541073600000,
      nth: 2,
      topicId: 'a-b_C',
      ends: [5, 0, 17],
    });
    for (let at = 0; at < receipt.length; at++) {
      expect(parseReceipt(receipt.slice(0, at))).toBeTypeOf('string');
      expect(parseReceipt(`${receipt.slice(0, at)}9${receipt.slice(at)}`)).toBeTypeOf('string');
    }
    expect(parseReceipt(receipt.replace('v1', 'v2'))).toContain('newer');
  });

  it('is listed once for each user, at any size of page', async () => {
    const { servers, erase } = newSite();
    const receipts = [];
    for (const user of [1, 10, -1, 2, 100, 0]) receipts.push(await erase(user));
    for (const limit of [1, 2, 5, 6, 7]) {
      const pages = [await listErasures(servers, undefined, limit)];
      while (pages.at(-1).next !== null) pages.push(await listErasures(servers, pages.at(-1).next, limit));
      const users = pages.flatMap(({ erasures }) => erasures.map(({ receipt }) => parseReceipt(receipt).userId));
      expect([users.sort(), pages.length]).toEqual([[-1n, 0n, 1n, 10n, 100n, 2n], Math.ceil(receipts.length / limit)]);
    }
  });
});
