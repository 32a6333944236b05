import type { Problem } from '@clicklog/api';
import { grown, NameTable } from '@clicklog/decoding';
import { paneOf, type Span } from '@clicklog/events';
import { Refusal } from '@clicklog/platform';
import { LRUCache } from 'lru-cache';
import pMap from 'p-map';
import { decodePane, EXPIRED, TOO_MANY_NAMES } from '../pane-format';
import type { PaneEntry, PaneStore } from '../pane-store';

/** Past the first, the names are forgotten before the next question. Past the second, a question stops reading. */
const NAMES_RESET_BYTES = 96 * 1024 * 1024;
const NAMES_LIMIT_BYTES = 256 * 1024 * 1024;
const MAX_WAITING_QUESTIONS = 64;
const MAX_PANES_IN_FLIGHT = 4;
const PANE_OVERHEAD_BYTES = 400;

/** Ten seconds of all partitions together. */
export interface MergedPane {
  pane: number;
  ids: Int32Array;
  counts: Uint32Array;
  total: number;
  problems: Problem[];
  /** By partition: the last offset counted. */
  versions: Map<number, number>;
}

const signatureOf = (entries: PaneEntry[]): string =>
  entries.map(({ partition, version }) => `${partition}=${version}`).join();

/** Reads panes and keeps them by version, so that each tick costs one new pane rather than sixty. */
export class PaneCache {
  names = new NameTable();
  private readonly panes: LRUCache<number, MergedPane & { signature: string }>;
  private scratch = new Uint32Array(0);
  private epoch = 0;
  private queue: Promise<unknown> = Promise.resolve();
  private waiting = 0;

  /** `maxAgeMs` also bounds how long a pane is served after it has expired in the store. */
  constructor(maxBytes: number, maxAgeMs: number) {
    this.panes = new LRUCache({
      maxSize: maxBytes,
      ttl: maxAgeMs,
      sizeCalculation: ({ ids }) => ids.byteLength * 2 + PANE_OVERHEAD_BYTES,
    });
  }

  /** Runs questions one at a time. Ids of names hold only within one question. */
  ask<T>(epoch: number, question: () => Promise<T>): Promise<T> {
    if (this.waiting >= MAX_WAITING_QUESTIONS)
      throw new Refusal(429, 'Too many different windows are being asked for at once.');
    this.waiting++;
    const answer = this.queue.then(() => {
      this.panes.purgeStale();
      if (epoch !== this.epoch || this.names.memoryBytes > NAMES_RESET_BYTES) this.reset(epoch);
      return question();
    });
    this.queue = answer.catch(() => undefined).finally(() => this.waiting--);
    return answer;
  }

  /** Visits each pane of the span that has any events, in no fixed order, and returns their problems. */
  async visit(store: PaneStore, { startMs, endMs }: Span, visitor: (pane: MergedPane) => void): Promise<Problem[]> {
    const first = Math.max(0, paneOf(startMs));
    const wanted = Array.from({ length: Math.max(0, paneOf(endMs) - first) }, (_, index) => first + index);
    const byPane = new Map<number, PaneEntry[]>();
    for (const entry of await store.index(wanted))
      if (!byPane.get(entry.pane)?.push(entry)) byPane.set(entry.pane, [entry]);
    const problems = new Map<string, Problem>();
    const take = async ([pane, entries]: [number, PaneEntry[]]): Promise<void> => {
      const cached = this.panes.get(pane);
      const merged = cached?.signature === signatureOf(entries) ? cached : await this.load(store, pane, entries);
      for (const problem of merged.problems) problems.set(JSON.stringify(problem), problem);
      visitor(merged);
    };
    // Every read settles before the question ends, so that none of them lands in the next one's names.
    await pMap(byPane, take, { concurrency: MAX_PANES_IN_FLIGHT, stopOnError: false }).catch(
      (error: AggregateError) => {
        throw error.errors[0];
      },
    );
    return [...problems.values()];
  }

  private async load(store: PaneStore, pane: number, entries: PaneEntry[]): Promise<MergedPane> {
    const stored = await Promise.all(entries.map((entry) => store.read(entry)));
    const merged = { pane, total: 0, problems: [] as Problem[], versions: new Map<number, number>() };
    const seen: number[] = [];
    const add = (id: number, count: number): void => {
      if (id >= this.scratch.length) this.scratch = grown(this.scratch, 2 * id + 1024);
      if (this.scratch[id] === 0) seen.push(id);
      (this.scratch[id] as number) += count;
    };
    let whole = true;
    entries.forEach(({ partition }, index) => {
      const part = stored[index];
      whole &&= this.names.memoryBytes <= NAMES_LIMIT_BYTES;
      const { flags, total } =
        part && whole ? decodePane(part.bytes, this.names, add) : { flags: part ? TOO_MANY_NAMES : EXPIRED, total: 0 };
      if (flags & EXPIRED) merged.problems.push({ reason: 'expired', partition });
      if (flags & TOO_MANY_NAMES) merged.problems.push({ reason: 'too_many_names', partition });
      merged.total += total;
      merged.versions.set(partition, part?.version ?? -1);
    });
    const ids = Int32Array.from(seen);
    const counts = new Uint32Array(ids.length);
    ids.forEach((id, index) => {
      counts[index] = this.scratch[id] as number;
      this.scratch[id] = 0;
    });
    const result = { ...merged, ids, counts, signature: signatureOf(entries) };
    if (whole) this.panes.set(pane, result);
    return result;
  }

  private reset(epoch: number): void {
    this.epoch = epoch;
    this.names = new NameTable();
    this.scratch = new Uint32Array(0);
    this.panes.clear();
  }
}
