import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, readdir, rename, rm, writeFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { messageOf, pause, UserError } from '@clicklog/failure';
import { note, Progress } from '@clicklog/terminal';
import { lock } from 'proper-lockfile';
import { runTool } from './child';
import { javaHome } from './java';

const LOCK_STALE_MS = 20_000;
const POLL_MS = 250;
const MAX_FETCH_MS = 30 * 60_000;

/** Jars with all that they depend on, or one archive to unpack, by Maven coordinates. */
export type Distribution = { name: string } & ({ jars: string[] } | { archive: string });

/** The folder that holds a distribution, fetched on first use. It appears by a rename, so it is whole or absent. */
export async function fetchJars(distribution: Distribution, signal?: AbortSignal): Promise<string> {
  const cache = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'clicklog', 'servers');
  const digest = createHash('sha256').update(JSON.stringify(distribution)).digest('hex').slice(0, 12);
  const folder = join(cache, `${distribution.name}-${digest}`);
  if (existsSync(folder)) return folder;

  await mkdir(cache, { recursive: true });
  const bounded = AbortSignal.any([AbortSignal.timeout(MAX_FETCH_MS), ...(signal ? [signal] : [])]);
  const release = await takeTurn(cache, bounded);
  try {
    if (!existsSync(folder)) await download(distribution, cache, folder, bounded);
  } finally {
    await release().catch(() => undefined);
  }
  return folder;
}

/** One Maven at a time, across processes: its local repository is not safe for several writers. */
async function takeTurn(cache: string, signal: AbortSignal): Promise<() => Promise<void>> {
  for (;;) {
    signal.throwIfAborted();
    try {
      // A lock lost to a laptop's sleep costs at worst a second download.
      return await lock(cache, { stale: LOCK_STALE_MS, onCompromised: () => undefined });
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ELOCKED') throw error;
      await pause(POLL_MS, signal);
    }
  }
}

async function download(distribution: Distribution, cache: string, folder: string, signal: AbortSignal) {
  const env = { ...process.env, JAVA_HOME: await javaHome() };
  const abandoned = (await readdir(cache)).filter((name) => name.startsWith('partial-'));
  for (const name of abandoned) await rm(join(cache, name), { recursive: true, force: true });
  const cwd = await mkdtemp(join(cache, 'partial-'));
  await writeFile(join(cwd, 'pom.xml'), pom('jars' in distribution ? distribution.jars : []));

  const progress = new Progress();
  const startedMs = Date.now();
  const tick = () => progress.update(`Fetching ${distribution.name}: ${Math.round((Date.now() - startedMs) / 1000)} s`);
  const ticker = setInterval(tick, POLL_MS);
  note(`Fetching ${distribution.name} with Maven, once, into ${cache}`);
  try {
    const args = ['--batch-mode', '--quiet', '-DoutputDirectory=files', ...goal(distribution)];
    await runTool('mvn', args, { cwd, env, signal, shell: process.platform === 'win32' });
    await rename(join(cwd, 'files'), folder);
  } catch (error) {
    if (!existsSync(folder)) throw explain(distribution, error);
  } finally {
    clearInterval(ticker);
    progress.clear();
    await rm(cwd, { recursive: true, force: true });
  }
}

function explain({ name }: Distribution, error: unknown): UserError {
  const { code, syscall } = error as NodeJS.ErrnoException;
  return new UserError(
    code === 'ENOENT' && syscall === 'spawn mvn'
      ? `Maven is needed to fetch ${name}, but mvn is not on the PATH. Install it (apt install maven, brew install maven).`
      : `Could not fetch ${name}. Check the network, and any proxy or mirror in ~/.m2/settings.xml. ${messageOf(error)}`,
  );
}

function goal(distribution: Distribution): string[] {
  return 'jars' in distribution
    ? ['dependency:copy-dependencies', '-DincludeScope=runtime']
    : ['dependency:unpack', `-Dartifact=${distribution.archive}`];
}

function pom(jars: string[]): string {
  const identify = (coordinates: string) => {
    const [group, artifact, version] = coordinates.split(':');
    return `<groupId>${group}</groupId><artifactId>${artifact}</artifactId><version>${version}</version>`;
  };
  return `<project>
  <modelVersion>4.0.0</modelVersion>${identify('clicklog:launcher:0')}
  <dependencies>${jars.map((jar) => `<dependency>${identify(jar)}</dependency>`).join('')}</dependencies>
</project>`;
}
