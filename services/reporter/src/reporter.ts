import { addDays, type Day, dayOf } from '@clicklog/events';
import { messageOf, pause, Unavailable, UserError } from '@clicklog/failure';
import { wakeReporters } from '@clicklog/pipeline';
import type { Runtime } from '@clicklog/platform';
import cron from 'node-cron';
import { mayHaveExpired } from './expiry';
import { readRuns, saveRequests } from './runs';
import { SWEEP_EVERY_MS, Sweeper } from './sweeper';

/** Five seconds past local midnight. A slot that node-cron misses is made up by the next sweep. */
const NIGHTLY = '5 0 0 * * *';

export class Reporter {
  private trouble: string | undefined;
  private resting = new AbortController();

  constructor(private readonly runtime: Runtime) {
    runtime.vitals.push({ service: 'reporter', trouble: () => this.trouble });
    runtime.spawn((signal) => this.run(signal));
  }

  /** Asks for a day to be computed now, by whichever replicas are running. */
  async requestRun(day: Day): Promise<void> {
    const { store, settings } = this.runtime.servers;
    if (await mayHaveExpired(store.cells, day, settings.timeZone)) {
      throw new UserError(`Some clicks of ${day} may have expired, so its report is kept as it is.`);
    }
    // Past the ids that a catch-up may be choosing just now, so that this is always a run of its own.
    const id = Math.max(Date.now(), ((await readRuns(store.cells, day)).request?.id ?? 0) + 2);
    await saveRequests(store.cells, [{ day, id, zone: settings.timeZone }]);
    await wakeReporters(store.cells);
    this.wake();
  }

  wake(): void {
    this.resting.abort();
  }

  private async run(signal: AbortSignal): Promise<void> {
    const { servers } = this.runtime;
    const sweeper = new Sweeper(servers);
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

  /** Asks for yesterday even if it had no clicks, so that every night leaves a finished report. */
  private async runNightly(): Promise<void> {
    const { store, settings, log } = this.runtime.servers;
    const day = addDays(dayOf(Date.now(), settings.timeZone), -1);
    try {
      if (!(await readRuns(store.cells, day)).request)
        await saveRequests(store.cells, [{ day, id: 1, zone: settings.timeZone }]);
      await wakeReporters(store.cells);
      this.wake();
    } catch (error) {
      log.warn(`The report for ${day} is put off: ${messageOf(error)}`);
    }
  }

  private async sweep(sweeper: Sweeper, signal: AbortSignal): Promise<number> {
    try {
      const restMs = await sweeper.sweep(this.runtime.deployment.buckets, signal);
      this.trouble = undefined;
      return restMs;
    } catch (error) {
      if (!(error instanceof Unavailable)) throw error;
      if (this.trouble !== error.message) this.runtime.servers.log.warn(`reporter: ${error.message}`);
      this.trouble = error.message;
      return SWEEP_EVERY_MS;
    }
  }
}
