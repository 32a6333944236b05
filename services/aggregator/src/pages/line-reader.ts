import { isUtf8 } from 'node:buffer';
import type { RecordCursor } from '@clicklog/bus';
import { MAX_LINE_BYTES, readStreamLine, type SkippedLine } from '@clicklog/wiki';
import { viewOf } from './sums';

const TAB = 0x09;
const CR = 0x0d;
const QUOTE = 0x22;
const ZERO = 0x30;
/** Opens both the byte order mark and the replacement character, which are left to the plain reader. */
const LAST_LEAD_BYTE = 0xef;
const MAX_DIGITS = 15;

type Value = Pick<RecordCursor, 'bytes' | 'view' | 'valueStart' | 'valueLength' | 'damage'>;

/** Finds the page and the count of a record. It makes no object for an ordinary line: its fields describe the last. */
export class LineReader {
  view = viewOf(Buffer.alloc(0));
  titleStart = 0;
  titleLength = 0;
  n = 0;

  /** Returns why the record is skipped, if it is. */
  read(record: Value): SkippedLine['reason'] | undefined {
    const { bytes, valueStart, valueLength } = record;
    if (record.damage !== undefined || valueLength > MAX_LINE_BYTES) return 'malformed';
    const end = valueStart + Math.max(0, valueLength);
    if (this.readOrdinary(bytes, valueStart, end)) {
      this.view = record.view;
      return undefined;
    }
    const verdict = readStreamLine(bytes.toString('utf8', valueStart, end));
    if ('reason' in verdict) return verdict.reason;
    const title = Buffer.from(verdict.curr);
    this.view = viewOf(title);
    this.titleStart = 0;
    this.titleLength = title.length;
    this.n = verdict.n;
    return undefined;
  }

  /** The hot path: four fields, a page with no quoting, and a count in plain digits. False for anything else. */
  private readOrdinary(bytes: Buffer, start: number, end: number): boolean {
    let tabs = 0;
    let titleStart = 0;
    let titleEnd = 0;
    let isAscii = true;
    let at = start;
    while (at < end && tabs < 3) {
      const byte = bytes[at++] as number;
      if (byte === TAB) {
        if (++tabs === 1) titleStart = at;
        else if (tabs === 2) titleEnd = at - 1;
      } else if (byte > 0x7f) {
        if (byte === LAST_LEAD_BYTE) return false;
        isAscii = false;
      }
    }
    const digitsEnd = bytes[end - 1] === CR ? end - 1 : end;
    if (tabs < 3 || at >= digitsEnd || digitsEnd - at > MAX_DIGITS) return false;
    if (titleStart === start + 1 || titleEnd === titleStart || bytes[titleStart] === QUOTE) return false;
    let n = 0;
    while (at < digitsEnd) {
      const digit = (bytes[at++] as number) - ZERO;
      if (digit < 0 || digit > 9) return false;
      n = n * 10 + digit;
    }
    this.titleStart = titleStart;
    this.titleLength = titleEnd - titleStart;
    this.n = n;
    return isAscii || isUtf8(bytes.subarray(start, end));
  }
}
