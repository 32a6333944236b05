import { mkdir, mkdtemp, open, readFile, rename, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { pause, UserError } from '@clicklog/failure';
import { lastLines, spawnTied, stopChild, type Child } from './child';
import { javaTool } from './java';
import { HOST, isFree } from './ports';

const MAX_START_MS = 300_000;
const MAX_STOP_MS = 45_000;
/** A server that is only half started may never finish an orderly stop. */
const MAX_ABANDON_MS = 5_000;
const POLL_MS = 100;

export interface ServerOptions {
  /** Kept for ever. By default, a temporary folder that `dispose` removes. */
  dataDir?: string;
  /** By default, a free one. Kafka and Cassandra also take the next. */
  port?: number;
  heapMb?: number;
  /** `startup`, the default, leaves out Java's optimising compiler. Use `throughput` to measure or to run for long. */
  tuning?: 'startup' | 'throughput';
  jvmOptions?: string[];
  /** Gives up the first start. */
  signal?: AbortSignal;
}

/** What one kind of server needs in order to run. */
export interface Recipe {
  name: string;
  /** The clients' port first. */
  ports: number[];
  defaultHeapMb: number;
  /** Writes the configuration into the data folder, and returns Java's arguments. */
  prepare(dataDir: string): Promise<string[]>;
  /** What the server logs once it serves clients. */
  readyLine: RegExp;
}

/** One Java server on loopback. It can be stopped or killed, and started again on the same ports and data. */
export class Server {
  readonly name: string;
  /** `host:port` */
  readonly address: string;
  readonly logFile: string;
  /** Called if the process ends after it was ready, other than by `stop` or `kill`. */
  onCrash?: (error: UserError) => void;
  /** A command through which later starts run Java, such as `nsenter`. It must replace itself with Java. */
  through: string[] = [];
  private child?: Child;
  private serving = false;

  private constructor(
    private readonly recipe: Recipe,
    private readonly options: ServerOptions,
    readonly dataDir: string,
    private readonly args: string[] = [],
  ) {
    this.name = recipe.name;
    this.address = `${HOST}:${recipe.ports[0]}`;
    this.logFile = join(dataDir, 'server.log');
  }

  /** Sets a server up and waits until it serves. A failure leaves nothing running. */
  static async launch(recipe: Recipe, options: ServerOptions): Promise<Server> {
    // Before any file is written: whatever holds the port may be this same server, on this same data.
    await requireFreePorts(recipe);
    const dataDir = resolve(options.dataDir ?? (await mkdtemp(join(tmpdir(), 'clicklog-server-'))));
    const server = new Server(recipe, options, dataDir);
    try {
      await mkdir(dataDir, { recursive: true });
      server.args.push(...jvmOptions(recipe, options), ...(await recipe.prepare(dataDir)));
      await server.start(options.signal);
      return server;
    } catch (error) {
      await server.dispose();
      throw error;
    }
  }

  /** Undefined while the server is down. */
  get pid(): number | undefined {
    return this.child?.process.pid;
  }

  /** Resolves once the server serves clients. */
  async start(signal?: AbortSignal): Promise<void> {
    if (!this.child) await this.spawn();
    try {
      await this.untilReady(signal);
      this.serving = true;
    } catch (error) {
      if (this.child) await stopChild(this.child, MAX_ABANDON_MS);
      throw error;
    }
  }

  async stop(): Promise<void> {
    this.serving = false;
    if (this.child) await stopChild(this.child, MAX_STOP_MS);
  }

  /** SIGKILL. Resolves once the process is gone. */
  async kill(): Promise<void> {
    this.serving = false;
    this.child?.process.kill('SIGKILL');
    await this.child?.ended;
  }

  /** Ends the server for good. Temporary data is removed; data in a given folder is closed cleanly and kept. */
  async dispose(): Promise<void> {
    if (this.options.dataDir !== undefined) return this.stop();
    await this.kill();
    await rm(this.dataDir, { recursive: true, force: true, maxRetries: 3 });
  }

  private async spawn(): Promise<void> {
    await requireFreePorts(this.recipe);
    await rename(this.logFile, join(this.dataDir, 'previous.log')).catch(() => undefined);
    const log = await open(this.logFile, 'w');
    try {
      const [program = '', ...args] = [...this.through, await javaTool('java'), ...this.args];
      this.child = await spawnTied(program, args, { cwd: this.dataDir, stdio: ['ignore', log.fd, log.fd] });
      void this.child.ended.then(async (status) => {
        const crashed = this.serving;
        this.child = undefined;
        this.serving = false;
        if (crashed) this.onCrash?.(await this.failure(`ended by itself (${status})`));
      });
    } finally {
      await log.close();
    }
  }

  private async untilReady(signal?: AbortSignal): Promise<void> {
    const deadline = Date.now() + MAX_START_MS;
    for (;;) {
      signal?.throwIfAborted();
      const ready = this.recipe.readyLine.test(await readFile(this.logFile, 'utf8'));
      if (!this.child) throw await this.failure('ended while starting');
      if (ready) return;
      if (Date.now() > deadline) throw await this.failure(`was not ready in ${MAX_START_MS / 1000} s`);
      await pause(POLL_MS, signal);
    }
  }

  private async failure(what: string): Promise<UserError> {
    const log = await readFile(this.logFile, 'utf8').catch(() => '');
    return new UserError(`${this.name} ${what}. The end of ${this.logFile}:\n${lastLines(log)}`);
  }
}

async function requireFreePorts({ name, ports }: Recipe): Promise<void> {
  for (const port of ports) {
    if (await isFree(port)) continue;
    throw new UserError(`${name} needs port ${port} on ${HOST}, which is in use. Stop the program that holds it.`);
  }
}

export const QUICK_JVM = ['-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC', '-XX:-UsePerfData'];

function jvmOptions({ defaultHeapMb }: Recipe, { heapMb = defaultHeapMb, tuning, jvmOptions = [] }: ServerOptions) {
  const tuned = tuning === 'throughput' ? [] : QUICK_JVM;
  return [`-Xms${heapMb}m`, `-Xmx${heapMb}m`, '-XX:+ExitOnOutOfMemoryError', ...tuned, ...jvmOptions];
}
