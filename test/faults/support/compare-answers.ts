// The answers that were given amid the faults, against what senders had been told by then.
import type { Coverage } from '@clicklog/api';
import { expect } from 'vitest';
import { byUser, expectedReport } from '../../support/brute-force';
import { grouped } from '../../support/grouped';
import { MEANINGS } from '../../support/own-rankings';
import { lineOf } from './compare';
import { asCounted } from './compare-spans';
import type { Logged } from './plain-kafka';
import type { Asked } from './questions';
import { serialOf, type Traffic } from './traffic';

const saysGap = ({ problems = [] }: Coverage) => problems.some(({ reason }) => reason === 'gap');

/** What was acknowledged before this time must be in the answer. A replica believes its own fast clock. */
const promisedUntilMs = ({ answer, byFastClock }: Asked<Coverage>) =>
  saysGap(answer) || (byFastClock && !answer.complete) ? 0 : Date.parse(answer.as_of) || 0;

/** A ranking holds every event acknowledged before its `as_of`, and nothing sent after it came. */
export function compareRankings({ acknowledged, questions }: Traffic, log: Logged[]): number {
  const seen = new Set<string>();
  const events = log.map((event) => {
    const serial = serialOf(event);
    // An event that counts twice is promised once.
    const promisedAtMs = seen.has(serial) ? Infinity : (acknowledged.get(serial) ?? Infinity);
    seen.add(serial);
    return { ...asCounted(event), promisedAtMs };
  });
  const taken = questions.rankings.splice(0);
  for (const [name, answers] of grouped(taken, ({ subject }) => subject)) {
    const { counts, by, measure = (all) => all.length } = MEANINGS[name];
    // Cut down to one small shape, since every answer goes through all of them.
    const counted = events
      .filter((event) => counts(event) && event[by])
      .map((e) => ({
        time: e.time,
        sentAtMs: e.sentAtMs,
        promisedAtMs: e.promisedAtMs,
        user_id: e.user_id,
        name: e[by],
      }));
    const byName = grouped(counted, (event): string => event.name);
    for (const asked of answers) {
      const { window, total, items, as_of, complete } = asked.answer;
      const [startMs, endMs, untilMs] = [Date.parse(window.start), Date.parse(window.end), promisedUntilMs(asked)];
      const bounds = (all: typeof counted, size) => {
        const possible = all.filter((e) => e.time >= startMs && e.time < endMs && e.sentAtMs <= asked.receivedAtMs);
        return { least: size(possible.filter((e) => e.promisedAtMs < untilMs)), most: size(possible) };
      };
      // A sum with negative prices can fall as events come, so only its total is bounded.
      const rising = name === 'revenue' ? [] : items.filter(({ estimated }) => !estimated);
      const wrong = [
        { name: 'the total', count: total, ...bounds(counted, (own) => own.length) },
        ...rising.map((item) => ({ ...item, ...bounds(byName.get(item.name) ?? [], measure) })),
      ].filter(({ count, least, most }) => count < least || count > most);
      expect(wrong, `${name} from ${window.start} to ${window.end}, as of ${as_of}`).toEqual([]);
      if (complete) expect(Date.parse(as_of)).toBeGreaterThan(endMs);
    }
  }
  return taken.length;
}

/**
 * A day's report or export that is complete as of a time after the day's one request is exactly that request's. It
 * never names a user whose erasure was done before it was asked for. Gives how many were held to being exact.
 */
export function compareDayAnswers({ acknowledged, days, erased, questions }: Traffic): number {
  let exact = 0;
  function check<Answer extends Coverage, Item extends { user_id?: string }>(
    asked: Asked<Answer>,
    given: Item[],
    expected: Item[],
    plain: (items: Item[]) => unknown,
  ) {
    const label = `${asked.subject}, asked at ${new Date(asked.askedAtMs).toISOString()}`;
    const returned = given.filter(({ user_id }) => erased.get(user_id) < asked.askedAtMs);
    expect(returned, `erased users in ${label}`).toEqual([]);
    const acknowledgedAtMs = acknowledged.get(serialOf(days.get(asked.subject)[0]));
    // A replica whose clock is fast dates a drained log by that clock, and yet saw it only after it was asked.
    if (!asked.answer.complete || !(acknowledgedAtMs < Math.min(promisedUntilMs(asked), asked.askedAtMs))) return;
    const others = (items: Item[]) => plain(items.filter(({ user_id }) => !erased.has(user_id)));
    expect(others(given), `${label}, as of ${asked.answer.as_of}`).toEqual(others(expected));
    exact++;
  }
  for (const asked of questions.reports.splice(0)) {
    const expected = expectedReport(days.get(asked.subject), Date.parse(asked.subject));
    check(asked, asked.answer.rows, expected, (rows) => rows.sort(byUser));
  }
  // As sets: which clicks count twice is for the final comparison to say.
  for (const asked of questions.exports.splice(0))
    check(asked, asked.answer.clicks, days.get(asked.subject), (clicks) => [...new Set(clicks.map(lineOf))].sort());
  return exact;
}
