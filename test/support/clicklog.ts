import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Client } from '@clicklog/client';
import { loadSettings, packagePath } from '@clicklog/config';
import { closeServers, openServers, type Servers } from '@clicklog/consumer';
import { clicklogVariables, type ServerAddresses, spawnTied } from '../../deploy/launcher';
import type { Child } from '../../deploy/launcher/child';
import { eventually } from './eventually';

export type Variables = Record<string, string>;

export const CLI = packagePath('dist', 'clicklog.js');
export const QUIET = { debug() {}, info() {}, warn() {}, error() {} };

const outside = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('CLICKLOG_')));

/** Runs the built command line, or that of another build, to its end. */
export function runCli(
  args: string[],
  variables: Variables = {},
  cli = CLI,
): Promise<{ code: number; stdout: string; stderr: string }> {
  return new Promise((resolve) => {
    const options = { env: { ...outside, ...variables }, maxBuffer: 256 * 1024 * 1024, timeout: 280_000 };
    execFile(process.execPath, [cli, ...args], options, (error, stdout, stderr) =>
      resolve({ code: error ? Number(error.code ?? -1) : 0, stdout, stderr }),
    );
  });
}

/** One `clicklog start` process. */
export class Process {
  log = '';
  url = '';
  exitCode: number | string | undefined;
  readonly ended: Promise<number | string>;

  constructor(private readonly child: Child) {
    child.process.stderr
      ?.setEncoding('utf8')
      .on('data', (text: string) => (this.log = (this.log + text).slice(-1_000_000)));
    this.ended = child.ended.then((code) => (this.exitCode = code));
  }

  get pid(): number {
    return this.child.process.pid ?? -1;
  }

  get client(): Client {
    return new Client(this.url);
  }

  /** Waits for a line of its log, and fails with the log if the process ends first. */
  async said(pattern: RegExp, withinMs = 90_000): Promise<RegExpExecArray> {
    await eventually(() => this.exitCode !== undefined || pattern.test(this.log), withinMs).catch(() => undefined);
    const match = pattern.exec(this.log);
    if (!match) throw new Error(`The process (exit: ${this.exitCode}) never said ${pattern}:\n${this.log}`);
    return match;
  }

  get(path: string) {
    return this.client.json<never>(path) as Promise<Record<string, never>>;
  }

  send(events: object[]) {
    return this.client.sendEvents(JSON.stringify(events));
  }

  caughtUp() {
    return this.client.waitUntilCaughtUp(() => undefined);
  }

  cli(...args: string[]) {
    return runCli(args, { CLICKLOG_URL: this.url });
  }

  signal(signal: NodeJS.Signals): void {
    this.child.process.kill(signal);
  }

  stop(signal: NodeJS.Signals = 'SIGTERM') {
    this.signal(signal);
    return this.ended;
  }
}

export interface StartOptions {
  variables?: Variables;
  /** What to wait for. */
  until?: 'ready' | 'listening' | 'spawned';
  nodeOptions?: string[];
  /** The command line of another build. */
  cli?: string;
  /** A command that runs the one after it in its own place, as `nsenter` does. */
  through?: string[];
}

/** A deployment of its own: an empty data folder, or a new topic and keyspace on the given servers. */
export class Site {
  readonly variables: Variables;
  readonly processes: Process[] = [];
  private readonly folder = mkdtempSync(join(tmpdir(), 'clicklog-site-'));
  private opened: Promise<Servers> | undefined;

  constructor(servers: ServerAddresses | 'embedded', variables: Variables = {}) {
    const name = `t${randomBytes(6).toString('hex')}`;
    const real =
      servers === 'embedded' ? {} : { ...clicklogVariables(servers), CLICKLOG_TOPIC: name, CLICKLOG_KEYSPACE: name };
    this.variables = { CLICKLOG_DATA_DIR: this.folder, CLICKLOG_PORT: '0', ...real, ...variables };
  }

  async start(
    args: string[] = [],
    { variables, until = 'ready', nodeOptions = [], cli = CLI, through = [] }: StartOptions = {},
  ): Promise<Process> {
    const env = { ...outside, ...this.variables, ...variables };
    const [program = '', ...command] = [...through, process.execPath, ...nodeOptions, cli, 'start', ...args];
    const started = new Process(await spawnTied(program, command, { env, stdio: ['ignore', 'ignore', 'pipe'] }));
    this.processes.push(started);
    if (until === 'spawned') return started;
    started.url = String((await started.said(/Listening on (http\S+)/))[1]).replace('0.0.0.0', '127.0.0.1');
    if (until === 'ready') await started.said(/Clicklog is ready/);
    return started;
  }

  cli(args: string[], variables: Variables = {}) {
    return runCli(args, { ...this.variables, ...variables });
  }

  /** The site's bus and store, opened in the test's own process. */
  servers(): Promise<Servers> {
    return (this.opened ??= openServers(loadSettings(this.variables), QUIET));
  }

  async dispose(): Promise<void> {
    await Promise.all(this.processes.map((running) => running.stop('SIGKILL')));
    if (this.opened) await closeServers(await this.opened);
    rmSync(this.folder, { recursive: true, force: true });
  }
}
