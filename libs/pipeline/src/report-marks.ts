// The little that every process may want to know of the reporters, in one read.
import type { Status } from '@clicklog/api';
import type { Cells } from '@clicklog/store';

const SCOPE = 'reporter';

type LastReport = NonNullable<Status['reports']['last']>;

export interface ReportMarks {
  /** Changes whenever somebody asks the reporters for something. */
  wake: string;
  /** Reports of past days hold every click that was in the log at this time. */
  asOfMs: number;
  last: LastReport | null;
}

export async function readReportMarks(cells: Cells): Promise<ReportMarks> {
  const marks = new Map((await cells.list(SCOPE)).map((cell) => [cell.key, cell]));
  const last = marks.get('last');
  return {
    wake: String(marks.get('wake')?.version),
    asOfMs: marks.get('as-of')?.version ?? 0,
    last: last ? (JSON.parse(last.value) as LastReport) : null,
  };
}

export async function wakeReporters(cells: Cells): Promise<void> {
  const version = Math.max(Date.now(), Number((await readReportMarks(cells)).wake) + 1 || 0);
  await cells.put(SCOPE, [{ key: 'wake', value: '', version }]);
}

export function saveReportsAsOf(cells: Cells, asOfMs: number): Promise<void> {
  return cells.put(SCOPE, [{ key: 'as-of', value: '', version: asOfMs }]);
}

/** The latest date wins, and of its runs the latest. */
export function saveLastReport(cells: Cells, { date, finished_at, users }: LastReport): Promise<void> {
  return cells.put(SCOPE, [
    { key: 'last', value: JSON.stringify({ date, finished_at, users }), version: Date.parse(date) },
  ]);
}
