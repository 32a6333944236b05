import { setTimeout } from 'node:timers/promises';
import type { Erasure, ErasuresApplied } from '@clicklog/api';
import { expect } from 'vitest';
import type { SentEvent } from '../../support/brute-force';
import { eventually } from '../../support/eventually';
import { VALUES } from '../../support/own-rankings';
import type { Random } from '../../support/random';
import { type Fleet, PATIENCE_MS } from './fleet';
import { Questions } from './questions';

export const DAY_MS = 86_400_000;
const EVENTS_A_REQUEST = 50;
const SEND_EVERY_MS = 250;
const ASK_RANKING_EVERY_MS = 500;
const ASK_DAY_EVERY_MS = 1_000;
const MAX_IN_FLIGHT = 64;
/** Past this many requests that wait for a retry, no new ones are made. */
const MAX_UNACKNOWLEDGED = 256;
const RETRIES_AT_ONCE = 4;
const RESEND_ACKNOWLEDGED_ONE_IN = 10;
const USERS = 4_000;
const CLICKS_TO_ERASE = 5;
/** An erasure waits for a persister and a reporter, and the faults go on striking both. */
const ERASED_WITHIN_MS = 4 * PATIENCE_MS;

/** An event's serial number rides in the field that its action leaves unused. */
export const serialOf = ({ action, hotel, destination }: SentEvent) => (action === 'click' ? destination : hotel);

interface Request {
  key: string;
  events: SentEvent[];
}

/**
 * Sends 200 events a second and asks questions, remembering all that it was promised and told. It retries each
 * request until it is acknowledged, and some after that, as a sender does whose reply was lost.
 */
export class Traffic {
  /** By serial number: when the event was first acknowledged. */
  readonly acknowledged = new Map<string, number>();
  /** By serial number: the events that were sent with an `Idempotency-Key`, and so must count once. */
  readonly keyed = new Map<string, SentEvent & { sentAtMs: number }>();
  /** By user: when the erasure was last reported as done. */
  readonly erased = new Map<string, number>();
  /** By date, oldest first: the clicks of each day that gets only one request. */
  readonly days = new Map<string, SentEvent[]>();
  readonly questions: Questions;
  private readonly receipts = new Map<string, string>();
  private readonly midnightMs = Date.now() - (Date.now() % DAY_MS);
  private readonly inFlight = new Set<Promise<unknown>>();
  private readonly toRetry: Request[] = [];
  private requests = 0;
  private timers: NodeJS.Timeout[] = [];
  private serial = 0;
  private daysUsed = 1;

  constructor(
    private readonly fleet: Fleet,
    private readonly random: Random,
  ) {
    this.questions = new Questions(fleet, random.fork());
  }

  start(): void {
    const every = (ms: number, call: () => Promise<unknown>) =>
      setInterval(() => {
        if (this.inFlight.size >= MAX_IN_FLIGHT) return;
        const calling = call().catch(() => undefined);
        this.inFlight.add(calling);
        void calling.then(() => this.inFlight.delete(calling));
      }, ms);
    this.timers = [
      every(SEND_EVERY_MS, async () => this.toRetry.length < MAX_UNACKNOWLEDGED && this.post(this.usual())),
      every(SEND_EVERY_MS, () => this.retry(RETRIES_AT_ONCE)),
      every(ASK_RANKING_EVERY_MS, () => this.questions.askRanking()),
      every(ASK_DAY_EVERY_MS, () => this.questions.askDay([...this.days.keys()])),
    ];
  }

  async stop(): Promise<void> {
    this.timers.forEach(clearInterval);
    await Promise.all(this.inFlight);
    await setTimeout(SEND_EVERY_MS);
  }

  /** After `stop`: retries until every request has been acknowledged. */
  async settle(): Promise<void> {
    await eventually(async () => {
      await this.retry(MAX_IN_FLIGHT);
      return this.toRetry.length === 0;
    }, PATIENCE_MS);
  }

  /** Mostly of this moment; some up to three minutes late; some clicks from yesterday's 22:59, 23:00 and 23:59. */
  usual(): SentEvent[] {
    const { random } = this;
    return Array.from({ length: EVENTS_A_REQUEST }, () => {
      const yesterdayMs = this.midnightMs - random.pick([61, 60, 1]) * 60_000 + random.below(60) * 1000;
      if (random.oneIn(50)) return this.event('click', yesterdayMs, USERS / 10);
      const lateMs = random.oneIn(25) ? random.below(180_000) : 0;
      return this.event(random.pick(['search', 'search', 'search', 'booking', 'click']), Date.now() - lateMs, USERS);
    });
  }

  /** Clicks on a past day that gets no others, so that no later run of its report can cover up a wrong one. */
  async sendNewDay(firstUser?: string): Promise<void> {
    const lastSecondsMs = this.midnightMs - this.daysUsed++ * DAY_MS - 10_000;
    const clicks = Array.from({ length: 60 }, () => this.event('click', lastSecondsMs + this.random.below(10_000), 20));
    if (firstUser) for (const click of clicks.slice(0, CLICKS_TO_ERASE)) click.user_id = firstUser;
    const request = this.newRequest(clicks);
    this.days.set(clicks[0].time.slice(0, 10), clicks);
    await eventually(async () => (await this.send(request)).ok, PATIENCE_MS);
  }

  /** Sends a new user's clicks among other users', and at once has the user erased. */
  async eraseNewUser(): Promise<void> {
    const user = String(this.daysUsed);
    await this.sendNewDay(user);
    const path = `/v1/users/${user}`;
    const { receipt } = await eventually(() => this.askReporter<Erasure>(path, { method: 'DELETE' }), PATIENCE_MS);
    this.receipts.set(user, receipt);
    const isDone = async () => (await this.askReporter<Erasure>(`${path}/erasure`)).status !== 'pending';
    await eventually(isDone, ERASED_WITHIN_MS);
    this.erased.set(user, Date.now());
  }

  /** Does what an operator does after a restore, with the receipts of these users. Also waits until they are erased. */
  async applyReceipts(users: string[]): Promise<void> {
    const body = JSON.stringify({ receipts: users.map((user) => this.receipts.get(user)) });
    await eventually(async () => {
      const { pending, refused } = await this.askReporter<ErasuresApplied>('/v1/erasures', { method: 'POST', body });
      expect({ pending, refused }).toEqual({ pending: 0, refused: [] });
    }, PATIENCE_MS);
    for (const user of users) this.erased.set(user, Date.now());
  }

  /** Gives the reply to the first attempt. */
  post(events: SentEvent[]): Promise<Response> {
    return this.attempt(this.newRequest(events));
  }

  acknowledge(events: SentEvent[]): void {
    for (const serial of events.map(serialOf))
      if (!this.acknowledged.has(serial)) this.acknowledged.set(serial, Date.now());
  }

  private askReporter<Answer>(path: string, call?: { method; body? }): Promise<Answer> {
    return this.random.pick(this.fleet.of('reporter')).client.json<Answer>(path, call);
  }

  private newRequest(events: SentEvent[]): Request {
    for (const event of events) this.keyed.set(serialOf(event), { ...event, sentAtMs: Date.now() });
    return { key: `request-${this.requests++}`, events };
  }

  private retry(most: number): Promise<unknown> {
    return Promise.allSettled(this.toRetry.splice(0, most).map((request) => this.attempt(request)));
  }

  private async attempt(request: Request): Promise<Response> {
    let response: Response | undefined;
    try {
      return (response = await this.send(request));
    } finally {
      if (!response?.ok || this.random.oneIn(RESEND_ACKNOWLEDGED_ONE_IN)) this.toRetry.push(request);
    }
  }

  private async send({ key, events }: Request): Promise<Response> {
    const { url } = this.random.pick(this.fleet.of('collector'));
    const headers = { 'content-type': 'application/json', 'idempotency-key': key };
    const response = await fetch(`${url}/v1/events`, { method: 'POST', headers, body: JSON.stringify(events) });
    await response.arrayBuffer();
    if (response.ok) this.acknowledge(events);
    return response;
  }

  private event(action: string, timeMs: number, users: number): SentEvent {
    const { random } = this;
    const [serial, number] = [`#${this.serial++}`, random.below(1 + random.below(40))];
    return {
      user_id: String(BigInt(random.below(users) - users / 2) * 4_000_000_000_000_001n),
      time: new Date(timeMs).toISOString(),
      action,
      destination: action === 'click' ? serial : `Città ${number}`,
      hotel: action === 'click' ? `Hotel ${number}` : serial,
      device: random.pick(VALUES.device),
      price: random.pick(VALUES.price),
    };
  }
}
