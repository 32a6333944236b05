import { execFile } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { packagePath } from '@clicklog/config';
import { inject } from 'vitest';
import { CLI, type Site, type Variables } from '../../support/clicklog';

const BACKUPS = readFileSync(packagePath('docs', 'operations.md'), 'utf8').split('\n## Backups\n')[1];
const BLOCKS = [...BACKUPS.matchAll(/```sh\n([^`]*)```/g)].map(([, commands]) => commands);

const define = (name: string, words: string[]) => `${name}() { ${words.map((word) => `'${word}'`).join(' ')} "$@"; }`;

/** Types the commands of "Backups" in docs/operations.md into a shell, as they stand there. */
export class Operator {
  /** The working folder, and also `BACKUP`. */
  readonly folder = mkdtempSync(join(tmpdir(), 'clicklog-backup-'));

  constructor(private readonly site: Site) {}

  /** Runs the one block of commands that has these words, and gives what it printed. Any failure is thrown. */
  async run(words: string, variables: Variables = {}): Promise<string> {
    const found = BLOCKS.filter((block) => block.includes(words));
    if (found.length !== 1) throw new Error(`${found.length} blocks of docs/operations.md have "${words}"`);
    const { nodetool, dataFolder } = inject('cassandraNode');
    const script = [
      define('clicklog', [process.execPath, CLI]),
      define('cqlsh', [process.execPath, fileURLToPath(new URL('cqlsh.mjs', import.meta.url))]),
      define('nodetool', nodetool),
      ...found,
    ].join('\n');
    const env = {
      PATH: process.env.PATH,
      ...this.site.variables,
      KEYSPACE: this.site.variables.CLICKLOG_KEYSPACE,
      CASSANDRA_DATA: dataFolder,
      BACKUP: this.folder,
      TAG: 'nightly',
      ...variables,
    };
    return (await promisify(execFile)('bash', ['-euc', script], { cwd: this.folder, env })).stdout;
  }

  dispose(): void {
    rmSync(this.folder, { recursive: true, force: true });
  }
}
