import type { Coverage, Ranking, Report } from '@clicklog/api';
import type { SentEvent } from '../../support/brute-force';
import type { Random } from '../../support/random';
import type { Fleet } from './fleet';

const BUILT_IN = ['destinations', 'hotels'];
/** Not `hotels_in`, which has a group for each click here. */
const CONFIGURED = ['mobile', 'revenue', 'people', 'doings'];
const WINDOWS = ['1m', '10m', '1h', '24h', '30d'];
/** The latest days are those that a fault is likely to have touched. */
const LATEST_DAYS = 6;

export interface Asked<Answer> {
  /** A ranking or a date. */
  subject: string;
  path: string;
  answer: Answer;
  askedAtMs: number;
  receivedAtMs: number;
  byFastClock: boolean;
}

/** Asks any replica amid the faults, and keeps each answer until it can be checked. */
export class Questions {
  readonly rankings: Asked<Ranking>[] = [];
  readonly reports: Asked<Report>[] = [];
  readonly exports: Asked<Coverage & { clicks: SentEvent[] }>[] = [];
  readonly rankingNames: string[];
  private readonly isConfigured: boolean;

  constructor(
    private readonly fleet: Fleet,
    private readonly random: Random,
  ) {
    this.isConfigured = 'CLICKLOG_CONFIG' in fleet.site.variables;
    this.rankingNames = this.isConfigured ? [...BUILT_IN, ...CONFIGURED] : BUILT_IN;
  }

  /** Mostly the usual question; otherwise any ranking, over any span. */
  async askRanking(): Promise<void> {
    const { random } = this;
    const isUsual = !this.isConfigured || !random.oneIn(3);
    const name = random.pick(isUsual ? BUILT_IN : this.rankingNames);
    const query = isUsual ? '' : `?window=${random.pick(WINDOWS)}`;
    this.rankings.push(await this.ask('aggregator', name, `/v1/top/${name}${query}`));
  }

  async askDay(dates: string[]): Promise<void> {
    const date = this.random.pick(dates.slice(-LATEST_DAYS));
    if (this.random.oneIn(3)) this.exports.push(await this.ask('reporter', date, `/v1/clicks?date=${date}`));
    else this.reports.push(await this.ask('reporter', date, `/v1/reports/second-hotel/${date}`));
  }

  private async ask<Answer extends Coverage>(service: string, subject: string, path: string): Promise<Asked<Answer>> {
    const { fleet } = this;
    const replica = this.random.pick(fleet.of(service));
    const askedAtMs = Date.now();
    const answer = await replica.client.json<Answer>(path);
    const isOld = answer.problems?.some(({ reason }) => reason === 'store_unavailable');
    const byFastClock = fleet.hadFastClock(replica, isOld ? 0 : askedAtMs);
    return { subject, path, answer, askedAtMs, receivedAtMs: Date.now(), byFastClock };
  }
}
