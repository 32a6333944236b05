// A replica with a fast clock that reads every partition itself meets no time but its own, and would call a window
// complete before it has ended. Announcements expire by the store's clock, so those that it finds are all recent.
import type { Cells } from '@clicklog/store';
import type { ReaderState } from '../loop/progress';
import { readReplicas } from './replicas';

/** Well over an announcement's life, which a slow write adds to. */
const MAX_AHEAD_MS = 30_000;

/** Holds this process's clock against the others'. While they agree, that takes one read in 20 to 30 s. */
export class ClockCheck {
  private trustedUntilMs = 0;

  constructor(private readonly cells: Cells) {}

  /** The state, with no `as_of` if this clock is far ahead of most processes'. */
  async believe(state: ReaderState): Promise<ReaderState> {
    if (!(await this.isAhead())) return state;
    return { ...state, progress: state.progress.map((progress) => ({ ...progress, asOfMs: 0 })) };
  }

  private async isAhead(): Promise<boolean> {
    const nowMs = Date.now();
    if (nowMs <= this.trustedUntilMs && nowMs >= this.trustedUntilMs - 2 * MAX_AHEAD_MS) return false;
    const byProcess = new Map((await readReplicas(this.cells)).map(({ id, announcedAtMs }) => [id, announcedAtMs]));
    const timesMs = [...byProcess.values()].sort((a, b) => a - b);
    this.trustedUntilMs = Math.min(nowMs, timesMs[timesMs.length >> 1] ?? nowMs) + MAX_AHEAD_MS;
    return nowMs > this.trustedUntilMs;
  }
}
