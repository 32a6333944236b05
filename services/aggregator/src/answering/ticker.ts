import type { Ranking } from '@clicklog/api';
import { PANE_MS, windowAt } from '@clicklog/events';
import { pause, Unavailable } from '@clicklog/failure';
import { Refusal } from '@clicklog/platform';
import type { Answers } from './answers';

/** A window that is not complete this long after its end is sent as it is, and again once it is. */
const SEND_ANYWAY_AFTER_MS = 2_000;
const POLL_MS = 50;
const SLOW_POLL_MS = 500;

export type Listener = (ranking: Ranking) => void;

/** Follows the current window and tells listeners of each. It runs with none too, which keeps the answer warm. */
export class Ticker {
  readonly listeners = new Set<Listener>();

  constructor(private readonly answers: Answers) {}

  async run(signal: AbortSignal): Promise<void> {
    while (!signal.aborted) {
      const { endMs } = windowAt(Date.now());
      await this.follow(endMs, signal);
      await pause(endMs + PANE_MS + POLL_MS - Date.now(), signal);
    }
  }

  private async follow(endMs: number, signal: AbortSignal): Promise<void> {
    let sent = false;
    while (!signal.aborted && Date.now() < endMs + PANE_MS) {
      const ranking = await this.answers.current().catch((error: unknown) => {
        if (!(error instanceof Unavailable || error instanceof Refusal)) throw error;
      });
      const late = Date.now() >= endMs + SEND_ANYWAY_AFTER_MS;
      if (ranking && (ranking.complete || (late && !sent))) {
        sent = true;
        for (const listener of this.listeners) listener(ranking);
      }
      if (ranking?.complete) return;
      await pause(late || this.listeners.size === 0 ? SLOW_POLL_MS : POLL_MS, signal);
    }
  }
}
