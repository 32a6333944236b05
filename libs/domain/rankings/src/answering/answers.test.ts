import { afterEach, expect, it, vi } from 'vitest';
import { Answers } from './answers';

afterEach(() => vi.useRealTimers());

it('falls back on the latest read that ended, even if nobody waited for it', async () => {
  vi.useFakeTimers({ now: 0 });
  let reads = 0;
  const top = () =>
    new Promise((resolve) => {
      const total = ++reads;
      setTimeout(() => resolve({ total, complete: true, problems: [] }), 3_000);
    });
  const answers = new Answers({ top } as never);
  const totals = [];
  for (let window = 0; window < 4; window++) {
    const answer = answers.current();
    await vi.advanceTimersByTimeAsync(10_000);
    totals.push((await answer).total);
  }
  expect(totals).toEqual([1, 1, 2, 3]);
});
