import { RecordCursor, scan } from '@clicklog/bus';
import type { Columns, PlainReader } from '@clicklog/decoding';
import { Paused } from './job';
import type { Servers } from './servers';

/** The share of rejects is judged over at least this many records. */
export const FLOOD_SAMPLE_RECORDS = 1_000;
const TAIL_RECORDS_A_PARTITION = 200;

/**
 * Pauses a job when nearly every record is a reject, since the fault is then more likely ours (a wrong format) than
 * the senders'. It looks at the newest records too: once those are good, the flood was a burst, and the job goes on.
 */
export class FloodGuard {
  private records = 0;
  private rejects = 0;
  private partitions = new Set<number>();
  private example = '';
  /** For each partition, the offset before which rejects have been accepted as a burst. */
  private readonly waived = new Map<number, number>();

  constructor(private readonly servers: Servers) {}

  async watch(partition: number, { records, rejects }: Columns, plain: PlainReader): Promise<void> {
    const last = rejects.at(-1);
    if (last && last.offset < (this.waived.get(partition) ?? 0)) return;
    this.records += records;
    this.rejects += rejects.length;
    if (last) {
      this.partitions.add(partition);
      this.example = `${last.rejection.reason}: ${last.rejection.message}`;
    }
    await this.check(plain);
  }

  /** Throws `Paused` for as long as the flood lasts. */
  async check(plain: PlainReader): Promise<void> {
    if (this.records < FLOOD_SAMPLE_RECORDS) return;
    if (this.isFlood(this.rejects, this.records) && (await this.isTailFlooded(plain))) {
      throw new Paused(
        `paused, because nearly every record is a reject (${this.example}). If CLICKLOG_FORMAT or ` +
          'CLICKLOG_WRITER_SCHEMA is wrong, mend it and run `clicklog migrate --recount`. Reading goes on by itself ' +
          'once good records arrive, or with CLICKLOG_MAX_REJECT_PERCENT=100.',
      );
    }
    this.records = this.rejects = 0;
    this.partitions = new Set();
  }

  private isFlood(rejects: number, records: number): boolean {
    return rejects * 100 > records * this.servers.settings.maxRejectPercent;
  }

  private async isTailFlooded(plain: PlainReader): Promise<boolean> {
    const ranges = (await this.servers.bus.ranges()).filter(({ partition }) => this.partitions.has(partition));
    const fetcher = this.servers.bus.openFetcher();
    const tail = { records: 0, rejects: 0 };
    try {
      for (const { partition, start, end } of ranges) {
        for await (const chunk of scan(fetcher, partition, Math.max(start, end - TAIL_RECORDS_A_PARTITION), end)) {
          for (const cursor = new RecordCursor(chunk); cursor.next() && cursor.offset < end; tail.records++) {
            if ((await plain.read(cursor)).kind === 'rejected') tail.rejects++;
          }
        }
      }
    } finally {
      await fetcher.close();
    }
    if (this.isFlood(tail.rejects, tail.records)) return true;
    for (const { partition, end } of ranges) this.waived.set(partition, end);
    return false;
  }
}
