import { PAGES } from '@clicklog/config';
import { Refusal, type Runtime } from '@clicklog/platform';
import { quoted } from '@clicklog/text';
import { Answers } from './answering/answers';
import { EventStreams } from './answering/event-streams';
import { RankingReader } from './answering/ranking-reader';
import { Ticker } from './answering/ticker';
import { countingJob } from './counting/counting-job';

interface Served {
  reader: RankingReader;
  answers: Answers;
  ticker: Ticker;
}

/** Two halves that meet only in the store: one counts this replica's partitions, the other answers for all of them. */
export class Aggregator {
  readonly streams: EventStreams;
  private readonly rankings = new Map<string, Served>();

  constructor(runtime: Runtime) {
    const { servers } = runtime;
    const rankings = servers.settings.rankings.filter((name) => name !== PAGES);
    runtime.follow('aggregator', countingJob(servers, rankings));
    this.streams = new EventStreams(runtime.signal);
    for (const name of rankings) {
      const reader = new RankingReader(servers, name);
      const answers = new Answers(reader);
      const ticker = new Ticker(answers);
      this.rankings.set(name, { reader, answers, ticker });
      runtime.spawn((signal) => ticker.run(signal));
    }
  }

  ranking(name: string): Served {
    const served = this.rankings.get(name);
    if (served) return served;
    const kept = [...this.rankings.keys()].join(', ');
    throw new Refusal(
      404,
      `There is no ranking ${quoted(name)}. This aggregator keeps: ${kept} (see CLICKLOG_RANKINGS).`,
    );
  }
}
