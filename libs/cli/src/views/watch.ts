import type { Ranking, Rising } from '@clicklog/api';
import type { Client } from '@clicklog/client';
import { pause, Unavailable } from '@clicklog/failure';
import { note, type OutputFormat, print } from '@clicklog/terminal';
import { drawBoard, drawLine, type Shown } from './board';

const RECONNECT_AFTER_MS = 1_000;
/** A stream sends something for every window, so this much silence means a dead connection. */
const SILENCE_MS = 25_000;
const ENTER_SCREEN = '\x1b[?1049h\x1b[?25l';
const LEAVE_SCREEN = '\x1b[?25h\x1b[?1049l';

interface WatchOptions {
  limit?: number;
  rising?: boolean;
  format: OutputFormat;
}

interface Display {
  show(answer: Shown): Promise<void>;
  lose(reason: string): void;
}

function screenDisplay(title: string): Display {
  let answer: Shown | undefined;
  let lost: string | undefined;
  const draw = (): void => {
    if (!answer) return;
    const lines = drawBoard(title, answer, lost, process.stdout.columns, process.stdout.rows);
    process.stdout.write(`\x1b[H${lines.join('\x1b[K\n')}\x1b[J`);
  };
  return {
    async show(next) {
      if (!answer) {
        process.stdout.write(ENTER_SCREEN);
        process.stdout.on('resize', draw);
        process.on('exit', () => process.stdout.write(LEAVE_SCREEN));
      }
      [answer, lost] = [next, undefined];
      draw();
    },
    lose(reason) {
      lost = reason;
      draw();
    },
  };
}

function pipeDisplay(format: OutputFormat): Display {
  let first = true;
  let lost = false;
  return {
    async show(answer) {
      await print(drawLine(format, answer, first));
      first = lost = false;
    },
    lose(reason) {
      if (!lost) note(`Connection lost, trying again: ${reason}`);
      lost = true;
    },
  };
}

/** Follows the ranking's stream until interrupted. Once it has connected, it outlasts any restart of the server. */
export async function watch(client: Client, name: string, { limit, rising, format }: WatchOptions): Promise<void> {
  const path = `/v1/top/${encodeURIComponent(name)}`;
  const display =
    process.stdout.isTTY && format === 'table'
      ? screenDisplay(`${rising ? 'Rising' : 'Top'} ${name}`)
      : pipeDisplay(format);
  for (const signal of ['SIGINT', 'SIGTERM'] as const) process.on(signal, () => process.exit(0));
  for (let connected = false; ; await pause(RECONNECT_AFTER_MS)) {
    try {
      for await (const lines of client.lines(`${path}/stream`, { query: { limit }, silenceMs: SILENCE_MS })) {
        for (const line of lines.filter((text) => text.startsWith('data: '))) {
          const ranking = JSON.parse(line.slice('data: '.length)) as Ranking;
          connected = true;
          await display.show(
            rising
              ? await client.json<Rising>(`${path}/rising`, { query: { limit, at: ranking.window.end } })
              : ranking,
          );
        }
      }
      display.lose('the server has stopped');
    } catch (error) {
      if (!connected || !(error instanceof Unavailable)) throw error;
      display.lose(error.message);
    }
  }
}
