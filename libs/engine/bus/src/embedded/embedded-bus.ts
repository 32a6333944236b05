import { join } from 'node:path';
import { messageOf, Unavailable } from '@clicklog/failure';
import { Sqlite } from '@clicklog/sqlite';
import type { Bus, BusLogger, EncodedBatch, Fetcher, Membership, PartitionRange, TopicOptions } from '../port';
import { HEADER, writeInt64 } from '../record-batch';
import { EmbeddedFetcher } from './embedded-fetcher';
import { EmbeddedMembership } from './embedded-membership';

const MIGRATIONS = [
  `CREATE TABLE partitions (topic TEXT, partition INT, start_offset INT, end_offset INT, retention_ms INT,
     PRIMARY KEY (topic, partition)) WITHOUT ROWID;
   CREATE TABLE batches (topic TEXT, partition INT, last_offset INT, written_ms INT, bytes BLOB,
     UNIQUE (topic, partition, last_offset));
   CREATE TABLE members (group_name TEXT, id TEXT, seen_ms INT, PRIMARY KEY (group_name, id)) WITHOUT ROWID;`,
];
const ADDITIONS = ['CREATE TABLE IF NOT EXISTS notes (topic TEXT, name TEXT, note TEXT, PRIMARY KEY (topic, name))'];

const TRIM_EVERY_MS = 10_000;
const MAX_TRIMMED_BATCHES = 2_000;

/** The log in one SQLite file. It holds batches exactly as Kafka would, so the same code reads both. */
export class EmbeddedBus implements Bus {
  private readonly db: Sqlite;
  private trimAtMs = 0;
  private trimTimer: NodeJS.Timeout | undefined;

  constructor(
    readonly topic: string,
    dataDir: string,
    private readonly logger: BusLogger,
  ) {
    this.db = new Sqlite({
      path: join(dataDir, 'log.db'),
      migrations: MIGRATIONS,
      additions: ADDITIONS,
      syncEveryCommit: true,
    });
  }

  async ensureTopic({ partitions, retentionMs }: TopicOptions): Promise<boolean> {
    const created = this.db.transaction(() => {
      if (this.db.run('UPDATE partitions SET retention_ms = ? WHERE topic = ?', retentionMs, this.topic) > 0)
        return false;
      for (let partition = 0; partition < partitions; partition++) {
        this.db.run('INSERT INTO partitions VALUES (?, ?, 0, 0, ?)', this.topic, partition, retentionMs);
      }
      return true;
    });
    this.trimTimer ??= setInterval(() => this.trimWhileQuiet(), TRIM_EVERY_MS).unref();
    return created;
  }

  async topicId(): Promise<undefined> {
    return undefined;
  }

  async retentionMs(): Promise<number | undefined> {
    return this.db.all<[number]>('SELECT retention_ms FROM partitions WHERE topic = ? LIMIT 1', this.topic)[0]?.[0];
  }

  async partitionCount(): Promise<number> {
    return (await this.ranges()).length;
  }

  async ranges(): Promise<PartitionRange[]> {
    const sql = 'SELECT partition, start_offset, end_offset FROM partitions WHERE topic = ? ORDER BY partition';
    const rows = this.db.all<[number, number, number]>(sql, this.topic);
    if (rows.length === 0) throw new Unavailable('The log', `it has no topic "${this.topic}"`);
    return rows.map(([partition, start, end]) => ({ partition, start, end }));
  }

  async append(batches: readonly EncodedBatch[]): Promise<void> {
    if (batches.length === 0) return;
    this.db.transaction(() => {
      for (const batch of batches) this.insert(batch);
      if (Date.now() >= this.trimAtMs) this.trim();
    });
  }

  openFetcher(): Fetcher {
    return new EmbeddedFetcher(this.db, this);
  }

  join(group: string, share?: string): Membership {
    // No outside tool reads the names of embedded groups, so each `share` can be a separate group.
    return new EmbeddedMembership(this.db, this.topic, share ? `${group} ${share}` : group);
  }

  async readNote(name: string): Promise<string | undefined> {
    return this.db.all<[string]>('SELECT note FROM notes WHERE topic = ? AND name = ?', this.topic, name)[0]?.[0];
  }

  async writeNote(name: string, text: string): Promise<void> {
    this.db.run('INSERT OR REPLACE INTO notes VALUES (?, ?, ?)', this.topic, name, text);
  }

  async close(): Promise<void> {
    clearInterval(this.trimTimer);
    this.db.close();
  }

  private insert({ partition, bytes }: EncodedBatch): void {
    const offsets = bytes.readInt32BE(HEADER.lastOffsetDelta) + 1;
    const advance =
      'UPDATE partitions SET end_offset = end_offset + ? WHERE topic = ? AND partition = ? RETURNING end_offset';
    const end = this.db.all<[number]>(advance, offsets, this.topic, partition)[0]?.[0];
    if (end === undefined) throw new Unavailable('The log', `"${this.topic}" has no partition ${partition}`);
    writeInt64(bytes, end - offsets, HEADER.baseOffset);
    this.db.run('INSERT INTO batches VALUES (?, ?, ?, ?, ?)', this.topic, partition, end - 1, Date.now(), bytes);
  }

  /** Records must leave on time, an erased user's among them, even if nothing more is appended. */
  private trimWhileQuiet(): void {
    try {
      this.db.transaction(() => this.trim());
    } catch (error) {
      this.logger.warn(`Expired records of "${this.topic}" could not be removed yet: ${messageOf(error)}`);
    }
  }

  /** Drops each partition's oldest batches once they are past the retention, a bounded number at a time. */
  private trim(): void {
    this.trimAtMs = Date.now() + TRIM_EVERY_MS;
    const expired = `SELECT partition, (SELECT max(last_offset) FROM (
        SELECT last_offset, written_ms FROM batches b WHERE b.topic = p.topic AND b.partition = p.partition
        ORDER BY last_offset LIMIT ${MAX_TRIMMED_BATCHES}) WHERE written_ms < ? - p.retention_ms)
      FROM partitions p WHERE topic = ?`;
    for (const [partition, last] of this.db.all<[number, number | null]>(expired, Date.now(), this.topic)) {
      if (last === null) continue;
      this.db.run(
        'DELETE FROM batches WHERE topic = ? AND partition = ? AND last_offset <= ?',
        this.topic,
        partition,
        last,
      );
      this.db.run(
        'UPDATE partitions SET start_offset = ? WHERE topic = ? AND partition = ?',
        last + 1,
        this.topic,
        partition,
      );
    }
  }
}
