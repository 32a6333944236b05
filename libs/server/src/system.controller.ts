import { Health as HealthAnswer, Status } from '@clicklog/api-schemas';
import { Refusal, withinMs } from '@clicklog/failure';
import { Controller, Get, Inject, Res } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { Answers, json, Needs, Summary, Tag } from './declare-route';
import { Health } from './health';
import { Metrics, serviceLabels } from './metrics';
import { StatusReader } from './status-reader';

const STATUS_TIMEOUT_MS = 4_000;

/** The routes that every process serves. */
@Tag('System')
@Controller()
export class SystemController {
  constructor(
    @Inject(Health) private readonly health: Health,
    @Inject(Metrics) private readonly metrics: Metrics,
    @Inject(StatusReader) private readonly statusReader: StatusReader,
  ) {}

  @Get('health/live')
  @Summary('Whether this process should be left running', '503 when one of its consumers has stopped advancing.')
  @Answers(200, 'Live.', json(HealthAnswer))
  checkLive(): HealthAnswer {
    const stalled = this.health.vitals.find((vitals) => vitals.isStalled?.());
    if (stalled) throw new Refusal(503, `${stalled.service}: it has stopped advancing`);
    return { status: 'live' };
  }

  @Get('health/ready')
  @Summary('Whether every service in this process is able to work', '503, with the reason, when one is not.')
  @Answers(200, 'Ready.', json(HealthAnswer))
  checkReady(): HealthAnswer {
    const unready = this.health.replicas().filter(({ ready }) => !ready);
    if (unready.length > 0)
      throw new Refusal(503, unready.map(({ service, detail }) => `${service}: ${detail}`).join('; '));
    return { status: 'ready' };
  }

  @Get('metrics')
  @Summary('Metrics')
  @Answers(200, "Prometheus's text format.", { 'text/plain': null })
  async getMetrics(@Res() reply: FastifyReply): Promise<void> {
    const { metrics, health } = this;
    for (const { service, ready } of this.health.replicas()) {
      metrics.ready.set(serviceLabels(service), Number(ready));
      metrics.paused.set(
        serviceLabels(service),
        Number(health.vitals.some((part) => part.service === service && part.isPaused?.())),
      );
    }
    // Also while this process waits for its servers, so that it says which of them is away.
    const status = await this.getStatus().catch(() => undefined);
    void reply.type(metrics.contentType).send(await metrics.render(status));
  }

  @Get('v1/status')
  @Needs('read')
  @Summary('The whole pipeline, from any process')
  @Answers(200, 'Replicas, lag, skips, warnings, refusals, rejects and the last report.', json(Status))
  getStatus(): Promise<Status> {
    return withinMs(STATUS_TIMEOUT_MS, 'The store', this.statusReader.read());
  }
}
