import { dayStartMs, FIRST_UNIX_MS, HOUR_MS, MINUTE_MS, SECOND_MS } from '@clicklog/events';

const [DASH, COLON, DOT, PLUS, SPACE, T, Z] = Buffer.from('-:.+ TZ');
const ZERO = 0x30;
const MAX_UNIX_DIGITS = 15;
/** `2026-01-01T00:00:00` */
const SECONDS_END = 19;

/** NaN unless all are digits. */
function digits(bytes: Buffer, at: number, count: number): number {
  let value = 0;
  for (let i = 0; i < count; i++) {
    const digit = (bytes[at + i] as number) - ZERO;
    if (digit < 0 || digit > 9) return NaN;
    value = value * 10 + digit;
  }
  return value;
}

function clockMs(bytes: Buffer, at: number): number {
  const hours = digits(bytes, at, 2);
  const minutes = digits(bytes, at + 3, 2);
  return bytes[at + 2] === COLON && hours < 24 && minutes < 60 ? hours * HOUR_MS + minutes * MINUTE_MS : NaN;
}

function zoneMs(bytes: Buffer, at: number, end: number): number {
  if (at === end || (at + 1 === end && bytes[at] === Z)) return 0;
  if (at + 6 !== end) return NaN;
  return (bytes[at] === PLUS ? 1 : bytes[at] === DASH ? -1 : NaN) * clockMs(bytes, at + 1);
}

function minuteMs(bytes: Buffer, at: number): number {
  if (bytes[at + 4] !== DASH || bytes[at + 7] !== DASH || (bytes[at + 10] !== T && bytes[at + 10] !== SPACE))
    return NaN;
  return dayStartMs(digits(bytes, at, 4), digits(bytes, at + 5, 2), digits(bytes, at + 8, 2)) + clockMs(bytes, at + 11);
}

export function unixMs(value: number): number {
  return value >= FIRST_UNIX_MS ? value : value * SECOND_MS;
}

/** Reads the usual spellings of a time from bytes. NaN means "ask the plain rules", not "invalid". */
export class FastTime {
  /** Neighbouring records mostly share their first 16 bytes, which name the minute. */
  private readonly words = new Int32Array(4);
  private minuteMs = NaN;

  read(bytes: Buffer, view: DataView, start: number, length: number): number {
    if (length < SECONDS_END)
      return length > 0 && length <= MAX_UNIX_DIGITS ? unixMs(digits(bytes, start, length)) : NaN;
    const { words } = this;
    if (
      words[3] !== view.getInt32(start + 12, true) ||
      words[2] !== view.getInt32(start + 8, true) ||
      words[1] !== view.getInt32(start + 4, true) ||
      words[0] !== view.getInt32(start, true)
    ) {
      for (let i = 0; i < 4; i++) words[i] = view.getInt32(start + 4 * i, true);
      this.minuteMs = minuteMs(bytes, start);
    }
    const tens = (bytes[start + 17] as number) - ZERO;
    const ones = (bytes[start + 18] as number) - ZERO;
    if (bytes[start + 16] !== COLON || tens >>> 0 > 5 || ones >>> 0 > 9) return NaN;
    let ms = (tens * 10 + ones) * SECOND_MS;
    let at = start + SECONDS_END;
    const end = start + length;
    if (at < end && bytes[at] === DOT) {
      const first = ++at;
      for (let digit: number; at < end && (digit = (bytes[at] as number) - ZERO) >>> 0 <= 9; at++) {
        ms += digit * (at === first ? 100 : at === first + 1 ? 10 : at === first + 2 ? 1 : 0);
      }
      if (at === first) return NaN;
    }
    return this.minuteMs + ms - zoneMs(bytes, at, end);
  }
}
