import { setTimeout } from 'node:timers/promises';
import { note } from '@clicklog/terminal';
import { expect } from 'vitest';
import type { ServerAddresses } from '../../../deploy/launcher';
import type { SentEvent } from '../../support/brute-force';
import { Site, type Variables } from '../../support/clicklog';
import { eventually } from '../../support/eventually';
import { grouped } from '../../support/grouped';
import { OWN_RANKINGS } from '../../support/own-rankings';
import { Random } from '../../support/random';
import {
  compareAcknowledged,
  compareDays,
  compareRejects,
  compareRepeats,
  compareWindows,
  type Identity,
  sentOnce,
} from './compare';
import { compareDayAnswers, compareRankings } from './compare-answers';
import { compareDaysAfterLoss, compareWindowsAfterLoss } from './compare-loss';
import { compareSpans } from './compare-spans';
import { Fleet } from './fleet';
import { type Logged, PlainKafka } from './plain-kafka';
import { serialOf, Traffic } from './traffic';

const MAX_RESIDENT_BYTES = 512 * 1024 * 1024;
const ERASE_EVERY_MS = 30_000;

export interface Fault {
  kind: string;
  name: string;
  /** False if no user is to be erased meanwhile: it lasts too long, or it erases one itself. */
  isErasing?: boolean;
  /** Causes the fault and takes its cause away again. The services must do the rest. */
  inject(trial: Trial, random: Random): Promise<void>;
}

/** A site under steady traffic, to which faults can be done. */
export class Trial {
  readonly site: Site;
  readonly fleet: Fleet;
  readonly traffic: Traffic;
  readonly kafka: PlainKafka;
  readonly random: Random;
  readonly injected: Fault[] = [];
  /** Which copies of an event count once. A fault after which some count twice says which. */
  identity: Identity = () => '';
  /** Events that were acknowledged by this time had been saved by every reader when the log lost records. */
  savedUntilMs = 0;
  private readonly startedAtMs = Date.now();
  private readonly answers = { rankings: 0, days: 0 };

  constructor(servers: ServerAddresses, seed: number, variables: Variables = OWN_RANKINGS) {
    // Few buckets, since yesterday's report is made again all the time.
    this.site = new Site(servers, {
      ...variables,
      CLICKLOG_BUCKETS: '4',
      CLICKLOG_PARTITIONS: '3',
      CLICKLOG_RATE: '20',
      CLICKLOG_SEED: String(seed),
    });
    this.random = new Random(seed);
    this.fleet = new Fleet(this.site);
    this.traffic = new Traffic(this.fleet, this.random.fork());
    this.kafka = new PlainKafka(this.site);
  }

  /** Starts these replicas, all at once, and then the traffic. */
  async start(services: string[]): Promise<void> {
    await Promise.all(services.map((service) => this.fleet.add(service)));
    this.traffic.start();
    await this.traffic.sendNewDay();
    await eventually(() => this.traffic.questions.rankings.length > 0);
    await this.fleet.recovered();
  }

  /** Runs the lanes side by side, each one's faults in turn, and waits until the services have recovered unaided. */
  async inject(...lanes: (Fault | Fault[])[]): Promise<void> {
    const run = async (faults: Fault[], random: Random) => {
      for (const fault of faults) {
        this.say(`${this.injected.push(fault)}: ${fault.name}`);
        await fault.inject(this, random);
      }
    };
    const answersBefore = this.traffic.questions.rankings.length;
    try {
      const faults = Promise.all(lanes.map((lane) => run([lane].flat(), this.random.fork())));
      const isErasing = lanes.flat().every(({ isErasing = true }) => isErasing);
      await Promise.all([faults, isErasing && this.eraseUntil(faults)]);
      await this.fleet.recovered();
      await this.fleet.measureMemory();
      expect(this.fleet.peakBytes).toBeLessThan(MAX_RESIDENT_BYTES);
    } catch (error) {
      this.say(`Failed. The services' logs:\n${this.fleet.logs()}`);
      throw error;
    }
    const agesMs = this.traffic.questions.rankings
      .slice(answersBefore)
      .filter(({ path }) => !path.includes('window='))
      .map(({ answer, receivedAtMs }) => receivedAtMs - Date.parse(answer.as_of) || 0);
    this.say(
      `Recovered. The oldest as_of in ${agesMs.length} answers: ${(Math.max(0, ...agesMs) / 1000).toFixed(1)} s`,
    );
  }

  /** Holds the traffic, and compares everything with what was sent and with the log. */
  async compare(): Promise<void> {
    const producers = this.fleet.of('producer');
    await this.compareAtRest();
    await Promise.all(producers.map(() => this.fleet.add('producer')));
    this.traffic.start();
  }

  /** Compares everything, has the log lose records, and compares again. Nothing is exact after that, so it comes last. */
  async endWithLoss(loss: Fault, ...lanesAfter: Fault[][]): Promise<void> {
    const { fleet, traffic } = this;
    const before = await this.compareAtRest();
    traffic.start();
    await this.inject(loss);
    if (lanesAfter.flat().length > 0) await this.inject(...lanesAfter);
    const { events: log } = await this.rest();
    const known = new Set(before.map(serialOf));
    const logged = grouped(sentOnce(traffic, log, this.identity), serialOf);
    const since = [...traffic.keyed].flatMap(([serial, sent]) => {
      if (known.has(serial)) return [];
      const saved = traffic.acknowledged.get(serial) <= this.savedUntilMs;
      const copies = logged.get(serial)?.map((copy, index) => ({ ...copy, kept: true, saved: saved && index === 0 }));
      return copies ?? { ...sent, timeMs: Date.parse(sent.time), kept: false, saved };
    });
    const events = [...before.map((event) => ({ ...event, kept: true, saved: true })), ...since];
    const compared = {
      lost: since.filter(({ kept }) => !kept).length,
      ...(await compareWindowsAfterLoss(fleet.of('aggregator')[0], events)),
      days: await compareDaysAfterLoss(fleet.of('reporter')[0], this.withoutErased(events)),
      answers: this.compareAnswers(events as Logged[]),
    };
    expect(compared.lost).toBeGreaterThan(0);
    this.say(`Nothing wrong or unmarked in ${JSON.stringify(compared)}`);
  }

  async dispose(): Promise<void> {
    await Promise.all([this.traffic.stop(), this.site.dispose()]);
  }

  say(text: string): void {
    note(`${Math.round((Date.now() - this.startedAtMs) / 1000)} s  ${text}`);
  }

  /** Stops all sending, lets the readers catch up, and gives the log. */
  private async rest() {
    const { fleet, traffic } = this;
    await Promise.all([traffic.stop(), ...fleet.of('producer').map((producer) => fleet.remove(producer, 'SIGTERM'))]);
    await traffic.settle();
    const log = await this.kafka.readAll();
    await fleet.recovered();
    return log;
  }

  /** Gives the events that count. */
  private async compareAtRest(): Promise<Logged[]> {
    const { fleet, traffic } = this;
    const { events: log, garbage } = await this.rest();
    expect((await fleet.of('reporter')[0].client.status()).erasures.missing, 'erasures said to be undone').toBe(0);
    const events = sentOnce(traffic, log, this.identity);
    const compared = {
      records: log.length,
      repeats: await compareRepeats(fleet.of('persister')[0], log.length - events.length),
      countedAgain: events.length - sentOnce(traffic, log, () => '').length,
      acknowledged: compareAcknowledged(traffic, events),
      windows: await compareWindows(fleet.of('aggregator')[0], events),
      spans: await compareSpans(fleet.of('aggregator'), traffic.questions.rankingNames, events),
      ...(await compareDays(fleet.of('reporter')[0], this.withoutErased(events))),
      erasures: traffic.erased.size,
      rejects: await compareRejects(fleet.of('persister')[0], garbage),
      answers: this.compareAnswers(events),
    };
    expect(Math.min(compared.acknowledged, compared.rows, ...Object.values(compared.answers))).toBeGreaterThan(0);
    this.say(`No difference in ${JSON.stringify(compared)}; most memory ${Math.round(fleet.peakBytes / 2 ** 20)} MiB`);
    return events;
  }

  private compareAnswers(events: Logged[]) {
    this.answers.rankings += compareRankings(this.traffic, events);
    this.answers.days += compareDayAnswers(this.traffic);
    return this.answers;
  }

  private withoutErased<Event extends SentEvent>(events: Event[]): Event[] {
    return events.filter(({ user_id }) => !this.traffic.erased.has(user_id));
  }

  /** Erases one user after another for as long as the faults last. */
  private async eraseUntil(faults: Promise<unknown>): Promise<void> {
    const over = faults.then(() => true).catch(() => true);
    do await this.traffic.eraseNewUser();
    while (!(await Promise.race([over, setTimeout(ERASE_EVERY_MS, false)])));
  }
}
