import { once } from 'node:events';
import { UserError } from '@clicklog/failure';
import { note } from '@clicklog/terminal';
import type { ServerSet } from './server-set';

/** Runs a script that winds down by itself once its signal fires: on Ctrl-C, SIGTERM or a closed terminal. */
export async function runInForeground(script: (interrupted: AbortSignal) => Promise<void>): Promise<void> {
  const interrupt = new AbortController();
  // Not `once`: under npm one Ctrl-C can arrive twice, from the terminal and passed on.
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(name, () => interrupt.abort());
  // A closed terminal must not cut the winding down short.
  process.stderr.on('error', () => undefined);
  try {
    await script(interrupt.signal);
  } catch (error) {
    if (interrupt.signal.aborted) return;
    if (!(error instanceof UserError)) throw error;
    note(error.message);
    process.exitCode = 1;
  }
}

/** Resolves on the interrupt, and rejects if one of the servers ends before it. */
export function whileServing({ kafka, registry, cassandra }: ServerSet, interrupted: AbortSignal): Promise<unknown> {
  return new Promise((resolve, reject) => {
    for (const server of [kafka, registry, cassandra]) server.onCrash = reject;
    if (interrupted.aborted) resolve(undefined);
    else void once(interrupted, 'abort').then(resolve);
  });
}
