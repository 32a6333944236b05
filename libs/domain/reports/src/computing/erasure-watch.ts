import {
  describeMissingErasures,
  type ErasureMark,
  noteMark,
  readErasureCount,
  readNotedMark,
  recountErasures,
} from '@clicklog/clicks';
import type { Servers } from '@clicklog/consumer';
import { HOUR_MS } from '@clicklog/events';
import { messageOf, pause, Unavailable, UserError } from '@clicklog/failure';
import { readReportMarks } from '../report-marks';

const CHECK_EVERY_MS = 5_000;
/** Kafka drops a note that has not been written for `offsets.retention.minutes`, a week by default. */
const RENEW_EVERY_MS = HOUR_MS;
/** A broker that is starting or moving a group fails a few. */
const FAILURES_BEFORE_WARNING = 12;

const isSame = (a: ErasureMark, b: ErasureMark): boolean =>
  a.requests === b.requests && a.latestMs === b.latestMs && a.dismissals === b.dismissals;

/** Keeps the log's mark of erasures up to date, and notices when the store has fewer. Every reporter runs one. */
export class ErasureWatch {
  private next: Promise<number> | undefined;
  private last: Promise<unknown> = Promise.resolve();
  /** The reporters' wake-up at the last count. It changes after any request, so the list is not read in between. */
  private countedAt: string | undefined;
  private renewAtMs = 0;
  private failures = 0;
  private said = 0;

  constructor(private readonly servers: Servers) {}

  async run(signal: AbortSignal): Promise<void> {
    while (!signal.aborted) {
      await this.check().catch((error: unknown) => {
        if (!(error instanceof Unavailable)) throw error;
      });
      await pause(CHECK_EVERY_MS, signal);
    }
  }

  /** Gives how many erasures are missing. Callers who ask during a check share the next. */
  check(): Promise<number> {
    return (this.next ??= this.last.then(() => {
      this.next = undefined;
      const missing = this.compare();
      this.last = missing.catch(() => undefined);
      return missing;
    }));
  }

  private async compare(): Promise<number> {
    const { servers } = this;
    const { store, settings, logger } = servers;
    const noted = await readNotedMark(servers).catch((error: unknown) => this.passOver(error));
    const { wake } = await readReportMarks(store.cells, settings.timeZone);
    let count = await readErasureCount(store.registers);
    if (wake !== this.countedAt || (noted && !isSame(noted, count.mark)))
      count = await recountErasures(servers, noted ?? undefined);
    this.countedAt = wake;
    const { mark, missing } = count;
    if (missing !== this.said && missing > 0) logger.warn(describeMissingErasures(missing));
    if (missing !== this.said && missing === 0) logger.info('No erasure is missing any more');
    this.said = missing;
    // A note that could not be read may be the only evidence, so it is not written over.
    if (noted !== null) await this.renew(mark, noted).catch((error: unknown) => this.passOver(error));
    return missing;
  }

  private async renew(mark: ErasureMark, noted: ErasureMark | undefined): Promise<void> {
    const isOutdated = noted ? !isSame(noted, mark) || performance.now() >= this.renewAtMs : mark.latestMs > 0;
    if (isOutdated) {
      // A mark of requests that a power cut then takes would say that erasures had been undone.
      await this.servers.store.sync?.();
      await noteMark(this.servers, mark);
      this.renewAtMs = performance.now() + RENEW_EVERY_MS;
    }
    this.failures = 0;
  }

  /** Erasing goes on without the note, whether the log is away or refuses. */
  private passOver(error: unknown): null {
    if (!(error instanceof Unavailable || error instanceof UserError)) throw error;
    if (++this.failures === FAILURES_BEFORE_WARNING)
      this.servers.logger.warn(`A restore that undoes erasures cannot be noticed for now. ${messageOf(error)}`);
    return null;
  }
}
