import type { Deployment, Servers } from '@clicklog/consumer';
import { type Day, dayBefore, dayOf } from '@clicklog/events';
import { messageOf, pause, Unavailable } from '@clicklog/failure';
import { ErasureWatch, readReportZone, requestNightly, SWEEP_EVERY_MS, Sweeper } from '@clicklog/reports';
import { DEPLOYMENT, Health, Loops, SERVERS } from '@clicklog/server';
import { Inject, Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import cron from 'node-cron';

/** Five seconds past local midnight. If node-cron misses that moment, the next sweep makes the report. */
const NIGHTLY = '5 0 0 * * *';

@Injectable()
export class Reporter implements OnApplicationBootstrap {
  readonly erasures: ErasureWatch;
  private trouble: string | undefined;
  private resting = new AbortController();
  private sweeper: Sweeper | undefined;

  constructor(
    @Inject(SERVERS) private readonly servers: Servers,
    @Inject(DEPLOYMENT) private readonly deployment: Deployment,
    @Inject(Health) private readonly health: Health,
    @Inject(Loops) private readonly loops: Loops,
  ) {
    this.erasures = new ErasureWatch(servers);
  }

  onApplicationBootstrap(): void {
    this.health.watch({ service: 'reporter', trouble: () => this.trouble });
    this.loops.add((signal) => this.run(signal));
    this.loops.add((signal) => this.erasures.run(signal));
  }

  /** The zone that all reporters have settled on, which may not be this one's own. */
  zone(): Promise<string> {
    return readReportZone(this.servers);
  }

  wake(): void {
    this.resting.abort();
  }

  /** Has the next sweep look at a day whose pairs somebody is waiting for. */
  checkPairs(day: Day): void {
    this.sweeper?.pairs.suspect(day);
    this.wake();
  }

  private async run(signal: AbortSignal): Promise<void> {
    const { servers } = this;
    const sweeper = (this.sweeper = new Sweeper(servers));
    const nightly = cron.schedule(NIGHTLY, () => this.runNightly(), {
      timezone: servers.settings.timeZone,
      noOverlap: true,
    });
    nightly.on('execution:missed', () => this.wake());
    signal.addEventListener('abort', () => this.wake());
    try {
      while (!signal.aborted) {
        this.resting = new AbortController();
        await pause(await this.sweep(sweeper, signal), this.resting.signal);
      }
    } finally {
      await nightly.destroy();
    }
  }

  private async runNightly(): Promise<void> {
    const { store, logger } = this.servers;
    try {
      const zone = await this.zone();
      await requestNightly(store.cells, dayBefore(dayOf(Date.now(), zone), zone), zone);
      this.wake();
    } catch (error) {
      logger.warn(`Yesterday's report is put off: ${messageOf(error)}`);
    }
  }

  private async sweep(sweeper: Sweeper, signal: AbortSignal): Promise<number> {
    try {
      const restMs = await sweeper.sweep(this.deployment.buckets, signal);
      this.trouble = undefined;
      return restMs;
    } catch (error) {
      if (!(error instanceof Unavailable)) throw error;
      if (this.trouble !== error.message) this.servers.logger.warn(`reporter: ${error.message}`);
      this.trouble = error.message;
      return SWEEP_EVERY_MS;
    }
  }
}
