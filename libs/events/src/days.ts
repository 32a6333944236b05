import { DateTime } from 'luxon';
import { DAY_MS, floorTo, parseTime } from './time';
import type { Span } from './windows';

/** A calendar date, `YYYY-MM-DD`. */
export type Day = string;

export function isDay(text: string): boolean {
  return /^\d{4}-\d\d-\d\d$/.test(text) && parseTime(text) !== undefined;
}

export function utcDayOf(timeMs: number): Day {
  return new Date(timeMs).toISOString().slice(0, 10);
}

export function dayOf(timeMs: number, zone: string): Day {
  return DateTime.fromMillis(timeMs, { zone }).toISODate() ?? utcDayOf(timeMs);
}

export function addDays(day: Day, days: number): Day {
  return utcDayOf(Date.parse(day) + days * DAY_MS);
}

/** From one local midnight to the next: 23 or 25 hours when the clocks change. */
export function spanOfDay(day: Day, zone: string): Span {
  const startOf = (date: Day): number => DateTime.fromISO(date, { zone }).startOf('day').toMillis();
  return { startMs: startOf(day), endMs: startOf(addDays(day, 1)) };
}

/** The UTC days that a span touches. */
export function utcDaysOf({ startMs, endMs }: Span): Day[] {
  const days: Day[] = [];
  for (let ms = floorTo(startMs, DAY_MS); ms < endMs; ms += DAY_MS) days.push(utcDayOf(ms));
  return days;
}

/** Reads a date, `yesterday` or `today`. */
export function resolveDay(text: string, zone: string, nowMs: number): Day | undefined {
  if (text === 'today') return dayOf(nowMs, zone);
  if (text === 'yesterday') return addDays(dayOf(nowMs, zone), -1);
  return isDay(text) ? text : undefined;
}
