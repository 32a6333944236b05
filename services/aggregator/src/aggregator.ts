import type { RankingList } from '@clicklog/api';
import { quoted } from '@clicklog/basics';
import { PAGES } from '@clicklog/config';
import { ClockCheck, type Servers } from '@clicklog/consumer';
import { Refusal } from '@clicklog/failure';
import {
  AnswerMemory,
  Answers,
  keptRankings,
  longestSpanMs,
  rankingConsumer,
  RankingReader,
  RollUpKeeper,
  Ticker,
} from '@clicklog/rankings';
import { Consumers, groupFields, Loops, SERVERS } from '@clicklog/server';
import type * as Wikipedia from '@clicklog/wikipedia';
import { Inject, Injectable, type OnApplicationBootstrap, type OnModuleInit } from '@nestjs/common';

/** This many rankings each get caches of the full size. More share the same memory. */
const FULL_CACHES = 2;

const PAGES_LISTED = { name: PAGES, where: {}, by: 'page', measure: { sum: 'n' }, all_time: true } as const;

interface Served {
  reader: RankingReader;
  answers: Answers;
  ticker: Ticker;
}

/** Counts this replica's partitions into the store, and answers from the store, where every replica's counts are. */
@Injectable()
export class Aggregator implements OnModuleInit, OnApplicationBootstrap {
  readonly groupFields: readonly string[];
  readonly longestSpanMs: number;
  private readonly rankings = new Map<string, Served>();
  private pagesAnswers: Wikipedia.PagesAnswers | undefined;
  private wikipedia: typeof Wikipedia | undefined;

  constructor(
    @Inject(SERVERS) private readonly servers: Servers,
    @Inject(Consumers) private readonly consumers: Consumers,
    @Inject(Loops) private readonly loops: Loops,
  ) {
    this.groupFields = groupFields(servers.settings);
    this.longestSpanMs = longestSpanMs(servers.settings);
  }

  async onModuleInit(): Promise<void> {
    if (this.servers.settings.rankings.includes(PAGES)) this.wikipedia = await import('@clicklog/wikipedia');
  }

  onApplicationBootstrap(): void {
    const { servers } = this;
    const rankings = keptRankings(servers.settings);
    if (this.wikipedia) this.keepPages(this.wikipedia);
    if (rankings.length === 0) return;
    const consumer = this.consumers.add('aggregator', servers, rankingConsumer(servers, rankings));
    const memory = new AnswerMemory();
    const clock = new ClockCheck(servers.store.cells);
    for (const ranking of rankings) {
      const reader = new RankingReader(servers, ranking, Math.min(1, FULL_CACHES / rankings.length), memory, clock);
      const answers = new Answers(reader);
      const ticker = new Ticker(answers);
      const keeper = new RollUpKeeper(servers, ranking, () => consumer.partitions);
      this.rankings.set(ranking.name, { reader, answers, ticker });
      this.loops.add((signal) => ticker.run(signal));
      this.loops.add((signal) => keeper.run(signal));
    }
  }

  list(): RankingList {
    const ofEvents = [...this.rankings].map(([name, { reader }]) => ({ name, ...reader.ranking.definition }));
    const rankings = this.pagesAnswers ? [...ofEvents, PAGES_LISTED] : ofEvents;
    return { rankings, max_window_seconds: this.longestSpanMs / 1000 };
  }

  ranking(name: string): Served {
    const served = this.rankings.get(name);
    if (served) return served;
    if (name === PAGES && this.pagesAnswers)
      throw new Refusal(404, 'The ranking pages covers all time, so it has no rising, history, days or audit.');
    throw this.notKept(name);
  }

  pages(): Wikipedia.PagesAnswers {
    if (this.pagesAnswers) return this.pagesAnswers;
    throw this.notKept(PAGES);
  }

  private keepPages({ PagesAnswers, pagesConsumer, pagesServers }: typeof Wikipedia): void {
    const servers = pagesServers(this.servers);
    const answers = (this.pagesAnswers = new PagesAnswers(servers, this.loops.signal));
    this.consumers.add('aggregator', servers, pagesConsumer(servers));
    this.loops.add(() => answers.keepReading());
    this.loops.add(() => answers.keepTidying());
  }

  private notKept(name: string): Refusal {
    const kept = this.list()
      .rankings.map((ranking) => ranking.name)
      .join(', ');
    return new Refusal(
      404,
      `There is no ranking ${quoted(name)}. This aggregator keeps: ${kept} (see CLICKLOG_RANKINGS and the configuration file).`,
    );
  }
}
