import { randomUUID } from 'node:crypto';
import { existsSync, mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { unlink } from 'node:fs/promises';
import { join } from 'node:path';
import { asOfMs, readEpoch, readReader } from '@clicklog/consumer';
import { CLI, type Process, type Site } from '../../support/clicklog';
import { eventually } from '../../support/eventually';
import { Network } from './network';

export const PATIENCE_MS = 150_000;
const PRELOADS = ['tripwire.mjs', 'detour.mjs', 'wrong-clock.mjs'].flatMap((file) => [
  '--import',
  new URL(file, import.meta.url).href,
]);
const READERS = ['destinations', 'hotels', 'clicks'];

export interface Trip {
  step: string;
  when: 'before' | 'after';
  signal: 'SIGKILL' | 'SIGSTOP';
  /** How many such writes to let through first. */
  skip: number;
}

/** The services of one site, each replica a process. One that ends without being told to is an error. */
export class Fleet {
  peakBytes = 0;
  /** The build that new replicas run. */
  cli = CLI;
  private readonly running = new Map<Process, string>();
  private readonly networks = new WeakMap<Process, Network>();
  private readonly fastUntilMs = new WeakMap<Process, number>();
  private readonly tripwires: string;
  private persistersStarted = 0;

  constructor(readonly site: Site) {
    this.tripwires = join(site.variables.CLICKLOG_DATA_DIR, 'tripwires');
    mkdirSync(this.tripwires);
  }

  all(): Process[] {
    return [...this.running.keys()];
  }

  of(service: string): Process[] {
    return [...this.running].flatMap(([replica, name]) => (name === service ? [replica] : []));
  }

  /** Starts a replica, and waits until it is ready. That wait begins only once `meanwhile` is done. */
  async add(service: string, meanwhile?: Promise<void>): Promise<Process> {
    // Persisters take the layouts in turn, so the two run side by side, and a fault changes a partition's.
    const layout = service === 'persister' && this.persistersStarted++ % 2 === 0 ? 'blocks' : 'rows';
    const network = new Network(this.site.variables);
    const variables = { TRIPWIRES: this.tripwires, DETOURS: await network.open(), CLICKLOG_CLICK_LAYOUT: layout };
    const starting = this.site.start([service], { nodeOptions: PRELOADS, variables, until: 'spawned', cli: this.cli });
    const [replica] = await Promise.all([starting, meanwhile]);
    this.networks.set(replica, network);
    void replica.ended.then(() => network.close());
    replica.url = (await replica.said(/Clicklog is ready: (http[^\s"]+)/, PATIENCE_MS))[1];
    this.running.set(replica, service);
    return replica;
  }

  remove(replica: Process, signal: NodeJS.Signals) {
    this.running.delete(replica);
    return replica.stop(signal);
  }

  networkOf(replica: Process): Network {
    return this.networks.get(replica);
  }

  async setClock(replica: Process, aheadMs: number): Promise<void> {
    const order = join(this.tripwires, `${replica.pid}.clock`);
    writeFileSync(order, String(aheadMs));
    if (aheadMs > 0) this.fastUntilMs.set(replica, Infinity);
    replica.signal('SIGWINCH');
    await eventually(() => !existsSync(order));
    if (aheadMs <= 0 && this.hadFastClock(replica, Date.now())) this.fastUntilMs.set(replica, Date.now());
  }

  hadFastClock(replica: Process, sinceMs: number): boolean {
    return this.fastUntilMs.get(replica) >= sinceMs;
  }

  /** Arms every replica, and repeats `provoke` until some have signalled themselves. Returns those. */
  async trip(service: string, trip: Trip, provoke: () => Promise<unknown>): Promise<Process[]> {
    const armed = this.of(service).map((replica) => {
      const ticket = join(this.tripwires, randomUUID());
      writeFileSync(ticket, '');
      writeFileSync(`${ticket}.order`, JSON.stringify({ ...trip, ticket }));
      renameSync(`${ticket}.order`, join(this.tripwires, String(replica.pid)));
      replica.signal('SIGUSR2');
      return { replica, ticket };
    });
    await eventually(async () => {
      await provoke();
      return eventually(() => armed.some(({ ticket }) => !existsSync(ticket)), 2_000);
    }, PATIENCE_MS);
    const disarmed = await Promise.allSettled(armed.map(({ ticket }) => unlink(ticket)));
    return armed.filter((_, index) => disarmed[index].status === 'rejected').map(({ replica }) => replica);
  }

  /** Waits until every replica is ready, and every reader has saved all that is in the log now. */
  async recovered(): Promise<void> {
    const sinceMs = Date.now();
    const servers = await this.site.servers();
    await eventually(async () => {
      if (this.dead()) return;
      const epoch = await readEpoch(servers);
      for (const reader of READERS) {
        if (asOfMs(await readReader(servers, epoch, reader)) < sinceMs) throw new Error(`"${reader}" is behind`);
      }
      for (const [{ url }, service] of this.running) {
        const response = await fetch(`${url}/health/ready`);
        if (!response.ok) throw new Error(`A ${service} is not ready: ${await response.text()}`);
      }
    }, PATIENCE_MS);
    const dead = this.dead();
    if (dead) throw new Error(`A ${this.running.get(dead)} ended by itself (${dead.exitCode}):\n${dead.log}`);
  }

  async measureMemory(): Promise<void> {
    for (const { url } of this.running.keys()) {
      const [, bytes] = /^process_resident_memory_bytes (\d+)/m.exec(await (await fetch(`${url}/metrics`)).text());
      this.peakBytes = Math.max(this.peakBytes, Number(bytes));
    }
  }

  logs(): string {
    return [...this.running].map(([{ pid, log }, service]) => `--- ${service} ${pid}\n${log.slice(-2_000)}`).join('\n');
  }

  private dead(): Process | undefined {
    return [...this.running.keys()].find(({ exitCode }) => exitCode !== undefined);
  }
}
