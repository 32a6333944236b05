import { addDays, type Day, dayOf, spanOfDay, utcDaysOf } from '@clicklog/events';
import { readClickDays } from '@clicklog/pipeline';
import type { Cells } from '@clicklog/store';
import pMap from 'p-map';
import { mayHaveExpired } from './expiry';
import { readFingerprint, type Request, type Runs, saveRequests, unserved } from './runs';

/** A day whose clicks keep trickling in is computed for at most a quarter of the time. */
const REST_FOR_EACH_MS_RUN = 3;
const MAX_REST_MS = 3_600_000;
/** Short runs need no rest; many days at once each take as long as all of them. */
const FREE_RUN_MS = 30_000;
/** A day whose clicks are still pouring in, as in an import, is left until they pause, but no longer than this. */
const MAX_HOLD_MS = 60_000;
/** A day that changes again this soon after a run is taken to be pouring in, even between two batches. */
const JUST_RUN_MS = 10_000;
const READS_AT_ONCE = 8;

/** Finds the past days whose report is missing or outdated: after midnight, late clicks, an import or downtime. */
export class CatchUp {
  /** For each day, what the store said when the day was last found to need nothing. */
  private readonly settled = new Map<Day, string>();
  /** For each outdated day, its clicks as last seen, and since when it has been waiting for them to pause. */
  private readonly held = new Map<Day, { fingerprint: string; sinceMs: number }>();

  constructor(
    private readonly cells: Cells,
    private readonly zone: string,
  ) {}

  /** Whether a day is only waiting to be seen unchanged. */
  get isHolding(): boolean {
    return this.held.size > 0;
  }

  /** Asks for their runs. `quiet` means that no click is on its way; `resting`, that a day was left for later. */
  async request(
    runs: ReadonlyMap<Day, Runs>,
    nowMs: number,
    quiet: boolean,
  ): Promise<{ requests: Request[]; resting: boolean }> {
    const tokens = await readClickDays(this.cells);
    const today = dayOf(nowMs, this.zone);
    const near = [...tokens.keys()].flatMap((day) => [addDays(day, -1), day, addDays(day, 1)]);
    const days = [...new Set([...near, ...runs.keys()])].filter((day) => day >= '1970' && day < today);
    const requests: Request[] = [];
    let resting = false;
    const consider = async (day: Day): Promise<void> => {
      const { request, result } = runs.get(day) ?? {};
      const seen = [result?.id, ...[-1, 0, 1].map((shift) => tokens.get(addDays(day, shift)))].join();
      if (unserved({ request, result }) || this.settled.get(day) === seen) return;
      const fingerprint = await this.outdatedBy(day, result?.fingerprint, tokens);
      if (fingerprint === undefined) this.settle(day, seen);
      else if (result && nowMs < result.finishedAtMs + restMs(result.tookMs)) resting = true;
      else if (this.isHeld(day, fingerprint, nowMs, quiet && nowMs > (result?.finishedAtMs ?? 0) + JUST_RUN_MS))
        resting = true;
      // The next id rather than the time, so that replicas which notice the same day ask for the same run.
      else requests.push({ day, id: (request?.id ?? 0) + 1, zone: this.zone });
    };
    await pMap(days, consider, { concurrency: READS_AT_ONCE });
    await saveRequests(this.cells, requests);
    return { requests, resting };
  }

  private settle(day: Day, seen: string): void {
    this.settled.set(day, seen);
    this.held.delete(day);
  }

  private isHeld(day: Day, fingerprint: string, nowMs: number, quiet: boolean): boolean {
    const { fingerprint: before, sinceMs = nowMs } = this.held.get(day) ?? {};
    const held = (before !== undefined || !quiet) && fingerprint !== before && nowMs - sinceMs < MAX_HOLD_MS;
    if (held) this.held.set(day, { fingerprint, sinceMs });
    else this.held.delete(day);
    return held;
  }

  /** The day's fingerprint, if its report needs computing. */
  private async outdatedBy(
    day: Day,
    computed: string | undefined,
    tokens: Map<Day, string>,
  ): Promise<string | undefined> {
    if (computed === undefined && !utcDaysOf(spanOfDay(day, this.zone)).some((utcDay) => tokens.has(utcDay)))
      return undefined;
    const { fingerprint, hasClicks } = await readFingerprint(this.cells, day, this.zone);
    const outdated = computed === undefined ? hasClicks : computed !== fingerprint;
    return outdated && !(await mayHaveExpired(this.cells, day, this.zone)) ? fingerprint : undefined;
  }
}

function restMs(tookMs: number): number {
  return Math.min(MAX_REST_MS, Math.max(0, tookMs - FREE_RUN_MS) * REST_FOR_EACH_MS_RUN);
}
