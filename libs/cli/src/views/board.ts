import type { Ranking, Rising } from '@clicklog/api';
import type { OutputFormat } from '@clicklog/terminal';
import { csvLine, printable } from '@clicklog/text';
import stringWidth from 'string-width';
import { explainProblems } from './coverage';

export type Shown = Ranking | Rising;
type Item = Shown['items'][number];

const EIGHTHS = ['', '▏', '▎', '▍', '▌', '▋', '▊', '▉'];
const HEADING_LINES = 3;
const MAX_BAR_CELLS = 50;

const segmenter = new Intl.Segmenter();
const number = (value: number): string => value.toLocaleString('en-US');
const sizeOf = (item: Item): number => ('growth' in item ? item.growth - 1 : item.count);
const figureOf = (item: Item): string =>
  'previous' in item ? `${number(item.previous)} → ${number(item.count)}` : number(item.count);

/** Cuts text to a number of terminal cells, between whole characters. */
function cut(text: string, cells: number): string {
  if (stringWidth(text) <= cells) return text;
  let kept = '';
  for (const { segment } of segmenter.segment(text)) {
    if (stringWidth(kept + segment) >= cells) break;
    kept += segment;
  }
  return `${kept}…`;
}

function bar(fraction: number, cells: number): string {
  const eighths = Math.max(1, Math.round(fraction * cells * 8));
  return cells < 1 ? '' : '█'.repeat(Math.floor(eighths / 8)) + EIGHTHS[eighths % 8];
}

function drawItems(items: Item[], columns: number): string[] {
  const widest = (text: (item: Item) => string): number => Math.max(0, ...items.map((item) => stringWidth(text(item))));
  const rankCells = widest(({ rank }) => String(rank));
  const figureCells = widest(figureOf);
  const room = columns - rankCells - figureCells - 6;
  const nameCells = Math.max(
    1,
    Math.min(
      widest(({ name }) => printable(name)),
      Math.ceil(room * 0.6),
    ),
  );
  const largest = Math.max(...items.map(sizeOf));
  return items.map((item) => {
    const name = cut(printable(item.name), nameCells);
    const cells = [
      String(item.rank).padStart(rankCells),
      name + ' '.repeat(Math.max(0, nameCells - stringWidth(name))),
      figureOf(item).padStart(figureCells),
    ];
    return `${cells.join('  ')} ${bar(sizeOf(item) / largest, Math.min(MAX_BAR_CELLS, room - nameCells))}`;
  });
}

/** The lines of a whole screen, none wider or more than fit. */
export function drawBoard(
  title: string,
  answer: Shown,
  lost: string | undefined,
  columns: number,
  rows: number,
): string[] {
  const { window, items, complete, problems } = answer;
  const total = 'total' in answer ? `, ${number(answer.total)} in all` : '';
  const trouble = lost
    ? `Connection lost, trying again: ${lost}`
    : complete
      ? ''
      : `Incomplete: ${explainProblems(problems)}`;
  const heading = [
    `${title}, ${window.start.slice(11, 19)} to ${window.end.slice(11, 19)} UTC${total}`,
    printable(trouble),
  ];
  const list =
    items.length > 0
      ? drawItems(items.slice(0, Math.max(1, rows - HEADING_LINES)), columns)
      : ['Nothing in this window.'];
  return [...heading, ...list].map((line) => cut(line, columns - 1));
}

/** One tick for a pipe: one line, except in CSV, which has a row for each name. */
export function drawLine(format: OutputFormat, answer: Shown, first: boolean): string {
  const { window, items, complete } = answer;
  if (format === 'json') return `${JSON.stringify(answer)}\n`;
  if (format === 'table') {
    const list = items.map((item) => `${item.rank}. ${printable(item.name)} (${figureOf(item)})`);
    return `${[window.end, complete ? 'complete' : 'incomplete', ...list].join('\t')}\n`;
  }
  const head = first
    ? csvLine([
        'window_end',
        'complete',
        'rank',
        'name',
        'count',
        ...('damping' in answer ? ['previous', 'growth'] : []),
      ])
    : '';
  return (
    head +
    items.map((item) => csvLine([window.end, complete, ...(Object.values(item) as (string | number)[])])).join('')
  );
}
