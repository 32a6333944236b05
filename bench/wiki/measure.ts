import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { text } from 'node:stream/consumers';

const POLL_EVERY_MS = 20;
const TIMEOUT_MS = 15 * 60_000;

export interface Run {
  seconds: number;
  /** Of the process itself, without its children. Linux only. */
  peakBytes: number;
  output: string;
}

function peakBytesOf(pid: number | undefined): number {
  try {
    return 1024 * Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1] ?? 0);
  } catch {
    return 0;
  }
}

/** Times a command from its start to its exit. */
export async function measure([command = '', ...args]: string[]): Promise<Run> {
  const startMs = performance.now();
  const child = spawn(command, args, { stdio: ['ignore', 'pipe', 'pipe'], timeout: TIMEOUT_MS });
  let peakBytes = 0;
  const poll = setInterval(() => (peakBytes = Math.max(peakBytes, peakBytesOf(child.pid))), POLL_EVERY_MS);
  const [output, errors] = await Promise.all([text(child.stdout), text(child.stderr), once(child, 'exit')]).finally(
    () => clearInterval(poll),
  );
  if (child.exitCode !== 0) throw new Error(`${command} ${args.join(' ')} failed:\n${errors}`);
  return { seconds: (performance.now() - startMs) / 1000, peakBytes, output };
}
