import { once } from 'node:events';
import { appendFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { spawnTied } from '../../../deploy/launcher';
import type { Child } from '../../../deploy/launcher/child';

/** The shell stays in the folder that the mount covers, so it can copy from there. */
const MOUNT = 'cd "$1" && mount -t tmpfs -o "size=$2m" tmpfs "$1" && cp -R . "$1" && echo && exec cat';
const BALLAST = Buffer.alloc(1024 * 1024);

/**
 * A small file system in memory, over a folder whose files it takes on. It needs no root: only processes that are
 * started `through` it see it, and it ends with them.
 */
export class SmallDisk {
  readonly through: string[];
  private readonly ballast: string;

  private constructor(
    private readonly holder: Child,
    folder: string,
    private readonly megabytes: number,
  ) {
    const { pid } = holder.process;
    const enter = ['nsenter', `--target=${pid}`, '--user', '--mount', '--preserve-credentials'];
    this.through = [...enter, 'env', `--chdir=${folder}`];
    this.ballast = join(`/proc/${pid}/root`, folder, 'ballast');
  }

  static async over(folder: string, megabytes: number): Promise<SmallDisk> {
    const args = ['--map-root-user', '--mount', 'sh', '-c', MOUNT, 'sh', folder, String(megabytes)];
    const holder = await spawnTied('unshare', args, { stdio: ['pipe', 'pipe', 'inherit'] });
    const mounted = await Promise.race([once(holder.process.stdout, 'data'), holder.ended.then(() => false)]);
    if (!mounted) throw new Error('This test mounts a tmpfs, and needs `unshare --map-root-user --mount` to work.');
    return new SmallDisk(holder, folder, megabytes);
  }

  /** Takes all the room that is left. */
  fill(): void {
    try {
      for (let written = 0; written <= this.megabytes; written++) appendFileSync(this.ballast, BALLAST);
    } catch (error) {
      if (error.code === 'ENOSPC') return;
      throw error;
    }
    throw new Error(`${this.ballast} is not on the small disk.`);
  }

  free(): void {
    rmSync(this.ballast);
  }

  async dispose(): Promise<void> {
    this.holder.process.kill('SIGKILL');
    await this.holder.ended;
  }
}
