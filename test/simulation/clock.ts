import { syncBuiltinESMExports } from 'node:module';
import timers from 'node:timers/promises';
import { Random } from '../support/random';
import { MIDNIGHT_MS } from './senders';

const { setImmediate } = timers;

/** Lets every member run until it waits for a server or for the clock. */
export const runUntilAllWait = () => setImmediate();

/** Time, timers and chance as the product sees them, so that a seed decides all that happens. */
export class Clock {
  nowMs = 0;
  private random: Random;
  private readonly timers = new Set<{ atMs: number; fire(): void }>();

  /** Drops the timers of the schedule before. */
  reset(seed: number): void {
    this.nowMs = MIDNIGHT_MS + 60_000;
    this.random = new Random(~seed);
    this.timers.clear();
  }

  pass(ms: number): void {
    this.nowMs += ms;
    for (const timer of this.timers) if (timer.atMs <= this.nowMs && this.timers.delete(timer)) timer.fire();
  }

  /** Stands in for the real ones during the work. */
  async during<T>(work: () => Promise<T>): Promise<T> {
    const { clearTimeout } = globalThis;
    const fakes = [
      [Date, 'now', () => this.nowMs],
      [performance, 'now', () => this.nowMs - MIDNIGHT_MS],
      [Math, 'random', () => this.random.below(2 ** 30) / 2 ** 30],
      [globalThis, 'setTimeout', (fire, ms) => this.after(ms, fire)],
      [globalThis, 'clearTimeout', (timer) => this.timers.delete(timer) || clearTimeout(timer)],
      [timers, 'setTimeout', (ms, _, options) => this.sleep(ms, options?.signal)],
      [timers, 'setImmediate', async () => undefined],
    ] as const;
    const real = fakes.map(([owner, name]) => [owner, name, owner[name]] as const);
    const install = (all) => {
      for (const [owner, name, value] of all) owner[name] = value;
      syncBuiltinESMExports();
    };
    install(fakes);
    try {
      return await work();
    } finally {
      install(real);
    }
  }

  private after(ms: number, fire: () => void) {
    const timer = { atMs: this.nowMs + ms, fire };
    this.timers.add(timer);
    return timer;
  }

  private sleep(ms: number, signal?: AbortSignal): Promise<unknown> {
    return new Promise((wake) => {
      if (signal?.aborted) return wake(undefined);
      signal?.addEventListener('abort', wake);
      this.after(ms, () => wake(signal?.removeEventListener('abort', wake)));
    });
  }
}
