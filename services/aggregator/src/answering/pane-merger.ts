import { setImmediate } from 'node:timers/promises';
import type { Problem } from '@clicklog/api';
import { grown, NameTable } from '@clicklog/decoding';
import type { Versioned } from '@clicklog/store';
import { decodePane, EXPIRED, TOO_MANY_NAMES } from '../pane-format';

/** Past this, panes are no longer read. */
const NAMES_LIMIT_BYTES = 256 * 1024 * 1024;
/** A cold window takes seconds to read, and counting needs the same thread for each of its calls to a server. */
const SLICE_MS = 4;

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

export interface Part {
  partition: number;
  /** Undefined if it has expired. */
  stored: Versioned | undefined;
}

/** Adds up the partitions' shares of a pane, one pane at a time, under one table of names. */
export class PaneMerger {
  readonly names = new NameTable();
  /** By id, for the pane in hand; zeros between panes. */
  private sums = new Uint32Array(0);
  private seen = new Int32Array(0);
  private size = 0;
  private queue: Promise<unknown> = Promise.resolve();
  private restedAtMs = 0;

  get isFull(): boolean {
    return this.names.memoryBytes > NAMES_LIMIT_BYTES;
  }

  merge(pane: number, parts: readonly Part[]): Promise<MergedPane> {
    const merged = this.queue.then(() => this.addUp(pane, parts)).finally(() => this.clear());
    this.queue = merged.catch(() => undefined);
    return merged;
  }

  private async addUp(pane: number, parts: readonly Part[]): Promise<MergedPane> {
    const merged = { pane, total: 0, problems: [] as Problem[], versions: new Map<number, number>() };
    for (const { partition, stored } of parts) {
      await this.restIfDue();
      const { flags, total } =
        stored && !this.isFull
          ? decodePane(stored.bytes, this.names, this.add)
          : { flags: stored ? TOO_MANY_NAMES : EXPIRED, total: 0 };
      if (flags & EXPIRED) merged.problems.push({ reason: 'expired', partition });
      if (flags & TOO_MANY_NAMES) merged.problems.push({ reason: 'too_many_names', partition });
      merged.total += total;
      merged.versions.set(partition, stored?.version ?? -1);
    }
    const ids = this.seen.slice(0, this.size);
    const counts = new Uint32Array(ids.length);
    for (let index = 0; index < ids.length; index++) counts[index] = this.sums[ids[index] as number] as number;
    return { ...merged, ids, counts };
  }

  private readonly add = (id: number, count: number): void => {
    if (id >= this.sums.length) {
      this.sums = grown(this.sums, 2 * id + 1024);
      this.seen = grown(this.seen, this.sums.length);
    }
    if (this.sums[id] === 0) this.seen[this.size++] = id;
    (this.sums[id] as number) += count;
  };

  private clear(): void {
    while (this.size > 0) this.sums[this.seen[--this.size] as number] = 0;
  }

  private async restIfDue(): Promise<void> {
    if (performance.now() - this.restedAtMs < SLICE_MS) return;
    await setImmediate();
    this.restedAtMs = performance.now();
  }
}
