import type { Erasure, ErasurePage, ErasuresApplied, ErasuresDismissed } from '@clicklog/api';
import type { Client } from '@clicklog/client';
import { pause, UserError } from '@clicklog/failure';
import { note, type OutputFormat, printPages, printResult, Progress } from '@clicklog/terminal';
import type { Command } from 'commander';
import { formatOption } from '../options';

const PATH = '/v1/erasures';
const TABLE_COLUMNS = ['user_id', 'status', 'requested_at'];
const MAX_LISTED_FAILURES = 20;
const POLL_MS = 1_000;
/** For the next erasure to be done. */
const WAIT_MS = 600_000;

interface Options {
  format: OutputFormat;
}

const connect = async (): Promise<Client> => (await import('@clicklog/client')).clientFromEnv();

const send = (client: Client, receipts: string[]): Promise<ErasuresApplied> =>
  client.json(PATH, { method: 'POST', body: JSON.stringify({ receipts }), patient: true });

async function* readPages(client: Client): AsyncGenerator<Erasure[]> {
  let cursor: string | undefined;
  do {
    const page: ErasurePage = await client.json(PATH, { query: { cursor }, patient: true });
    yield page.erasures;
    cursor = page.next ?? undefined;
  } while (cursor);
}

async function list({ format }: Options): Promise<void> {
  const client = await connect();
  await printPages(format, format === 'table' ? TABLE_COLUMNS : [...TABLE_COLUMNS, 'receipt'], readPages(client));
  if (format === 'table') note('For a list that can be applied after a restore: --format json');
  const { missing } = (await client.status(true)).erasures;
  if (missing === 0) return;
  note(`This list is not whole: the store has lost ${missing} of its erasures. Keep your earlier list, and apply it.`);
  process.exitCode = 2;
}

async function waitUntilErased(client: Client, receipts: string[], progress: Progress): Promise<void> {
  for (let [fewest, deadline] = [Infinity, 0]; ; await pause(POLL_MS)) {
    const { pending } = await send(client, receipts);
    if (pending === 0) return;
    if (pending < fewest) [fewest, deadline] = [pending, Date.now() + WAIT_MS];
    if (Date.now() > deadline)
      throw new UserError(
        'The erasures are recorded, and are done once the persister has caught up. See `clicklog status`.',
      );
    progress.update('Waiting for the persister and the reporter');
  }
}

async function apply(file: string, { format }: Options): Promise<void> {
  const pages = await (await import('../receipt-file')).readReceiptFile(file);
  const client = await connect();
  const totals = { applied: 0, widened: 0, already_known: 0, refused: 0, missing: 0 };
  const unfinished: string[][] = [];
  for (const { receipts, places } of pages) {
    const answer = await send(client, receipts);
    for (const field of ['applied', 'widened', 'already_known'] as const) totals[field] += answer[field];
    for (const { index, message } of answer.refused)
      if (totals.refused++ < MAX_LISTED_FAILURES) note(`${places[index]}: ${message}`);
    if (answer.pending > 0) unfinished.push(receipts);
  }
  const progress = new Progress();
  for (const receipts of unfinished) await waitUntilErased(client, receipts, progress);
  progress.clear();
  totals.missing = (await send(client, [])).missing;
  await printResult(format, { columns: Object.keys(totals), rows: [totals], json: totals });
  if (totals.widened > 0)
    note("Widened: this log may not be the one that a request was made in, so it covers the user's events up to now.");
  if (totals.missing > 0)
    note(
      `Erasures that are still missing: ${totals.missing}. Apply a later list. If there is none, erase those users ` +
        'again from your own records, and then run `clicklog erasures dismiss`.',
    );
  if (totals.refused + totals.missing > 0) process.exitCode = 2;
}

async function dismiss({ format }: Options): Promise<void> {
  const result = await (await connect()).json<ErasuresDismissed>(`${PATH}/dismiss`, { method: 'POST', patient: true });
  await printResult(format, { columns: ['dismissed'], rows: [result], json: result });
}

export function registerErasures(program: Command): void {
  const erasures = program
    .command('erasures')
    .description('list the erased users, with the receipts that a restore needs')
    .addOption(formatOption())
    .action(list);
  erasures
    .command('apply')
    .description('repeat the erasures that a restore has undone; safe to run twice')
    .argument('<file>', 'what `clicklog erasures` or `clicklog erase` printed with --format json')
    .configureHelp({ showGlobalOptions: true })
    .action((file: string, _: unknown, command: Command) => apply(file, command.optsWithGlobals<Options>()));
  erasures
    .command('dismiss')
    .description('end the warning of undone erasures that you have no receipts for; it erases nobody')
    .configureHelp({ showGlobalOptions: true })
    .action((_: unknown, command: Command) => dismiss(command.optsWithGlobals<Options>()));
}
