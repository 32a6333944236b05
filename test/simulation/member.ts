import { Consumer, type ConsumerSpec, type Servers } from '@clicklog/consumer';
import { Unavailable } from '@clicklog/failure';

const WRITES = new Set(['put', 'swap', 'write', 'rewrite', 'drop', 'erase', 'remove']);
/** A broker holds a fetch that finds nothing. */
const EMPTY_FETCH_MS = 250;
const OUTAGE = new Unavailable('A server', 'simulated outage');

/** A call to a server that has been made and has not taken effect. */
export interface Call {
  /** `log`, `cells`, `registers`, `panes`, or a table's definition. */
  to: unknown;
  method: string;
  args: unknown[];
  isWrite: boolean;
  apply(): Promise<unknown>;
  answer(this: void, result: unknown): void;
  /** By default, as in an outage. */
  fail(this: void, error?: unknown): void;
}

/** One process: real code, whose every call to a server waits until the schedule lets it through. */
export class Member {
  readonly calls: Call[] = [];
  readonly servers: Servers;
  /** Undefined unless it is in the consumer group. */
  assignment: number[] | undefined;
  /** An evicted member has not been told, and keeps its partitions. */
  evicted = false;
  /** The turn at which it goes on. */
  frozenUntil = 0;
  /** Its one errand is over. */
  hasEnded = false;
  error: unknown;
  /** How far its session has read a partition; 0 while it has none. */
  offsetIn: (partition: number) => number;
  private readonly loops: { work(): Promise<unknown>; dueAtMs: number }[] = [];

  /** `direct.store` may be replaced at any time. */
  constructor(private readonly direct: Servers) {
    const tables = new Map();
    const table = (definition) =>
      tables.get(definition) ?? tables.set(definition, this.table(definition)).get(definition);
    const [cells, registers, panes] = ['cells', 'registers', 'panes'].map((part) =>
      this.heldAll(part, () => direct.store[part]),
    );
    const bus = {
      topic: direct.bus.topic,
      ...this.heldAll('log', () => direct.bus, ['topicId', 'partitionCount', 'ranges']),
      openFetcher: () => {
        const fetcher = direct.bus.openFetcher();
        return { ...fetcher, ...this.heldAll('log', () => fetcher, ['fetch']) };
      },
    };
    this.servers = { ...direct, store: { cells, registers, panes, table }, bus } as Servers;
  }

  /** Does the work over and over, through outages. It may say how long to rest. */
  repeat(work: () => Promise<unknown>): void {
    this.loops.push({ work, dueAtMs: 0 });
  }

  once(work: () => Promise<unknown>): void {
    this.repeat(() => work().finally(() => (this.hasEnded = true)));
  }

  consume(spec: ConsumerSpec): void {
    let isBehind = true;
    const consumer = new Consumer(this.servers, spec, { read: (offsets) => (isBehind = offsets > 0), saved() {} });
    const fetcher = this.servers.bus.openFetcher();
    const membership = {
      assignment: () => this.assignment,
      commit: async () => undefined,
      leave: async () => undefined,
    };
    this.assignment = [];
    this.offsetIn = (wanted) => consumer.session?.places.find(({ partition }) => partition === wanted)?.offset ?? 0;
    this.repeat(async () => {
      const restMs = await consumer.step(membership, fetcher);
      return Math.max(restMs, consumer.partitions.length > 0 && !isBehind ? EMPTY_FETCH_MS : 0);
    });
  }

  /** Also while it is frozen: no connection outlives the store. */
  failStoreCalls(): void {
    for (const call of this.calls.splice(0)) {
      if (call.to === 'log') this.calls.push(call);
      else call.fail();
    }
  }

  /** Begins the work that is due. */
  step(): void {
    for (const loop of this.loops) {
      if (loop.dueAtMs > Date.now() || this.hasEnded) continue;
      loop.dueAtMs = Infinity;
      loop.work().then(
        (restMs) => (loop.dueAtMs = Date.now() + Number(restMs ?? 0)),
        (error) => (error instanceof Unavailable ? (loop.dueAtMs = 0) : (this.error = error)),
      );
    }
  }

  private table(definition) {
    const real = () => this.direct.store.table(definition);
    const table = this.heldAll(definition, real);
    for (const method of Object.keys(table)) {
      if (real()[method].constructor.name !== 'AsyncGeneratorFunction') continue;
      const held = this.held(definition, method, async (...args) => {
        const pages = [];
        for await (const page of real()[method](...args)) pages.push(page);
        return pages;
      });
      table[method] = async function* (...args) {
        yield* await held(...args);
      };
    }
    // One write of many slots is many requests, of which any may land.
    const { write } = table;
    table.write = (slots, ...rest) =>
      Array.isArray(slots) ? Promise.all(slots.map((slot) => write([slot], ...rest))) : write(slots, ...rest);
    return table;
  }

  private heldAll(to, real: () => object, methods = Object.keys(real())) {
    const all = {};
    for (const method of methods) all[method] = this.held(to, method, (...args) => real()[method](...args));
    return all;
  }

  private held(to, method: string, real) {
    const isWrite = WRITES.has(method);
    return (...args) =>
      new Promise((answer, reject) => {
        this.calls.push({
          to,
          method,
          args,
          isWrite,
          apply: () => real(...args),
          answer,
          fail: (error = OUTAGE) => reject(error),
        });
      });
  }
}
