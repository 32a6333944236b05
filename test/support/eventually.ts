import { setTimeout } from 'node:timers/promises';

/** Repeats a check until it neither throws nor returns false, and gives its value. Past the bound, its error is thrown. */
export async function eventually<T>(check: () => T | Promise<T>, withinMs = 60_000): Promise<T> {
  const deadline = Date.now() + withinMs;
  for (;;) {
    try {
      const value = await check();
      if (value !== false) return value;
      throw new Error(`Still false after ${withinMs} ms: ${check}`);
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
    await setTimeout(100);
  }
}
