import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { UserError } from '@clicklog/failure';
import { note } from '@clicklog/terminal';

export const PYSPARK = 'pyspark==4.3.0';

const INSTALL_TIMEOUT_MS = 15 * 60_000;

export interface PythonEnvironment {
  folder: string;
  /** The interpreter, which sees the installed packages. */
  python: string;
}

/** A virtual environment holding `packages` (pip requirements), made once for each set in the user's cache folder. */
export async function pythonEnvironment(packages: readonly string[]): Promise<PythonEnvironment> {
  const requirements = packages.toSorted().join('\n');
  const name = createHash('sha256').update(requirements).digest('hex').slice(0, 12);
  const folder = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'clicklog', 'python', name);
  const python = join(folder, 'bin', 'python');
  // Written last, so an interrupted install starts again.
  const receipt = join(folder, 'installed.txt');
  if (!existsSync(receipt) || !existsSync(python)) {
    note(`Installing ${packages.join(', ')} into ${folder}`);
    await run('python3', ['-m', 'venv', '--clear', folder]);
    await run(python, ['-m', 'pip', 'install', '--quiet', ...packages]);
    await writeFile(receipt, `${requirements}\n`);
  }
  return { folder, python };
}

async function run(command: string, args: string[]): Promise<void> {
  try {
    await promisify(execFile)(command, args, { timeout: INSTALL_TIMEOUT_MS });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
    throw new UserError(`This benchmark needs Python 3.10 or later, and ${command} was not found.`);
  }
}
