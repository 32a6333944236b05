// After the log has lost records, answers cannot be exact. They must keep all that is left, invent nothing, and say so.
import type { Coverage, Ranking } from '@clicklog/api';
import { expect } from 'vitest';
import { expectedRanking, expectedReport, type SentEvent } from '../../support/brute-force';
import type { Process } from '../../support/clicklog';
import { clicksByDay, finishedReport, lineOf, windowsOf } from './compare';

/** An event that was sent. It is `kept` if the log has it still or it was compared before, and `saved` if it was read. */
export type Fated = SentEvent & { kept: boolean; saved: boolean };

const TOTAL = 'the total';

const reasonsOf = ({ problems }: Coverage) => problems.map(({ reason }) => reason);

/** Gives how many windows were compared, and how many of them lacked an event. */
export async function compareWindowsAfterLoss({ client }: Process, events: Fated[]) {
  const compared = { windows: 0, lacking: 0 };
  for (const { ranking, endMs, near, path } of windowsOf(events)) {
    const answer = await client.json<Ranking>(path);
    const countsIn = ({ total, items }) =>
      new Map<string, number>([[TOTAL, total], ...items.map(({ name, count }) => [name, count])]);
    const [sent, kept, saved] = [near, near.filter((each) => each.kept), near.filter((each) => each.saved)].map(
      (some) => countsIn(expectedRanking(some, ranking, endMs, Infinity)),
    );
    const least = (name: string) => Math.max(kept.get(name) ?? 0, saved.get(name) ?? 0);
    const wrong = [...countsIn(answer)].filter(([name, count]) => count < least(name) || !(count <= sent.get(name)));
    expect(wrong, path).toEqual([]);
    if (Math.min(answer.total, kept.get(TOTAL)) < sent.get(TOTAL)) expect(reasonsOf(answer), path).toContain('gap');
    compared.windows++;
    if (answer.total < sent.get(TOTAL)) compared.lacking++;
  }
  return compared;
}

/** Each report is that of the clicks that are stored. A click that was sent again after its loss may be stored twice. */
export async function compareDaysAfterLoss(reporter: Process, events: Fated[]): Promise<number> {
  const days = clicksByDay(events) as Map<string, Fated[]>;
  for (const [date, own] of days) {
    const exported = await reporter.client.json<Coverage & { clicks: SentEvent[] }>(`/v1/clicks?date=${date}`);
    const [stored, sent] = [exported.clicks, own].map((clicks) => new Set(clicks.map(lineOf)));
    const dropped = own.filter((click) => (click.kept || click.saved) && !stored.has(lineOf(click)));
    expect({ dropped, invented: [...stored].filter((line) => !sent.has(line)) }, date).toEqual({
      dropped: [],
      invented: [],
    });
    const report = await finishedReport(reporter, date);
    const clicks = exported.clicks.map((click) => ({ ...click, action: 'click' }));
    expect(report.rows, `the report of ${date}`).toEqual(expectedReport(clicks, Date.parse(date)));
    if (own.some(({ kept }) => !kept))
      for (const answer of [exported, report]) expect(reasonsOf(answer), date).toContain('gap');
  }
  return days.size;
}
