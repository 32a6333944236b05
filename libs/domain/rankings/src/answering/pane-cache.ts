import type { RankingDefinition } from '@clicklog/api';
import { Refusal } from '@clicklog/failure';
import type { NameTable } from '@clicklog/codecs';
import type { Versioned } from '@clicklog/store';
import { LRUCache } from 'lru-cache';
import pMap from 'p-map';
import { KeyParts } from '../stored/groups';
import { inParallel } from '../stored/pane-entry';
import type { Counts } from '../stored/pane-format';
import type { Tally } from '../stored/tally';
import { type AnswerMemory, type MemoryHolder, tooMuch } from './answer-memory';
import { joinAsStored } from './carry-over';
import type { Minute } from './minute-sums';
import type { PaneHistory, PlannedBlock } from './pane-history';
import { type MergedPane, PaneMerger, type Part } from './pane-merger';

const MAX_WAITING_QUESTIONS = 64;
const MAX_BLOCKS_IN_FLIGHT = 4;
const BLOCK_OVERHEAD_BYTES = 400;
/** A roll-up says when it expires, so the cache need not guess. */
const ROLL_UP_MAX_AGE_MS = 3_600_000;
/** What the answer for a long span may read. It is foreseen from the first few blocks. */
const MAX_READ_BYTES = 512 * 1024 * 1024;
const MAX_LONG_SPAN_NAME_BYTES = 128 * 1024 * 1024;
const FORESEE_AFTER_BLOCKS = 8;

const cacheKey = ({ level, index, pieces }: PlannedBlock): string =>
  `${level}/${index} ${pieces.map(({ generation, partition, version, join }) => `${generation.place.number}/${partition}=${version} ${join}`).join()}`;

export interface CacheLimits {
  isLive: boolean;
  maxBytes: number;
  /** Past this, the names are forgotten when the question ends. */
  maxNameBytes: number;
  /** It also bounds how long a pane is served after it has expired in the store. */
  maxAgeMs: number;
}

/** Reads blocks and keeps them by version, so that each tick costs one new pane rather than a whole span. */
export class PaneCache implements MemoryHolder {
  isAnswering = false;
  private merger: PaneMerger;
  keyParts: KeyParts;
  private readonly blocks: LRUCache<string, MergedPane & { key: string }>;
  private epoch = 0;
  private queue: Promise<unknown> = Promise.resolve();
  private waiting = 0;
  private isEmpty = true;
  /** Those of the question under way. */
  private tallies: Tally[] = [];

  constructor(
    private readonly definition: RankingDefinition,
    private readonly limits: CacheLimits,
    private readonly memory: AnswerMemory,
  ) {
    this.merger = new PaneMerger(definition);
    this.keyParts = new KeyParts(this.merger.names);
    this.blocks = new LRUCache({
      maxSize: limits.maxBytes,
      ttl: limits.maxAgeMs,
      sizeCalculation: ({ ids, counts, values }) =>
        ids.byteLength + counts.byteLength + values.byteLength + BLOCK_OVERHEAD_BYTES,
    });
    memory.add(this);
  }

  get isLive(): boolean {
    return this.limits.isLive;
  }

  get memoryBytes(): number {
    const kept = this.merger.memoryBytes + this.keyParts.memoryBytes + this.blocks.calculatedSize;
    return this.tallies.reduce((bytes, { memoryBytes }) => bytes + memoryBytes, kept);
  }

  /** Counts a tally against the budget until the question ends. */
  hold(tally: Tally): Tally {
    this.tallies.push(tally);
    return tally;
  }

  release(): void {
    if (this.isAnswering) this.blocks.clear();
    else if (!this.isEmpty) this.reset(this.epoch);
  }

  get names(): NameTable {
    return this.merger.names;
  }

  /** Runs questions one at a time. Ids of names hold only within one question. */
  ask<T>(epoch: number, question: () => Promise<T>): Promise<T> {
    if (this.waiting >= MAX_WAITING_QUESTIONS)
      throw new Refusal(429, 'Too many different windows are being asked for at once.');
    this.waiting++;
    const answer = this.queue.then(() => this.answer(epoch, question));
    this.queue = answer.catch(() => undefined).finally(() => this.waiting--);
    return answer;
  }

  /** Visits each of the blocks, in no fixed order. Only a long span is refused for its own size. */
  async visit(
    history: PaneHistory,
    planned: readonly PlannedBlock[],
    isLong: boolean,
    visitor: (merged: MergedPane, block: PlannedBlock) => void,
  ): Promise<void> {
    const visitWithinBudget = (merged: MergedPane, block: PlannedBlock): void => {
      visitor(merged, block);
      this.memory.makeRoom(this, isLong);
    };
    const missing = planned.filter((block) => {
      const cached = this.cached(block);
      if (cached) visitWithinBudget(cached, block);
      return !cached;
    });
    const read = { blocks: 0, bytes: 0 };
    let failure: { error: unknown } | undefined;
    const take = async (block: PlannedBlock): Promise<void> => {
      if (failure) return;
      const parts = await this.readParts(history, block);
      read.blocks++;
      read.bytes += parts.reduce((bytes, { stored }) => bytes + (stored?.bytes.length ?? 0), 0);
      const foreseen = read.blocks < FORESEE_AFTER_BLOCKS ? read.bytes : (read.bytes / read.blocks) * missing.length;
      if (isLong && foreseen > MAX_READ_BYTES) throw tooMuch();
      const merged = await this.merger.merge(parts);
      if (isLong && this.names.memoryBytes > MAX_LONG_SPAN_NAME_BYTES) throw tooMuch();
      visitWithinBudget(this.keep(block, merged, parts), block);
    };
    // Finest first, so that a few large roll-ups do not make many small panes look large. Every read settles before
    // the question ends, so that none of them lands in the next one's names.
    await pMap(
      missing.sort((a, b) => a.level - b.level),
      (block) => take(block).catch((error: unknown) => void (failure ??= { error })),
      { concurrency: MAX_BLOCKS_IN_FLIGHT },
    );
    if (failure) throw failure.error;
  }

  cachedMinute({ index, digest }: Minute): Counts | undefined {
    const found = this.blocks.get(`minute/${index}`);
    return found?.key === digest ? found : undefined;
  }

  keepMinute({ index, digest }: Minute, sum: Counts): void {
    this.blocks.set(`minute/${index}`, { ...sum, problems: [], versions: new Map(), key: digest });
    this.memory.makeRoom(this, false);
  }

  /** Undefined if there is no room for its names. */
  async decodeMinute(stored: Versioned): Promise<Counts | undefined> {
    const merged = await this.merger.merge([{ partition: 0, stored }]);
    return merged.problems.length === 0 ? merged : undefined;
  }

  private async answer<T>(epoch: number, question: () => Promise<T>): Promise<T> {
    this.blocks.purgeStale();
    if (epoch !== this.epoch) this.reset(epoch);
    this.isAnswering = true;
    this.isEmpty = false;
    try {
      return await question();
    } catch (error) {
      // At once, so that the answers which are still under way have the room.
      if (error instanceof Refusal && !this.isLive) this.reset(epoch);
      throw error;
    } finally {
      this.isAnswering = false;
      this.tallies = [];
      if (this.names.memoryBytes > this.limits.maxNameBytes) this.reset(epoch);
    }
  }

  private cached(block: PlannedBlock): MergedPane | undefined {
    const found = this.blocks.get(`${block.level}/${block.index}`);
    return found?.key === cacheKey(block) ? found : undefined;
  }

  private keep(block: PlannedBlock, merged: MergedPane, parts: readonly Part[]): MergedPane {
    const untilMs = Math.min(...block.pieces.map(({ built }) => (built && !built.overflow ? built.untilMs : 0)));
    const isLive = untilMs > Date.now() && parts.every(({ stored }) => stored);
    const ttl = isLive ? Math.min(ROLL_UP_MAX_AGE_MS, Math.ceil(untilMs - Date.now())) : this.limits.maxAgeMs;
    if (!this.merger.isFull)
      this.blocks.set(`${block.level}/${block.index}`, { ...merged, key: cacheKey(block) }, { ttl });
    return merged;
  }

  private readParts(history: PaneHistory, { level, pieces }: PlannedBlock): Promise<Part[]> {
    const { epoch } = history;
    return inParallel(pieces, async (piece): Promise<Part> => {
      const { partition, first, generation } = piece;
      const stored = await history.read(level, piece);
      const join = joinAsStored(piece, stored?.version);
      const { number, logId } = generation.place;
      const earlier =
        number === epoch.number ? undefined : { logId: logId === epoch.logId ? undefined : logId, join, first };
      return { partition, stored, earlier };
    });
  }

  private reset(epoch: number): void {
    this.epoch = epoch;
    this.isEmpty = true;
    this.merger = new PaneMerger(this.definition);
    this.keyParts = new KeyParts(this.merger.names);
    this.blocks.clear();
  }
}
