import { setTimeout } from 'node:timers/promises';
import type { Ranking } from '@clicklog/api';
import { expect } from 'vitest';
import { seededEvents, type SentEvent } from '../../support/brute-force';
import type { Process } from '../../support/clicklog';
import { eventually } from '../../support/eventually';
import { compareDays, compareWindows } from './compare';

const EVENTS_A_REQUEST = 50;
const SEND_EVERY_MS = 50;
/** A day ends after 500 events. */
const FIRST_MS = Date.parse('2018-11-01T23:59:59.500Z');
/** Its window holds every event. */
export const TOP = '/v1/top/destinations?at=2018-11-02T00:09:50Z';

interface Request {
  key: string;
  events: SentEvent[];
  acknowledgedAtMs?: number;
  acknowledgedAtMoment?: number;
}

/**
 * Sends to one process with an `Idempotency-Key`, and compares by what it was told. It never sends an acknowledged
 * request again, so nothing can cover up a loss. Each event has a time of its own, so their order in the log is no matter.
 */
export class KeyedSender {
  readonly erased = new Set<string>();
  private readonly requests: Request[] = [];
  private readonly toRetry: Request[] = [];
  private nextMs = FIRST_MS;

  constructor(
    private readonly seed: number,
    private readonly moment: () => number = Date.now,
  ) {}

  get events(): SentEvent[] {
    return this.requests.flatMap(({ events }) => events);
  }

  /** Retries a request if one has failed, and otherwise makes a new one. */
  post(running: Process): Promise<Response> {
    return this.attempt(running, this.toRetry.shift() ?? this.newRequest());
  }

  async postAs(running: Process, user: string): Promise<void> {
    expect((await this.attempt(running, this.newRequest({ user_id: user }))).status).toBe(200);
  }

  /** Sends steadily for as long as the work lasts. */
  async during<T>(running: Process, work: () => Promise<T>): Promise<T> {
    let isOver = false;
    const sending = (async () => {
      while (!isOver) await Promise.allSettled([this.post(running), setTimeout(SEND_EVERY_MS)]);
    })();
    try {
      return await work();
    } finally {
      isOver = true;
      await sending;
    }
  }

  /** For a run that is taken to have ended at this moment: what was acknowledged later must be sent again. */
  endRunAt(moment: number): void {
    for (const request of this.requests) {
      if (request.acknowledgedAtMoment > moment) {
        request.acknowledgedAtMs = undefined;
        this.toRetry.push(request);
      }
      request.acknowledgedAtMoment = undefined;
    }
  }

  /** An answer counts at least what was acknowledged before its `as_of`, and at most what was sent. */
  async checkAnswer({ client }: Process): Promise<void> {
    const { total, as_of } = await client.json<Ranking>(TOP);
    const searches = (requests: Request[]) =>
      requests.flatMap(({ events }) => events).filter(({ action }) => action === 'search').length;
    const promised = this.requests.filter(({ acknowledgedAtMs }) => acknowledgedAtMs < Date.parse(as_of));
    expect(total).toBeGreaterThanOrEqual(searches(promised));
    expect(total).toBeLessThanOrEqual(searches(this.requests));
  }

  /** Makes the last retries, and compares every window, click and report. */
  async compare(running: Process) {
    await eventually(async () => {
      while (this.toRetry.length > 0) expect((await this.post(running)).status).toBe(200);
    });
    await running.caughtUp();
    const { events } = this;
    const windows = await compareWindows(running, events);
    const kept = events.filter(({ user_id }) => !this.erased.has(user_id));
    const days = await compareDays(running, kept);
    expect(Math.min(windows, days.clicks)).toBeGreaterThan(0);
    return { events: events.length, windows, ...days };
  }

  private newRequest(fields: Partial<SentEvent> = {}): Request {
    const events = seededEvents(this.seed + this.nextMs, EVENTS_A_REQUEST, 0, 1, 400).map((event) => ({
      ...event,
      ...fields,
      time: new Date(this.nextMs++).toISOString(),
    }));
    const request = { key: `request-${this.requests.length}`, events };
    this.requests.push(request);
    return request;
  }

  private async attempt({ url }: Process, request: Request): Promise<Response> {
    try {
      const headers = { 'idempotency-key': request.key };
      const response = await fetch(`${url}/v1/events`, {
        method: 'POST',
        headers,
        body: JSON.stringify(request.events),
      });
      if (response.ok) Object.assign(request, { acknowledgedAtMs: Date.now(), acknowledgedAtMoment: this.moment() });
      return new Response(await response.text(), response);
    } finally {
      if (!request.acknowledgedAtMs) this.toRetry.push(request);
    }
  }
}
