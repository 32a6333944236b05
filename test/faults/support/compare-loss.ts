// After the log has lost records, answers cannot be exact. They must keep all that is left, invent nothing, and say so.
import type { Coverage, Ranking } from '@clicklog/api';
import { expect } from 'vitest';
import { expectedRanking, expectedReport, type SentEvent } from '../../support/brute-force';
import type { Process } from '../../support/clicklog';
import { clicksByDay, finishedReport, lineOf, windowsOf } from './compare';

/** An event that was sent. It is `kept` if it was counted before the loss, or is in the log still. */
export type Fated = SentEvent & { kept: boolean };

const reasonsOf = ({ problems }: Coverage) => problems.map(({ reason }) => reason);

/** Gives how many windows were compared, and how many of them lacked an event. */
export async function compareWindowsAfterLoss({ client }: Process, events: Fated[]) {
  const compared = { windows: 0, lacking: 0 };
  for (const { ranking, endMs, near, path } of windowsOf(events)) {
    const answer = await client.json<Ranking>(path);
    const counts = ({ items }) => new Map<string, number>(items.map(({ name, count }) => [name, count]));
    const kept = near.filter((event) => event.kept);
    const [least, most] = [kept, near].map((some) => expectedRanking(some, ranking, endMs, Infinity));
    const [atLeast, atMost] = [counts(least), counts(most)];
    const wrong = answer.items.filter(
      ({ name, count }) => count < (atLeast.get(name) ?? 0) || !(count <= atMost.get(name)),
    );
    expect(wrong, path).toEqual([]);
    expect(answer.total, path).toBeGreaterThanOrEqual(least.total);
    expect(answer.total, path).toBeLessThanOrEqual(most.total);
    compared.windows++;
    if (answer.total === most.total) continue;
    expect(reasonsOf(answer), path).toContain('gap');
    compared.lacking++;
  }
  return compared;
}

/** Each report is that of the clicks that are stored. A click that was sent again after its loss may be stored twice. */
export async function compareDaysAfterLoss(reporter: Process, events: Fated[]): Promise<number> {
  const days = clicksByDay(events) as Map<string, Fated[]>;
  for (const [date, own] of days) {
    const exported = await reporter.client.json<Coverage & { clicks: SentEvent[] }>(`/v1/clicks?date=${date}`);
    const [stored, sent] = [exported.clicks, own].map((clicks) => new Set(clicks.map(lineOf)));
    const dropped = own.filter((click) => click.kept && !stored.has(lineOf(click)));
    expect({ dropped, invented: [...stored].filter((line) => !sent.has(line)) }, date).toEqual({
      dropped: [],
      invented: [],
    });
    const report = await finishedReport(reporter, date);
    const clicks = exported.clicks.map((click) => ({ ...click, action: 'click' }));
    expect(report.rows, `the report of ${date}`).toEqual(expectedReport(clicks, Date.parse(date)));
    if (stored.size < sent.size)
      for (const answer of [exported, report]) expect(reasonsOf(answer), date).toContain('gap');
  }
  return days.size;
}
