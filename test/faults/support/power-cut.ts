// What a power cut leaves of the embedded files, worked out from the calls that the process really made.
import { execFile, execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { packagePath } from '@clicklog/config';
import type { Variables } from '../../support/clicklog';

const ENTRY_BYTES = 40;
const SECTOR_BYTES = 512;
const CHECKPOINT = `for (const path of process.argv.slice(1))
  new (require('libsql'))(path).exec('PRAGMA busy_timeout = 10000; PRAGMA synchronous = NORMAL; PRAGMA wal_checkpoint(PASSIVE)')`;
const KINDS = { w: 'write', t: 'truncate', u: 'unlink', s: 'sync' } as const;

export interface Call {
  kind: (typeof KINDS)[keyof typeof KINDS];
  file: string;
  /** A write's offset, or a truncation's size. For a sync, the moment at which it began. */
  at: number;
  bytes: Buffer;
  /** When it was done. A moment is a length of the journal. */
  moment: number;
}

/** Whether a truncation, or one sector of a write, had reached the disk although no sync had asked for it. */
export type Luck = (call: Call) => boolean;
export const NO_LUCK: Luck = () => false;

interface CutOptions {
  moment?: number;
  into?: string;
  /** For a disk that loses even what it has synced. */
  reaches?: (call: Call) => boolean;
}

const sqliteFiles = (folder: string) => fs.readdirSync(folder).filter((file) => file.includes('.db'));

function apply(path: string, call: Call, lands: Luck): void {
  const { kind, at, bytes } = call;
  if (kind === 'unlink') return fs.rmSync(path, { force: true });
  const fd = fs.openSync(path, fs.constants.O_WRONLY | fs.constants.O_CREAT);
  if (kind === 'truncate' && lands(call)) fs.ftruncateSync(fd, at);
  for (let from = 0, to; from < bytes.length; from = to) {
    to = Math.min(bytes.length, from + SECTOR_BYTES - ((at + from) % SECTOR_BYTES));
    if (lands(call)) fs.writeSync(fd, bytes, from, to - from, at + from);
  }
  fs.closeSync(fd);
}

export class PowerSupply {
  private readonly own = fs.mkdtempSync(join(tmpdir(), 'clicklog-power-'));
  private readonly journal = join(this.own, 'journal');
  private readonly library = join(this.own, 'disk-journal.so');
  // Through io_uring, Node's own syncs would pass the C library by.
  private readonly variables = { LD_PRELOAD: this.library, DISK_JOURNAL: this.journal, UV_USE_IO_URING: '0' };
  private atStart = new Map<string, Buffer>();

  constructor(private readonly dataDir: string) {
    const source = fileURLToPath(new URL('disk-journal.c', import.meta.url));
    execFileSync('cc', ['-shared', '-fPIC', '-o', this.library, source, '-ldl']);
  }

  /** Takes the files as they are to be on the disk. Gives the settings that every process must have which then writes them. */
  switchOn(): Variables {
    this.atStart = new Map(sqliteFiles(this.dataDir).map((file) => [file, fs.readFileSync(join(this.dataDir, file))]));
    fs.writeFileSync(this.journal, '');
    return this.variables;
  }

  /** Has SQLite copy its write-ahead logs into the main files now, as it does by itself after 40 MB. */
  async checkpoint(): Promise<void> {
    const paths = ['log.db', 'store.db'].map((file) => join(this.dataDir, file));
    await promisify(execFile)(process.execPath, ['-e', CHECKPOINT, ...paths], {
      cwd: packagePath(),
      env: this.variables,
    });
  }

  now(): number {
    return fs.statSync(this.journal).size;
  }

  calls(untilMoment = Infinity): Call[] {
    const journal = fs.readFileSync(this.journal).subarray(0, untilMoment);
    const calls: Call[] = [];
    for (let start = 0; start + ENTRY_BYTES <= journal.length;) {
      const moment = start + ENTRY_BYTES + Number(journal.readBigInt64LE(start + 32));
      if (moment > journal.length) break;
      calls.push({
        kind: KINDS[String.fromCharCode(journal[start])],
        file: journal.toString('latin1', start + 1, journal.indexOf(0, start)),
        at: Number(journal.readBigInt64LE(start + 24)),
        bytes: journal.subarray(start + ENTRY_BYTES, moment),
        moment,
      });
      start = moment;
    }
    return calls;
  }

  /**
   * Puts into a folder the files as a cut at that moment leaves them, and says how many calls were not synced by then.
   * Making or removing a file counts as on the disk at once.
   */
  cut(luck: Luck, { moment = Infinity, into = this.dataDir, reaches = () => true }: CutOptions = {}): number {
    for (const file of sqliteFiles(into)) fs.rmSync(join(into, file));
    for (const [file, bytes] of this.atStart) if (!file.endsWith('-shm')) fs.writeFileSync(join(into, file), bytes);
    const calls = this.calls(moment).filter(reaches);
    const syncedTo = new Map<string, number>();
    for (const { kind, file, at } of calls)
      if (kind === 'sync') syncedTo.set(file, Math.max(at, syncedTo.get(file) ?? 0));
    let unsynced = 0;
    for (const call of calls.filter(({ kind }) => kind !== 'sync')) {
      const isSynced = call.kind === 'unlink' || call.moment <= (syncedTo.get(call.file) ?? 0);
      if (!isSynced) unsynced++;
      apply(join(into, call.file), call, isSynced ? () => true : luck);
    }
    return unsynced;
  }

  dispose(): void {
    fs.rmSync(this.own, { recursive: true, force: true });
  }
}
