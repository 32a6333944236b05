import { Refusal } from '@clicklog/failure';
import { groupBy } from '@clicklog/basics';
import { type Epoch, type EpochPlace, type ReaderState, readReader, type Servers } from '@clicklog/consumer';
import { DAY_MS, MINUTE_MS, PANE_MS, type Span } from '@clicklog/events';
import type { Versioned } from '@clicklog/store';
import { type Block, blocksWithin, firstPane, MINUTE_LEVEL, runsOfNeighbours } from '../roll-ups/blocks';
import { type Built, RollUpStore } from '../roll-ups/roll-up-store';
import { inParallel, type PaneEntry } from '../stored/pane-entry';
import { PaneStore } from '../stored/pane-store';
import { type Join, joinsOfRecounts, type Offsets } from './carry-over';
import { type Minute, minuteAt } from './minute-sums';

/** An event is checked only against its producer's clock, which may be in another zone or simply wrong. */
const MAX_PRODUCER_LEAD_MS = 2 * DAY_MS;
/** How many blocks one answer may look up, where it must go below the roll-ups. */
export const MAX_BLOCKS_LOOKED_UP = 300_000;
/** How many pieces it may find in them: one for each partition and epoch that has counts there. All are held at once. */
const MAX_PIECES_FOUND = 400_000;
/** Reads are kept small, so that those in flight take little memory when the limit is passed. */
const MAX_PIECES_A_READ = 10_000;

const notRolledUp = (): Refusal =>
  new Refusal(503, 'The roll-ups of this span are not made yet. Ask again later, or for a shorter span.');

/** One epoch's share of one partition's block, and its part in the answer. */
export interface Piece extends PaneEntry {
  generation: Generation;
  join: Join;
  recountedFrom?: number;
  built?: Built | undefined;
}

export interface PlannedBlock extends Block {
  /** A partition's pieces of one log are adjacent, newest first. */
  pieces: Piece[];
}

export interface WantedBlock extends Block {
  /** All, if undefined. */
  partitions?: ReadonlySet<number> | undefined;
}

interface Generation {
  place: EpochPlace;
  panes: PaneStore;
  rollUps: RollUpStore;
  /** No event that it counted is later than this. */
  untilMs: number;
  isReady?: Promise<boolean>;
  state?: Promise<ReaderState>;
}

/** A roll-up serves until its earliest pane expires, and again, as a mere mark, once the last one has. */
function isUsable({ built }: Piece, nowMs: number): boolean {
  return built !== undefined && !built.overflow && (nowMs < built.untilMs || nowMs > built.lastMs);
}

/** Finds what is stored of one ranking, in the present epoch and in every earlier one. It serves one question. */
export class PaneHistory {
  /** Newest first. */
  private readonly generations: Generation[];
  private lookedUp = 0;
  private piecesFound = 0;

  constructor(
    private readonly servers: Pick<Servers, 'bus' | 'store'>,
    readonly epoch: EpochPlace & Pick<Epoch, 'earlier'>,
    private readonly reader: string,
    private readonly maxPieces = MAX_PIECES_FOUND,
  ) {
    const earlier = (epoch.earlier ?? []).map((place) => ({ place, untilMs: place.endedAtMs + MAX_PRODUCER_LEAD_MS }));
    this.generations = [...earlier, { place: epoch, untilMs: Infinity }].reverse().map((each) => ({
      ...each,
      panes: new PaneStore(servers.store, each.place, reader),
      rollUps: new RollUpStore(servers.store, each.place, reader),
    }));
  }

  /** The pieces that make up these blocks: a roll-up where one can be used, and else finer blocks. */
  async plan(blocks: readonly WantedBlock[]): Promise<PlannedBlock[]> {
    const planned: PlannedBlock[] = [];
    for (let wanted = blocks; wanted.length > 0;) {
      if ((this.lookedUp += wanted.length) > MAX_BLOCKS_LOOKED_UP) throw notRolledUp();
      const levels = [...groupBy(wanted, ({ level }) => level)];
      wanted = (await Promise.all(levels.map(([level, ofLevel]) => this.planLevel(level, ofLevel, planned)))).flat();
    }
    return planned;
  }

  /** Those of these minutes that have counts, in order. None unless the present epoch's notes of changes tell all. */
  async minutes(indexes: readonly number[]): Promise<Minute[]> {
    const [present, earlier] = indexes.length > 0 ? this.reaching((indexes[0] as number) * MINUTE_MS) : [];
    if (!present || earlier || !(await this.areReady([present]))) return [];
    const byMinute = groupBy(await present.rollUps.index(MINUTE_LEVEL, indexes), ({ pane }) => pane);
    return indexes.flatMap((index) => {
      const entries = byMinute.get(index);
      return entries ? minuteAt(index, new Map(entries.map(({ partition, version }) => [partition, version]))) : [];
    });
  }

  /** Undefined if it has expired. */
  async read(level: number, piece: Piece): Promise<Versioned | undefined> {
    const { generation, built } = piece;
    if (level === 0) return generation.panes.read(piece);
    return built && !built.overflow && Date.now() > built.lastMs ? undefined : generation.rollUps.read(level, piece);
  }

  /** Whether any pane of the span may have expired together with its entry in the index. */
  async hasLapsed(span: Span): Promise<boolean> {
    return (await inParallel(this.reaching(span.startMs), ({ panes }) => panes.hasLapsed(span))).includes(true);
  }

  /** The UTC days with counts, in order, each with its last pane. */
  async days(): Promise<{ date: string; lastPane: number }[]> {
    const all = (await inParallel(this.generations, ({ panes }) => panes.days())).flat();
    const latest = new Map(all.sort((a, b) => a.lastPane - b.lastPane).map((day) => [day.date, day]));
    return [...latest.values()];
  }

  /** Adds to `planned` what this level can answer, and returns the finer blocks that must answer for the rest. */
  private async planLevel(level: number, wanted: WantedBlock[], planned: PlannedBlock[]): Promise<WantedBlock[]> {
    const generations = this.reaching(wanted.reduce((ms, block) => Math.min(ms, firstPane(block) * PANE_MS), Infinity));
    const indexes = wanted.map(({ index }) => index);
    const [ready, found] = await Promise.all([
      level === 0 || this.areReady(generations),
      inParallel(generations, (generation) => this.index(generation, level, indexes)),
    ]);
    if (!ready) return wanted.flatMap((block) => blocksWithin(block, 0).map((pane) => ({ ...block, ...pane })));
    const byBlock = groupBy(found.flat(), ({ pane }) => pane);
    const finer: WantedBlock[] = [];
    for (const block of wanted) {
      const pieces =
        byBlock.get(block.index)?.filter(({ partition }) => block.partitions?.has(partition) ?? true) ?? [];
      const joined = await this.join(pieces, generations);
      const partitions = level === 0 ? new Set<number>() : partitionsToRefine(pieces, joined);
      const kept = joined.filter(({ partition }) => !partitions.has(partition));
      if (kept.length > 0) planned.push({ level, index: block.index, pieces: kept });
      if (partitions.size > 0) finer.push(...blocksWithin(block).map((child) => ({ ...child, partitions })));
    }
    return finer;
  }

  private async areReady(generations: Generation[]): Promise<boolean> {
    return (await Promise.all(generations.map((each) => (each.isReady ??= each.rollUps.isReady())))).every(Boolean);
  }

  private async index(generation: Generation, level: number, indexes: number[]): Promise<Piece[]> {
    const blocksARead = Math.ceil(MAX_PIECES_A_READ / generation.place.partitions);
    const runs = [...groupBy(indexes, (index) => Math.floor(index / blocksARead)).values()].flatMap(runsOfNeighbours);
    const reads = await inParallel(runs, async (run) => {
      const wanted = new Set(run);
      const read: PaneEntry[] = await (level === 0
        ? generation.panes.index(run)
        : generation.rollUps.index(level, run));
      const entries = read.filter(({ pane }) => wanted.has(pane));
      if ((this.piecesFound += entries.length) > this.maxPieces) throw notRolledUp();
      return entries.map((entry): Piece => ({ ...entry, generation, join: 'add' }));
    });
    return reads.flat();
  }

  /** Leaves out the pieces that a recount has replaced, and says how the others join. */
  private async join(pieces: Piece[], generations: Generation[]): Promise<Piece[]> {
    if (pieces.every(({ generation }) => generation.place === this.epoch)) return pieces;
    const states = await Promise.all(
      generations.map((each) => (each.state ??= readReader(this.servers, each.place, this.reader))),
    );
    const groups = groupBy(pieces, ({ generation, partition }) => `${generation.place.logId}/${partition}`);
    return [...groups.values()].flatMap((found) => {
      const { generation, partition } = found[0] as Piece;
      const shares = generations.flatMap(({ place }, index) =>
        place.logId === generation.place.logId
          ? {
              entry: found.find((piece) => piece.generation.place === place),
              start: place.starts?.[partition] ?? 0,
              unread: this.unread(place, states[index] as ReaderState, partition),
            }
          : [],
      );
      return joinsOfRecounts(shares).map(({ entry, ...joined }) => ({ ...entry, ...joined }));
    });
  }

  private reaching(startMs: number): Generation[] {
    return this.generations.filter(({ untilMs }) => startMs <= untilMs);
  }

  /** Its gaps; and all past its progress, if its log was replaced while it was reading. */
  private unread(place: EpochPlace, { gaps, progress }: ReaderState, partition: number): Offsets[] {
    const isLastOfItsLog = this.generations.find((each) => each.place.logId === place.logId)?.place === place;
    const cutShort = isLastOfItsLog && place.logId !== this.epoch.logId;
    const rest = cutShort ? [{ from: progress[partition]?.offset ?? 0, to: Infinity }] : [];
    return [...gaps.filter((gap) => gap.partition === partition), ...rest];
  }
}

/** Counts that may overlap are compared ten seconds at a time, and two logs only after adding up all partitions. */
function partitionsToRefine(pieces: Piece[], joined: Piece[]): Set<number> {
  const nowMs = Date.now();
  const logs = new Set(pieces.map(({ generation }) => generation.place.logId));
  const unfit = logs.size > 1 ? pieces : joined.filter((piece) => piece.join !== 'add' || !isUsable(piece, nowMs));
  return new Set(unfit.map(({ partition }) => partition));
}
