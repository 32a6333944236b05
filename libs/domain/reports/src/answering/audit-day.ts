import type { AuditLine, AuditResult } from '@clicklog/api';
import { bucketOf, CLICKS_READER, isDue, isLeftOut, readClickEnds, readErased, readErasures } from '@clicklog/clicks';
import { compare, emptyAudit, readEpoch, readReader, rereadLog, type Servers, verdictLine } from '@clicklog/consumer';
import { type Day, formatTime, spanOfDay } from '@clicklog/events';
import { UserError } from '@clicklog/failure';
import { readRuns } from '../runs';
import type { SecondHotel } from '../stored/port';
import { readBucketRows, startOfBucket } from './report-rows';
import { readSummary } from './summary';

/** With more users than this, the log is read again for the buckets that did not fit. */
const MAX_USERS_A_PASS = 500_000;

interface Seen {
  timeMs: number;
  hotel: string;
}

/** A user's earliest click, and their earliest on any other hotel. */
interface Earliest {
  bucket: number;
  first: Seen;
  second?: Seen;
}

/** The rule again, for clicks in any order of time. They come by partition and offset, which settles ties. */
function see(user: Earliest, click: Seen): void {
  if (click.timeMs < user.first.timeMs) {
    if (click.hotel !== user.first.hotel) user.second = user.first;
    user.first = click;
  } else if (click.hotel !== user.first.hotel && click.timeMs < (user.second?.timeMs ?? Infinity)) user.second = click;
}

function describe({ firstHotel, secondHotel, clickedAtMs }: Omit<SecondHotel, 'userId'>): string {
  return `${JSON.stringify(firstHotel)}, then ${JSON.stringify(secondHotel)} at ${formatTime(clickedAtMs)}`;
}

function describeEarliest(user: Earliest | undefined): string | null {
  return user?.second
    ? describe({ firstHotel: user.first.hotel, secondHotel: user.second.hotel, clickedAtMs: user.second.timeMs })
    : null;
}

async function compareBuckets(
  servers: Servers,
  day: Day,
  [from, to]: [number, number],
  users: Map<bigint, Earliest>,
  result: AuditResult,
): Promise<void> {
  for (let bucket = from; bucket < to; bucket++) {
    for await (const rows of readBucketRows(servers, day, startOfBucket(bucket))) {
      for (const row of rows) {
        compare(result, String(row.userId), describe(row), describeEarliest(users.get(row.userId)));
        users.delete(row.userId);
      }
    }
  }
  for (const [userId, user] of users) if (user.second) compare(result, String(userId), null, describeEarliest(user));
}

/** Text that changes if the report's rows do, or what they are compared with. */
async function readAuditToken(servers: Servers, day: Day, zone: string): Promise<string> {
  const { cells } = servers.store;
  const { status } = await readSummary(servers, day, zone);
  if (status !== 'complete') {
    throw new UserError(
      `The report for ${day} is ${status}, and only a complete one can be audited. Try again once its clicks have stopped arriving.`,
    );
  }
  const erasures = (await readErasures(cells)).map(({ userId, requestedAtMs }) => `${userId}@${requestedAtMs}`);
  return [(await readEpoch(servers)).number, (await readRuns(cells, day)).result?.id, ...erasures].join();
}

/** Works a day's report out again from the log, leaving out what was erased, and compares every row. */
export async function* auditDay(servers: Servers, day: Day, zone: string, buckets: number): AsyncGenerator<AuditLine> {
  const span = spanOfDay(day, zone);
  const epoch = await readEpoch(servers);
  // Before the status: if the report is complete afterwards, it covers every click below these offsets.
  const { progress } = await readReader(servers, epoch, CLICKS_READER);
  const before = await readAuditToken(servers, day, zone);
  // It may cover later ones too, since clicks are stored before the progress that passes them.
  const stored = await readClickEnds(servers.store.cells, span, epoch);
  const ends = progress.map(({ offset }, partition) => Math.max(offset, stored[partition] ?? 0));
  const erasures = await readErasures(servers.store.cells);
  if (erasures.some((erasure) => isDue(erasure, epoch)))
    throw new UserError('A user is being erased. Try again in a moment.');
  const erased = await readErased(servers.store, epoch, erasures);
  const result = emptyAudit();
  for (let from = 0, to = buckets; from < buckets; [from, to] = [to, buckets]) {
    const users = new Map<bigint, Earliest>();
    result.records = yield* rereadLog(servers, {
      epoch,
      span,
      ends,
      visit({ action, userId, hotel, timeMs }, partition, offset) {
        if (action !== 'click' || userId === null || hotel === null) return;
        if (isLeftOut(erased, userId, { partition, offset, timeMs }, epoch)) return;
        const user = users.get(userId);
        if (user) return see(user, { timeMs, hotel });
        const bucket = bucketOf(userId, buckets);
        if (bucket >= from && bucket < to) users.set(userId, { bucket, first: { timeMs, hotel } });
        if (users.size <= MAX_USERS_A_PASS || to === from + 1) return;
        to = Math.ceil((from + to) / 2);
        for (const [id, other] of users) if (other.bucket >= to) users.delete(id);
      },
    });
    await compareBuckets(servers, day, [from, to], users, result);
  }
  if ((await readAuditToken(servers, day, zone)) !== before || (await readEpoch(servers)).number !== epoch.number)
    throw new UserError('The report changed during the audit. Run it again.');
  yield await verdictLine(servers, { epoch, span }, result);
}
