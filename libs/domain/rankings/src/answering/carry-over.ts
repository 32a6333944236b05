// How counts of earlier epochs join those of the present one, so that history outlives the log.
import type { PaneEntry } from '../stored/pane-entry';

/** Offsets from `from` up to but not including `to`. */
export interface Offsets {
  from: number;
  to: number;
}

/** What one epoch knows of one partition's share of a pane. */
export interface EpochShare<Entry extends PaneEntry> {
  /** Undefined if it counted nothing there. */
  entry: Entry | undefined;
  /** The offset from which it read the log. */
  start: number;
  /** What it should have read, and did not. */
  unread: readonly Offsets[];
}

/**
 * `add`: none of its records was counted again. `larger`: some may have been, so each name keeps the larger of its
 * two counts, which is a lower bound.
 */
export type Join = 'add' | 'larger';

export interface Joined<Entry> {
  entry: Entry;
  join: Join;
  /** The offset from which a later epoch counted again. */
  recountedFrom: number;
}

/** A pane is written before its index, so it may have reached the recounted offsets though its entry has not. */
export function joinAsStored(
  { join, recountedFrom = Infinity }: { join: Join; recountedFrom?: number },
  version = -1,
): Join {
  return version < recountedFrom ? join : 'larger';
}

/**
 * Which shares of one log's epochs make up a partition's pane, and how each joins the later ones. Both lists are
 * newest first. A share that was wholly counted again is left out, so a recount replaces what was decoded wrongly.
 */
export function joinsOfRecounts<Entry extends PaneEntry>(shares: readonly EpochShare<Entry>[]): Joined<Entry>[] {
  const joins: Joined<Entry>[] = [];
  const unreadLater: Offsets[] = [];
  let recountedFrom = Infinity;
  for (const { entry, start, unread } of shares) {
    if (entry) {
      const { first = 0, version: last } = entry;
      const isMissed = unreadLater.some(({ from, to }) => first < to && last >= from);
      if (last < recountedFrom) joins.push({ entry, join: 'add', recountedFrom });
      else if (first < recountedFrom || isMissed) joins.push({ entry, join: 'larger', recountedFrom });
    }
    recountedFrom = start;
    unreadLater.push(...unread);
  }
  return joins;
}
