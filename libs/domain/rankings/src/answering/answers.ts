import type { Ranking } from '@clicklog/api';
import { floorTo, PANE_MS, WINDOW_MS } from '@clicklog/events';
import { Unavailable, withinMs } from '@clicklog/failure';
import { LRUCache } from 'lru-cache';
import type { Question, RankingReader } from './ranking-reader';

/** Requests this close together share one read of the store. */
const SHARE_FOR_MS = 100;
/** With an older answer at hand, nobody waits longer than this for the store. */
const PATIENCE_MS = 2_000;
const MAX_QUESTIONS = 128;

/** A window that ends now, and the group to give of it; or a span with fixed ends. */
export type Following = { windowMs: number; group?: string | undefined } | Question;

export const USUAL_WINDOW: Following = { windowMs: WINDOW_MS };

export function followingKey(following: Following): string {
  const span = 'windowMs' in following ? following.windowMs : `${following.startMs}..${following.endMs}`;
  return `${span} ${following.group ?? ''}`;
}

interface SharedRead {
  /** The read under way, or the one that has just ended. */
  reading: Promise<Ranking>;
  endedAtMs: number;
  isAnswered: boolean;
  last: Ranking | undefined;
}

function unavailable(last: Ranking): Ranking {
  return { ...last, complete: false, problems: [...last.problems, { reason: 'store_unavailable' }] };
}

/** Shares reads between requests, and keeps the last answer for when the store is down. */
export class Answers {
  private readonly reads = new LRUCache<string | number, SharedRead>({ max: MAX_QUESTIONS });
  private readonly lastCurrent = new LRUCache<string, Ranking>({ max: MAX_QUESTIONS });

  constructor(readonly reader: RankingReader) {}

  current(following: Following = USUAL_WINDOW): Promise<Ranking> {
    if (!('windowMs' in following)) return this.answer(following);
    const { windowMs, group } = following;
    const endMs = floorTo(Date.now(), PANE_MS);
    return this.answer({ startMs: endMs - windowMs, endMs, group }, true);
  }

  /** With `isCurrent`, the window before this one may stand in for it while the store is down. */
  async answer(question: Question, isCurrent = false): Promise<Ranking> {
    const shared = this.sharedRead(question);
    if (shared.isAnswered) return shared.last as Ranking;
    const key = followingKey({ windowMs: question.endMs - question.startMs, group: question.group });
    const last = shared.last ?? (isCurrent ? this.lastCurrent.get(key) : undefined);
    // Also when nobody waits for it any more, or a store that stays slow would leave an ever older answer.
    const reading = shared.reading.then((answer) => {
      if (isCurrent) this.lastCurrent.set(key, answer);
      return answer;
    });
    try {
      return await (last && shared.endedAtMs === Infinity ? withinMs(PATIENCE_MS, 'The store', reading) : reading);
    } catch (error) {
      if (last && error instanceof Unavailable) return unavailable(last);
      throw error;
    }
  }

  private sharedRead(question: Question): SharedRead {
    const { startMs, endMs, group } = question;
    // The usual question is asked thousands of times a second, and so makes no string.
    const key = endMs - startMs === WINDOW_MS && group === undefined ? endMs : `${startMs} ${endMs} ${group ?? ''}`;
    const known = this.reads.get(key);
    if (known && Date.now() - known.endedAtMs < SHARE_FOR_MS) return known;
    const reading = this.reader.top(question);
    const shared: SharedRead = { reading, endedAtMs: Infinity, isAnswered: false, last: known?.last };
    void reading
      .then(
        (answer) => Object.assign(shared, { last: answer, isAnswered: true }),
        () => undefined,
      )
      .finally(() => (shared.endedAtMs = Date.now()));
    this.reads.set(key, shared);
    return shared;
  }
}
