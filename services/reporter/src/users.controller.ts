import { CLICK_COLUMNS } from '@clicklog/api';
import { Click, Clicks, Erasure } from '@clicklog/api-schemas';
import { bucketOf, describeErasure, readClicks, readErasure } from '@clicklog/clicks';
import { type Deployment, readEpoch, type Servers } from '@clicklog/consumer';
import { spanOfDay } from '@clicklog/events';
import { pause, Refusal, withinMs } from '@clicklog/failure';
import { coverageHeaders, readExportCoverage, requestErasure } from '@clicklog/reports';
import {
  Answers,
  DEPLOYMENT,
  json,
  Needs,
  sendDownload,
  SERVERS,
  STOPPING,
  Summary,
  Tag,
  Takes,
} from '@clicklog/server';
import { Controller, Delete, Get, Inject, Res } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { csvBody, jsonBody, jsonLinesBody } from './bodies';
import { ClicksQuery, UserId } from './parameters';
import { Reporter } from './reporter';

const WAIT_FOR_ERASURE_MS = 10_000;
const WAIT_FOR_MARK_MS = 2_000;
const ERASURE_POLL_MS = 200;

const AnswersClicks = (): MethodDecorator =>
  Answers(200, "Each user's clicks are adjacent, and in order.", {
    ...json(Clicks),
    'application/x-ndjson': Click,
    'text/csv': null,
  });

@Tag('Users')
@Controller('v1')
export class UsersController {
  constructor(
    @Inject(SERVERS) private readonly servers: Servers,
    @Inject(DEPLOYMENT) private readonly deployment: Deployment,
    @Inject(STOPPING) private readonly stopping: AbortSignal,
    @Inject(Reporter) private readonly reporter: Reporter,
  ) {}

  @Get('clicks')
  @Needs('admin')
  @Summary("A day's clicks")
  @AnswersClicks()
  listClicks(@Takes(ClicksQuery) query: ClicksQuery, @Res() reply: FastifyReply): Promise<void> {
    return this.sendClicks(query, reply);
  }

  @Get('users/:id/clicks')
  @Needs('admin')
  @Summary("One user's clicks of a day")
  @AnswersClicks()
  listUserClicks(
    @UserId() userId: bigint,
    @Takes(ClicksQuery) query: ClicksQuery,
    @Res() reply: FastifyReply,
  ): Promise<void> {
    return this.sendClicks(query, reply, userId);
  }

  @Delete('users/:id')
  @Needs('admin')
  @Summary("Erase a user's clicks, report rows and rejects")
  @Answers(200, 'Erased.', json(Erasure))
  @Answers(202, `Not done after ${WAIT_FOR_ERASURE_MS / 1000} s. It goes on.`, json(Erasure))
  async eraseUser(@UserId() userId: bigint, @Res() reply: FastifyReply): Promise<void> {
    const deadline = Date.now() + WAIT_FOR_ERASURE_MS;
    await requestErasure(this.servers, userId);
    // So that a store that loses the request a moment later is found out. Failing that, the next check marks it.
    await withinMs(WAIT_FOR_MARK_MS, 'The log', this.reporter.erasures.check()).catch(() => undefined);
    let erasure: Erasure;
    do {
      this.reporter.wake();
      await pause(ERASURE_POLL_MS);
      erasure = await this.getErasure(userId);
    } while (erasure.status === 'pending' && Date.now() < deadline && !this.stopping.aborted);
    void reply.code(erasure.status === 'pending' ? 202 : 200).send(erasure);
  }

  @Get('users/:id/erasure')
  @Needs('admin')
  @Summary('Whether an erasure is done')
  @Answers(200, 'The latest request for this user.', json(Erasure))
  async getErasure(@UserId() userId: bigint): Promise<Erasure> {
    const request = await readErasure(this.servers.store.cells, userId);
    if (!request) throw new Refusal(404, 'Nobody has asked for this user to be erased.');
    // After the read, so that neither the request nor its being done is told of and then lost.
    await this.servers.store.sync?.();
    return describeErasure(request, await readEpoch(this.servers));
  }

  private async sendClicks(query: ClicksQuery, reply: FastifyReply, userId?: bigint): Promise<void> {
    const { servers, deployment } = this;
    const zone = await this.reporter.zone();
    const date = query.date(zone);
    const span = spanOfDay(date, zone);
    const bucket = userId === undefined ? undefined : bucketOf(userId, deployment.buckets);
    const coverage = await readExportCoverage(servers, span, bucket);
    reply.headers(coverageHeaders(coverage));
    const pages = readClicks(servers, span, deployment.buckets, userId);
    if (query.format === 'csv') return sendDownload(reply, 'text/csv; charset=utf-8', csvBody(CLICK_COLUMNS, pages));
    if (query.format === 'jsonl') return sendDownload(reply, 'application/x-ndjson', jsonLinesBody(pages));
    return sendDownload(reply, 'application/json', jsonBody({ date, time_zone: zone, ...coverage }, 'clicks', pages));
  }
}
