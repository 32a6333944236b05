// What "flat" means: a figure's level in the run's last quarter, against its level in the second.
import { quantile, whole } from '../support/figures';
import type { Sample } from './samples';

const MEMORY_GROWTH_SHARE = 0.1;
/** About what the moment of a garbage collection moves a small heap by. */
const MEMORY_GROWTH_MB = 10;
/** A heap swings between collections, and what leaks shows in its troughs. */
const HEAP_LEVEL_SHARE = 0.1;
const LAG_GROWTH_SECONDS = 2;
/** A lag that is level but this long is no success: answers would stop being complete. */
const MAX_LAG_SECONDS = 15;
const TABLE_STEP_MINUTES = 10;

export const RULE =
  `From the second quarter of the run to the last, median resident memory and the heap's percentile ` +
  `${HEAP_LEVEL_SHARE * 100} may grow by ${MEMORY_GROWTH_SHARE * 100}% or ${MEMORY_GROWTH_MB} MB, ` +
  `and median lag by ${LAG_GROWTH_SECONDS} s of traffic, to at most ${MAX_LAG_SECONDS} s.`;

interface Series {
  name: string;
  between(fromMinute: number, toMinute: number): number[];
  /** Its level is the value that this share of its samples is at or below. */
  share: number;
  /** The most that a level may grow to. */
  allowed(earlier: number): number;
}

export function seriesOf(samples: Sample[], rate: number): Series[] {
  const memory = (mb: number): number => mb + Math.max(mb * MEMORY_GROWTH_SHARE, MEMORY_GROWTH_MB);
  const lag = (records: number): number => Math.min(records + LAG_GROWTH_SECONDS * rate, MAX_LAG_SECONDS * rate);
  const figures = [
    ['residentMb', 'resident MB', 0.5, memory],
    ['heapMb', 'heap MB', HEAP_LEVEL_SHARE, memory],
    ['lagRecords', 'lag in records', 0.5, lag],
  ] as const;
  return [...new Set(samples.map(({ service }) => service))]
    .flatMap((service) =>
      figures.map(([field, label, share, allowed]) => ({
        name: `${service}, ${label}`,
        share,
        allowed,
        between: (from: number, to: number) =>
          samples.flatMap((each) =>
            each.service === service && each.minute >= from && each.minute < to ? (each[field] ?? []) : [],
          ),
      })),
    )
    .filter((series) => series.between(0, Infinity).length > 0);
}

/** As Markdown. A run too short for four steps is shown by quarters. */
export function tableOf(all: Series[], minutes: number): string {
  const step = Math.min(TABLE_STEP_MINUTES, minutes / 4);
  const starts = Array.from({ length: Math.ceil(minutes / step) }, (_, index) => index * step);
  const cell = (values: number[]): string => `${whole(quantile(values, 0.5))} (${whole(quantile(values, 1))})`;
  const rows = [
    ['Median (most), by minutes', ...starts.map((from) => `${from} to ${Math.min(minutes, from + step)}`)],
    ['---', ...starts.map(() => '---:')],
    ...all.map((series) => [series.name, ...starts.map((from) => cell(series.between(from, from + step)))]),
  ];
  return rows.map((row) => `| ${row.join(' | ')} |`).join('\n');
}

/** A quarter with no sample is not flat. */
export function judge(series: Series, minutes: number): { isFlat: boolean; line: string } {
  const earlier = quantile(series.between(minutes / 4, minutes / 2), series.share);
  const last = quantile(series.between((3 * minutes) / 4, minutes), series.share);
  const isFlat = last <= series.allowed(earlier);
  return { isFlat, line: `${series.name}: ${whole(earlier)}, then ${whole(last)}: ${isFlat ? 'flat' : 'NOT FLAT'}` };
}
