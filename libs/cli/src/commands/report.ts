import { MAX_REPORT_PAGE_ROWS, type Report, REPORT_COLUMNS, type ReportRow, type ReportSummary } from '@clicklog/api';
import type { Client } from '@clicklog/client';
import { pause, Unavailable } from '@clicklog/failure';
import { note, type OutputFormat, printPages, Progress } from '@clicklog/terminal';
import type { Command } from 'commander';
import { formatOption } from '../options';
import { explainProblems } from '../views/coverage';

const POLL_MS = 250;
const MAX_RUN_MS = 24 * 3_600_000;

interface ReportOptions {
  run?: boolean;
  user?: string;
  format: OutputFormat;
}

const ADVICE = {
  complete: '',
  pending: 'It has not been computed yet; add --run to compute it now.',
  running: 'It is being computed, so rows may be missing or outdated.',
  stale: 'Clicks have arrived since; add --run to compute it again now.',
};

const pathOf = (date: string): string => `/v1/reports/second-hotel/${encodeURIComponent(date)}`;

/** Returns the date that the server took the word for, which midnight cannot change. */
async function runAndWait(client: Client, date: string): Promise<string> {
  const progress = new Progress();
  const startedAtMs = Date.now();
  let summary = await client.json<ReportSummary>(pathOf(date), { method: 'POST' });
  while (summary.status === 'running') {
    if (Date.now() - startedAtMs > MAX_RUN_MS)
      throw new Unavailable('The reporter', 'the run has not ended; see `clicklog status`');
    progress.update(`Computing ${summary.date}: ${Math.round((Date.now() - startedAtMs) / 1000)} s`);
    await pause(POLL_MS);
    summary = await client.json<Report>(pathOf(summary.date), { query: { limit: 1 }, patient: true });
  }
  progress.clear();
  return summary.date;
}

async function* pagesFrom(client: Client, first: Report): AsyncGenerator<ReportRow[]> {
  let page = first;
  for (yield page.rows; page.next; yield page.rows) {
    page = await client.json<Report>(pathOf(first.date), {
      query: { limit: MAX_REPORT_PAGE_ROWS, cursor: page.next },
      patient: true,
    });
  }
}

async function report(date: string, { run, user, format }: ReportOptions): Promise<void> {
  const client = (await import('@clicklog/client')).clientFromEnv();
  const day = run ? await runAndWait(client, date) : date;
  const first = await client.json<Report>(pathOf(day), { query: { limit: MAX_REPORT_PAGE_ROWS, user_id: user } });
  const { status, users, problems, time_zone } = first;
  await printPages(format, REPORT_COLUMNS, pagesFrom(client, first), {
    fields: { ...first, next: null },
    name: 'rows',
  });
  if (format === 'table' || status !== 'complete') {
    note(
      `${first.date} (${time_zone}): ${status}, ${users.toLocaleString('en-US')} ${users === 1 ? 'user' : 'users'}. ${ADVICE[status]}`.trim(),
    );
  }
  if (problems.length > 0) note(`Incomplete: ${explainProblems(problems)}.`);
}

export function registerReport(program: Command): void {
  program
    .command('report')
    .description("print a day's report: the second distinct hotel that each user clicked")
    .argument('[date]', 'YYYY-MM-DD, yesterday or today', 'yesterday')
    .option('--run', 'compute it now, and wait for it')
    .option('--user <id>', "only this user's row")
    .addOption(formatOption())
    .action(report);
}
