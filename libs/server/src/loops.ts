import { setMaxListeners } from 'node:events';
import type { Deployment } from '@clicklog/consumer';
import { Unavailable } from '@clicklog/failure';
import type { OnApplicationShutdown, OnModuleDestroy } from '@nestjs/common';

/** Every resting loop listens for the stop. Node warns of a leak past this. */
const MAX_STOP_LISTENERS = 2_000;

type Loop = (signal: AbortSignal) => Promise<void>;

/**
 * The background work of the process. Nest listens only once every bootstrap hook has returned, and /health must answer
 * while the servers are down. So a hook only adds its loop here, and `run` starts them all when the servers are prepared.
 */
export class Loops implements OnModuleDestroy, OnApplicationShutdown {
  private readonly stopping = new AbortController();
  readonly signal = this.stopping.signal;
  readonly deployment: Deployment;
  /** What keeps the servers from being prepared, once an attempt has failed. */
  outage: string | undefined;
  private prepared: Deployment | undefined;
  private readonly loops: Loop[] = [];
  private running: Promise<void>[] = [];

  constructor() {
    setMaxListeners(MAX_STOP_LISTENERS, this.signal);
    const prepared = (): Deployment => {
      if (!this.prepared) throw new Unavailable('Clicklog', 'it is waiting for its servers');
      return this.prepared;
    };
    this.deployment = {
      get id() {
        return prepared().id;
      },
      get buckets() {
        return prepared().buckets;
      },
      get schemaId() {
        return prepared().schemaId;
      },
    };
  }

  get haveStarted(): boolean {
    return this.prepared !== undefined;
  }

  add(loop: Loop): void {
    this.loops.push(loop);
  }

  /** Resolves when every loop has ended. The first to throw stops the others, and its error is thrown here. */
  async run(deployment: Deployment): Promise<void> {
    this.prepared = deployment;
    this.running = this.loops.map((loop) =>
      loop(this.signal).catch((error: unknown) => {
        this.stop();
        throw error;
      }),
    );
    await Promise.allSettled(this.running);
    await Promise.all(this.running);
  }

  stop(): void {
    this.stopping.abort();
  }

  onModuleDestroy(): void {
    this.stop();
  }

  async onApplicationShutdown(): Promise<void> {
    await Promise.allSettled(this.running);
  }
}
