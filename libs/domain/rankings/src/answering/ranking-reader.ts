import {
  type Coverage,
  type History,
  MAX_RANKING_ITEMS,
  type Ranking,
  type RankingDays,
  type Rising,
} from '@clicklog/api';
import { asOfMs, type ClockCheck, readEpoch, readReader, type Servers } from '@clicklog/consumer';
import { DAY_MS, formatTime, MINUTE_MS, PANE_MS, type Span, WINDOW_MS } from '@clicklog/events';
import { LRUCache } from 'lru-cache';
import type { RankingSpec } from '../definitions';
import { AnswerMemory } from './answer-memory';
import { MinuteSums } from './minute-sums';
import { PaneCache } from './pane-cache';
import { PaneHistory } from './pane-history';
import { risingIn, topIn } from './rank';
import { formatWindow, rankingCoverage } from './ranking-coverage';
import { readSeries } from './series';
import { topLevelFor, View } from './view';

/** The current window and the one before it have a cache of their own, so that browsing history cannot slow them. */
const LIVE_SPAN_MS = 2 * WINDOW_MS + MINUTE_MS;
const LIVE_CACHE_BYTES = 128 * 1024 * 1024;
const PAST_CACHE_BYTES = 64 * 1024 * 1024;
const CACHED_NAME_BYTES = 96 * 1024 * 1024;
const PAST_CACHE_MS = 2 * MINUTE_MS;
/** How long a list is used again while no partition's offset has moved. */
const MAX_REUSE_MS = 5_000;
const MAX_LISTINGS = 16;

/** A span, and for a ranking with `per` one of its groups; all of them together if undefined. */
export interface Question extends Span {
  group?: string | undefined;
}

type Listing = Pick<Ranking, 'total' | 'items' | 'problems'>;

/** Answers questions about one ranking from the store alone, so any replica gives the whole answer. */
export class RankingReader {
  private readonly live: PaneCache;
  private readonly past: PaneCache;
  private readonly sums: MinuteSums | undefined;
  private readonly listings = new LRUCache<string, Listing>({ max: MAX_LISTINGS, ttl: MAX_REUSE_MS });

  /**
   * `cacheShare` scales the caches down, so that many rankings take no more memory than a few. The readers of a
   * process share one `memory`, and one `clock`.
   */
  constructor(
    readonly servers: Servers,
    readonly ranking: RankingSpec,
    cacheShare = 1,
    memory = new AnswerMemory(),
    private readonly clock?: ClockCheck,
  ) {
    const retentionMs = Math.ceil(servers.settings.rankingRetentionDays * DAY_MS);
    const cache = (isLive: boolean, bytes: number, maxAgeMs: number): PaneCache =>
      new PaneCache(
        ranking.definition,
        {
          isLive,
          maxBytes: Math.ceil(bytes * cacheShare),
          maxNameBytes: CACHED_NAME_BYTES * cacheShare,
          maxAgeMs: Math.min(maxAgeMs, retentionMs),
        },
        memory,
      );
    this.live = cache(true, LIVE_CACHE_BYTES, LIVE_SPAN_MS);
    this.past = cache(false, PAST_CACHE_BYTES, PAST_CACHE_MS);
    // A sum must not outlive its panes; and users' hashes, for all groups at once, could outgrow an answer's memory.
    if (retentionMs > 2 * LIVE_SPAN_MS && ranking.definition.measure !== 'users')
      this.sums = new MinuteSums(servers, ranking.reader, LIVE_SPAN_MS / 1000);
  }

  /** The longest list that the API gives. */
  top(question: Question): Promise<Ranking> {
    return this.ask(question, async (view) => {
      const { startMs, endMs, group } = question;
      const key = JSON.stringify([
        view.epoch.number,
        startMs,
        endMs,
        group,
        view.state.progress.map(({ offset }) => offset),
      ]);
      let listing = this.listings.get(key);
      if (!listing) {
        const tally = await view.sum(question);
        listing = { total: tally.total, items: topIn(tally, view.names, MAX_RANKING_ITEMS), problems: view.problems };
        this.listings.set(key, listing);
      }
      const { total, items, problems } = listing;
      return { window: formatWindow(question), ...this.coverage(question, { ...view, problems }), total, items };
    });
  }

  /** Against the span of the same length that ends where this one starts. */
  rising(question: Question, limit: number): Promise<Rising> {
    const both = { ...question, startMs: 2 * question.startMs - question.endMs };
    return this.askCache(both, topLevelFor(question) > 0, async (view) => {
      const before = await view.sum({ startMs: both.startMs, endMs: question.startMs });
      const now = await view.sum(question);
      return {
        window: formatWindow(question),
        ...this.coverage(both, view),
        ...risingIn(now, before, view.names, limit),
      };
    });
  }

  /** Steps are counted from the span's start, and the last may be shorter. */
  history(question: Question, names: readonly string[], stepMs = PANE_MS): Promise<History> {
    return this.askCache(question, stepMs !== PANE_MS, async (view) => {
      const series = await readSeries(view, question, names, stepMs);
      return {
        window: formatWindow(question),
        ...this.coverage(question, view),
        step_seconds: stepMs / 1000,
        ...series,
      };
    });
  }

  /** Far cheaper than an answer. */
  async asOfMs(): Promise<number> {
    return asOfMs(await readReader(this.servers, await readEpoch(this.servers), this.ranking.reader));
  }

  async days(): Promise<RankingDays> {
    const days = await new PaneHistory(this.servers, await readEpoch(this.servers), this.ranking.reader).days();
    return { days: days.map(({ date, lastPane }) => ({ date, last: formatTime((lastPane + 1) * PANE_MS) })) };
  }

  ask<T>(question: Question, work: (view: View) => Promise<T>): Promise<T> {
    return this.askCache(question, topLevelFor(question) > 0, work);
  }

  /** What `usesRollUps` never queues with the present ten minutes, however recent its start. */
  private async askCache<T>(
    { startMs, group }: Question,
    usesRollUps: boolean,
    work: (view: View) => Promise<T>,
  ): Promise<T> {
    const { servers, ranking } = this;
    const cache = !usesRollUps && startMs >= Date.now() - LIVE_SPAN_MS ? this.live : this.past;
    const epoch = await readEpoch(servers);
    const stored = await readReader(servers, epoch, ranking.reader);
    const state = this.clock ? await this.clock.believe(stored) : stored;
    const history = new PaneHistory(servers, epoch, ranking.reader);
    const sums = cache.isLive ? this.sums : undefined;
    return cache.ask(epoch.number, () => work(new View(cache, history, ranking.definition, epoch, state, group, sums)));
  }

  private coverage(span: Span, { epoch, state, problems }: Pick<View, 'epoch' | 'state' | 'problems'>): Coverage {
    return rankingCoverage(span, epoch, state, problems, Date.now());
  }
}
