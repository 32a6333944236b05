/** A seeded source of choices (mulberry32), so that a failure can be run again. */
export class Random {
  constructor(private state: number) {}

  below(bound: number): number {
    let mixed = (this.state = (this.state + 0x6d2b79f5) | 0);
    mixed = Math.imul(mixed ^ (mixed >>> 15), mixed | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return Math.floor((((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32) * bound);
  }

  oneIn(times: number): boolean {
    return this.below(times) === 0;
  }

  pick<T>(items: readonly T[]): T {
    return items[this.below(items.length)];
  }

  /** A source of its own, for work that runs beside other work. */
  fork(): Random {
    return new Random(this.below(2 ** 32));
  }

  /** Every item once in a random order, and then again, for ever. */
  *deal<T>(items: readonly T[]): Generator<T, never> {
    for (;;) for (const left = [...items]; left.length > 0;) yield left.splice(this.below(left.length), 1)[0];
  }
}
