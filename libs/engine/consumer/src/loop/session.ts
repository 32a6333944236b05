import { type Fetcher, OffsetOutOfRange, type Position } from '@clicklog/bus';
import { floorTo } from '@clicklog/events';
import { type Epoch, readEpoch } from '../deployment/epoch';
import type { Servers } from '../servers';
import { AsOf } from './as-of';
import { CLOCK_TOLERANCE_MS, confirmProgress, type Progress, saveProgress } from './progress';
import { findAgain } from './same-log';
import { type ConsumerSpec, Outdated, type Resumed, type Sink } from './spec';

const FETCH_BYTES_A_PARTITION = 1024 * 1024;
const MAX_WAIT_MS = 500;
/** With nothing new, progress is still saved this often, to keep `as_of` fresh. */
const IDLE_SAVE_MS = 2_000;
/** A consumer that has looked away for this long may have missed its topic being made anew, or the store's restart. */
const UNWATCHED_MS = 2_000;

interface Place extends Position {
  checksum: number | null;
  asOf: AsOf;
  lag: number;
}

function earliest(resumed: Resumed, partition: number): Place {
  const all = [...resumed.values()].flatMap((progress) => progress.get(partition) ?? []);
  const { offset, checksum } = all.reduce((a, b) => (b.offset < a.offset ? b : a));
  return { partition, offset, checksum, asOf: new AsOf(Math.min(...all.map(({ asOfMs }) => asOfMs))), lag: 1 };
}

/** A consumer's way through its partitions, from one resume to the next. The order of a commit lives here. */
export class ConsumerSession {
  readonly places: Place[];
  private readonly begunAtMs = Date.now();
  /** By reader and partition, the offset that the store is known to have held. */
  private readonly promised = new Map<string, Map<number, number>>();
  /** The first read confirms the log too, to learn the leader epochs by which a fetch notices a lost tail. */
  private askedAtMs = 0;
  private storeConfirmedAtMs = Date.now();
  private savedAtMs = 0;
  private savedAsOfMs = 0;
  private moved = false;
  /** The last fetch waited in vain, so there is no use in gathering more before a save. */
  private quiet = false;

  constructor(
    private readonly servers: Servers,
    private readonly spec: ConsumerSpec,
    readonly epoch: Epoch,
    private readonly resumed: Resumed,
    private readonly sink: Sink,
  ) {
    const [first] = resumed.values();
    this.places = [...(first?.keys() ?? [])].map((partition) => earliest(resumed, partition));
    // Progress with no checksum stands at the log's start, where it may have been moved without being saved.
    for (const [reader, progress] of resumed)
      this.promise(
        reader,
        [...progress].filter(([, { checksum }]) => checksum !== null),
      );
  }

  get lag(): number {
    return this.places.reduce((sum, { lag }) => sum + lag, 0);
  }

  /** How long the consumer may rest, or a fetch wait, before something is due. */
  slackMs(): number {
    if (this.lag > 0) return 0;
    const now = Date.now();
    const tickMs = this.spec.tickMs ?? Infinity;
    const untilTick = this.lastTickMs() >= this.asOfMs() ? 0 : tickMs - (now % tickMs) + 1;
    return Math.max(0, Math.min(MAX_WAIT_MS, untilTick, this.dueAtMs() - now));
  }

  /** Fetches once, and returns how many offsets that passed. */
  async read(fetcher: Fetcher, { maxBytes = FETCH_BYTES_A_PARTITION, mayWait = true } = {}): Promise<number> {
    if (Date.now() < Math.max(this.askedAtMs, this.savedAtMs) - CLOCK_TOLERANCE_MS)
      throw new Outdated('the clock has been set back');
    // Before the fetch, since it fetches too, which may overwrite the bytes of chunks in hand.
    if (Date.now() - this.askedAtMs > UNWATCHED_MS) await this.confirmLog(fetcher);
    const askedAtMs = (this.askedAtMs = Date.now());
    const waitMs = mayWait ? this.slackMs() : 0;
    const chunks = await fetcher.fetch(this.places, { waitMs, maxBytes });
    // Not only before a save, since a sink may write as it is given records.
    if (chunks.some(({ batches }) => batches.length > 0)) {
      await this.confirmEpoch();
      if (Date.now() - this.storeConfirmedAtMs > UNWATCHED_MS) await this.confirmStore();
    }
    const places = new Map(this.places.map((place) => [place.partition, place]));
    let passed = 0;
    for (const chunk of chunks) {
      const place = places.get(chunk.partition) as Place;
      if (chunk.batches.length > 0) await this.sink.add(chunk);
      passed += chunk.nextOffset - place.offset;
      place.offset = chunk.nextOffset;
      place.checksum = chunk.lastChecksum ?? place.checksum;
      place.leaderEpoch = chunk.lastLeaderEpoch ?? place.leaderEpoch;
      place.lag = Math.max(0, chunk.endOffset - chunk.nextOffset);
      place.asOf.note(askedAtMs, chunk.endOffset, chunk.nextOffset);
      this.moved ||= passed > 0;
      if (this.moved && this.sink.saveAfterMs() === 0) await this.save();
    }
    this.quiet = passed === 0 && waitMs === MAX_WAIT_MS;
    return passed;
  }

  isSaveDue(): boolean {
    if (this.moved && this.quiet) return true;
    return Date.now() >= this.dueAtMs() || this.hasPassed(this.lastTickMs()) || this.hasPassed(this.begunAtMs - 1);
  }

  /** The sink's data first, then its progress. A crash between the two replays records whose writes change nothing. */
  async save(): Promise<void> {
    await Promise.all([this.confirmEpoch(), this.confirmPartitions()]);
    await this.sink.save();
    await Promise.all(
      [...this.resumed].map(async ([reader, resumed]) => {
        const progress = this.progressToSave(resumed);
        await saveProgress(this.servers, this.epoch, reader, progress, this.promised.get(reader) ?? new Map());
        this.promise(reader, progress);
      }),
    );
    // The log may let these records expire, and then they could not be read again.
    if (this.moved) await this.servers.store.sync?.();
    this.savedAtMs = this.storeConfirmedAtMs = Date.now();
    this.savedAsOfMs = this.asOfMs();
    this.moved = false;
  }

  private promise(reader: string, progress: Iterable<[number, Progress]>): void {
    const offsets = this.promised.get(reader) ?? new Map<number, number>();
    for (const [partition, { offset }] of progress) offsets.set(partition, offset);
    this.promised.set(reader, offsets);
  }

  /** Records that were fetched before a change of the rules lie below it, so the look must come after the fetch. */
  private async confirmEpoch(): Promise<void> {
    const { number, partitions, changes, fileReaders } = await readEpoch(this.servers);
    if (number !== this.epoch.number) throw new Outdated('another epoch has begun');
    if (partitions < this.epoch.partitions) throw new Outdated('the store has forgotten added partitions');
    if (JSON.stringify(changes) !== JSON.stringify(this.epoch.changes)) throw new Outdated('the rules have changed');
    if (String(fileReaders) !== String(this.epoch.fileReaders)) throw new Outdated('the rankings have changed');
  }

  /** `as_of` speaks for the whole log, so it must not pass the adding of a partition that the epoch lacks. */
  private async confirmPartitions(): Promise<void> {
    const partitions = await this.servers.bus.partitionCount({ fresh: true });
    if (partitions > this.epoch.partitions) throw new Outdated('the topic has more partitions');
  }

  /** A sink adds to what it loads. Built on a store that was rolled back, its writes would outrank the replay's. */
  private async confirmStore(): Promise<void> {
    const { servers, epoch } = this;
    await Promise.all([...this.promised].map(([reader, offsets]) => confirmProgress(servers, epoch, reader, offsets)));
    this.storeConfirmedAtMs = Date.now();
  }

  private async confirmLog(fetcher: Fetcher): Promise<void> {
    for (const place of this.places) {
      const found = await findAgain(fetcher, place);
      if (!found) throw new OffsetOutOfRange(place);
      place.leaderEpoch = found.leaderEpoch;
    }
  }

  /** Leaves out the partitions in which this reader is ahead of the consumer's others. */
  private progressToSave(resumed: ReadonlyMap<number, Progress>): Map<number, Progress> {
    const progress = new Map<number, Progress>();
    for (const { partition, offset, checksum, asOf } of this.places) {
      const from = resumed.get(partition);
      if (from && offset >= from.offset) progress.set(partition, { ...from, offset, checksum, asOfMs: asOf.ms });
    }
    return progress;
  }

  private asOfMs(): number {
    return this.places.reduce((earliest, { asOf }) => Math.min(earliest, asOf.ms), Infinity);
  }

  /** All from before this time has been read, and the store does not know it yet. */
  private hasPassed(timeMs: number): boolean {
    return this.savedAsOfMs <= timeMs && this.asOfMs() > timeMs;
  }

  private lastTickMs(): number {
    return this.spec.tickMs ? floorTo(Date.now(), this.spec.tickMs) : 0;
  }

  private dueAtMs(): number {
    return this.savedAtMs + (this.moved ? this.sink.saveAfterMs() : IDLE_SAVE_MS);
  }
}
