import type { Settings } from '@clicklog/config';
import { pause, Refusal } from '@clicklog/failure';
import { type CanActivate, type ExecutionContext, Inject, Injectable } from '@nestjs/common';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { Access } from './access';
import { readBody } from './bodies';
import type { RouteRules } from './declare-route';
import { noteIgnored } from './ignored';
import type { QueryString } from './input';
import { Loops } from './loops';
import { checkParameters, groupFields, type QueryRules } from './parameters';
import { SETTINGS } from './tokens';
import { writeKeyInBody, writeKeyInHead } from './write-key';

const NO_PARAMETERS: QueryRules = { honoured: [] };
/** A gateway cannot hand on a POST that it has sent, so a replica that is starting holds one for this long. */
const HOLD_POST_MS = 8_000;
const START_POLL_MS = 50;

/** RudderStack's SDKs drop a batch on any 4xx but 429, and a slow upload is worth another try. */
function makeRetriable(error: unknown): never {
  throw error instanceof Refusal && error.statusCode === 408 ? new Refusal(503, error.message) : error;
}

/** Admits a request to a route under /v1. The body is read last, so a refused caller costs no memory. */
@Injectable()
export class AccessGuard implements CanActivate {
  private second = 0;
  private requests = 0;
  private readonly fields: string[];

  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    @Inject(Access) private readonly access: Access,
    @Inject(Loops) private readonly loops: Loops,
  ) {
    this.fields = groupFields(settings);
  }

  canActivate(context: ExecutionContext): boolean | Promise<boolean> {
    const [request, reply] = context.getArgs<[FastifyRequest, FastifyReply]>();
    if (this.loops.haveStarted || request.method !== 'POST') return this.check(request, reply);
    return this.waitForStart().then(() => this.check(request, reply));
  }

  private async waitForStart(): Promise<void> {
    const { loops } = this;
    const deadline = performance.now() + HOLD_POST_MS;
    while (!loops.haveStarted && !loops.signal.aborted && performance.now() < deadline) await pause(START_POLL_MS);
  }

  private check(request: FastifyRequest, reply: FastifyReply): boolean | Promise<boolean> {
    const { url, config } = request.routeOptions;
    const { right = 'admin', query = NO_PARAMETERS, writeKey } = config as RouteRules;
    if (writeKey) return this.admitSdk(request, reply).then(() => true, makeRetriable);
    if (!url?.startsWith('/v1/')) return true;
    // The right comes first, so that callers who lack it cannot use up the rate of those who have it.
    this.access.check(right, request.headers);
    this.admit(request.query as QueryString, query, reply);
    return request.body === undefined || readBody(request, reply).then(() => true);
  }

  /** A body that must be read to find the key has a small budget of its own, and uses no rate until the key is good. */
  private async admitSdk(request: FastifyRequest, reply: FastifyReply): Promise<void> {
    const key = writeKeyInHead(request);
    const hasBody = request.body !== undefined;
    const keyIsInBody = hasBody && key === undefined && this.access.hasTokens;
    if (keyIsInBody) await readBody(request, reply, 'stranger');
    this.access.checkWriteKey(keyIsInBody ? writeKeyInBody(request.body) : key);
    const query = Object.entries(request.query as QueryString).filter(([name]) => name !== 'writeKey');
    this.admit(Object.fromEntries(query), NO_PARAMETERS, reply);
    if (hasBody && !keyIsInBody) await readBody(request, reply);
  }

  private admit(query: QueryString, rules: QueryRules, reply: FastifyReply): void {
    this.limitRate();
    noteIgnored(reply, checkParameters(query, rules, this.fields));
    const { haveStarted, outage } = this.loops;
    if (!haveStarted) throw new Refusal(503, `Clicklog is waiting for its servers.${outage ? ` ${outage}` : ''}`);
  }

  /** Not @fastify/rate-limit, whose hook runs before any guard and so would count callers who lack the right. */
  private limitRate(): void {
    const second = Math.floor(Date.now() / 1000);
    if (second !== this.second) [this.second, this.requests] = [second, 0];
    const limit = this.settings.maxRequestsPerSecond;
    if (++this.requests > limit) throw new Refusal(429, `Over ${limit} requests a second. Send events in batches.`);
  }
}
