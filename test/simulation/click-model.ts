// What the stored clicks, rejects and reports may hold, worked out from what was sent and whom it was asked to erase.
import { ok } from 'node:assert';
import type { ReportRow } from '@clicklog/api';
import { expectedReport } from '../support/brute-force';
import type { Entry, MemoryLog } from './memory-log';
import type { Sending } from './senders';

export const userOf = ({ event, key }: Sending): string => event?.user_id ?? key;

export class ClickModel {
  /** Records that a persister's progress has passed while the log held them. */
  private readonly saved = new Set<Entry>();
  /** Records that were not saved yet when their log was found to be another one. */
  private readonly ofReplacedLog = new Set<Entry>();
  /** Records that expired before some epoch had read them, though one before it may have saved them. */
  private readonly inGap = new Set<Entry>();
  /** Records that a request may cover, whether or not its sender got an answer. */
  readonly mayBeErased = new Set<Sending>();
  /** Records whose erasure has been reported as done. */
  readonly erased = new Set<Sending>();
  readonly askedUsers = new Set<string>();
  /** Once the log is another one, time decides what an earlier request covers, and every event here is older. */
  isLogReplaced = false;

  constructor(private readonly log: MemoryLog) {}

  sentBy(user: string): Sending[] {
    return this.entriesOf(user).map(({ sending }) => sending);
  }

  noteProgress(partition: number, offset: number, checksum: number): void {
    const passed = this.log.entries[partition].slice(0, offset);
    if (passed[offset - 1]?.checksum === checksum)
      for (const entry of passed) if (!entry.goneAtMs) this.saved.add(entry);
  }

  noteGap(partition: number, [from, to]: [number, number]): void {
    for (const entry of this.log.entries[partition].slice(from, to)) this.inGap.add(entry);
  }

  noteNewLog(): void {
    for (const entry of this.log.history) if (!this.saved.has(entry)) this.ofReplacedLog.add(entry);
  }

  /** Whether the record lost its log before it was saved. A frozen persister may store it at any time, or never. */
  isOrphan({ sending }: Entry): boolean {
    const isLost = (entry: Entry) =>
      this.ofReplacedLog.has(entry) || this.inGap.has(entry) || (entry.goneAtMs && !this.saved.has(entry));
    return this.log.history.some((entry) => entry.sending === sending && isLost(entry));
  }

  isErased(entry: Entry): boolean {
    return this.erased.has(entry.sending) && !this.isOrphan(entry);
  }

  mustBeKept(entry: Entry): boolean {
    const isCovered = this.mayBeErased.has(entry.sending) || (this.isLogReplaced && this.askedUsers.has(userOf(entry)));
    return !isCovered && (!entry.goneAtMs || this.saved.has(entry));
  }

  entriesOf(user: string): Entry[] {
    return this.log.history.filter((entry) => userOf(entry) === user);
  }

  /** Whether some of the clicks that are `allowed`, with all that are `needed`, give this row, or no row. */
  static canGive(row: ReportRow | undefined, dayMs: number, needed: Entry[], allowed: Entry[]): boolean {
    const rowFrom = (entries: Entry[]) =>
      expectedReport(
        entries.flatMap(({ event }) => event ?? []),
        dayMs,
      )[0];
    if (!row) return !rowFrom(needed);
    const second = allowed.find(
      ({ event }) => event?.hotel === row.second_hotel && Date.parse(event.time) === Date.parse(row.clicked_at),
    );
    const gives = (first: Entry): boolean => {
      const made = rowFrom([...needed, first, second]);
      return made?.first_hotel === row.first_hotel && made.clicked_at === row.clicked_at;
    };
    return second !== undefined && allowed.some((first) => first.event?.hotel === row.first_hotel && gives(first));
  }

  /** `what` is a click or a reject that is in the store. */
  checkStored(entries: Entry[], what: string): void {
    ok(entries.length > 0, `${what} is stored, and was never sent`);
    ok(!entries.every((entry) => this.isErased(entry)), `${what} is stored, and was erased`);
  }
}
