import { spawn, type ChildProcess, type SpawnOptions } from 'node:child_process';
import { once } from 'node:events';
import { basename } from 'node:path';

const TAIL_LINES = 25;
const MAX_OUTPUT_CHARS = 1_000_000;

/** The system closes the guard's input however we end, SIGKILL included. It then ends the child. */
const GUARD = `process.stdin.resume().on('close', () => process.kill(Number(process.argv[1]), 'SIGKILL'))`;

export interface Child {
  process: ChildProcess;
  /** Resolves with the exit code, or the name of the signal that ended it. */
  ended: Promise<number | string>;
}

/** Starts a process that cannot outlive this one. It has its own process group, so Ctrl-C reaches only us. */
export async function spawnTied(command: string, args: string[], options: SpawnOptions): Promise<Child> {
  const apart = { detached: true, windowsHide: true };
  const child = spawn(command, args, { ...options, ...apart });
  const ended = new Promise<number | string>((resolve) =>
    child.once('close', (code, signal) => resolve(code ?? signal ?? 'unknown')),
  );
  if (child.pid !== undefined) {
    const guard = spawn(process.execPath, ['-e', GUARD, String(child.pid)], {
      ...apart,
      stdio: ['pipe', 'ignore', 'ignore'],
      env: { ...process.env, NODE_OPTIONS: '' },
    });
    child.once('exit', () => guard.kill('SIGKILL'));
  }
  await once(child, 'spawn');
  return { process: child, ended };
}

/** Asks a child to stop, and kills it if it has not within the bound. */
export async function stopChild(child: Child, graceMs: number): Promise<void> {
  const timer = setTimeout(() => child.process.kill('SIGKILL'), graceMs);
  child.process.kill('SIGTERM');
  await child.ended;
  clearTimeout(timer);
}

export interface RunOptions {
  cwd?: string;
  env?: NodeJS.ProcessEnv;
  shell?: boolean;
  signal?: AbortSignal;
}

/** Runs a tool to its end and returns what it printed on both streams. A failure carries the last lines. */
export async function runTool(command: string, args: string[], { signal, ...options }: RunOptions = {}) {
  signal?.throwIfAborted();
  const child = await spawnTied(command, args, { ...options, stdio: ['ignore', 'pipe', 'pipe'] });
  let output = '';
  for (const stream of [child.process.stdout, child.process.stderr]) {
    stream?.setEncoding('utf8').on('data', (text: string) => (output = (output + text).slice(-MAX_OUTPUT_CHARS)));
  }
  const kill = () => child.process.kill('SIGKILL');
  signal?.addEventListener('abort', kill);
  const status = await child.ended;
  signal?.removeEventListener('abort', kill);
  signal?.throwIfAborted();
  if (status !== 0) throw new Error(`${basename(command)} failed (${status}):\n${lastLines(output)}`);
  return output;
}

export function lastLines(text: string): string {
  return text.trimEnd().replaceAll('\t', '  ').split(/\r?\n/).slice(-TAIL_LINES).join('\n');
}
