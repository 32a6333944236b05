import { type Fetcher, type Membership, OffsetOutOfRange } from '@clicklog/bus';
import { backoffMs, pause, Unavailable } from '@clicklog/failure';
import type { Servers } from '../servers';
import { ProgressLost } from './progress';
import { resume } from './resume';
import { ConsumerSession } from './session';
import { type ConsumerSpec, Outdated, Paused, type Resumed } from './spec';
import { FAR_BEHIND_OFFSETS, offsetsBehind, splitStragglers } from './stragglers';

/** A consumer that has caught up rests this long, so that a steady trickle is fetched in batches. */
const LINGER_MS = 100;
const JOIN_POLL_MS = 50;
const NOTHING_OWNED_POLL_MS = 250;
const PAUSED_POLL_MS = 5_000;
/** Small, since the other readers wait while it is worked through. */
const TRAILING_FETCH_BYTES = 256 * 1024;
const NONE_ADOPTED = 'none of its rankings is in the adopted configuration file';
const STALLED_AFTER_MS = 120_000;
/** After this many with no save between, it rests before each: brokers may disagree on the partitions for long. */
const RESTARTS_AT_ONCE = 3;

export interface ConsumerEvents {
  read(offsets: number): void;
  saved(seconds: number): void;
}

/**
 * The loop that reads this process's share of the log into a sink. There is one way to recover, whether from a rebalance, an outage or
 * a crash: forget everything in memory and resume from the progress in the store.
 */
export class Consumer {
  /** Why it is not working, or undefined while it is. */
  trouble: string | undefined = 'joining its consumer group';
  paused = false;
  private session: ConsumerSession | undefined;
  /** For readers that are far behind those of `session`. The two take turns. */
  private trailing: ConsumerSession | undefined;
  private restsUntilMs = 0;
  private assignment: readonly number[] | undefined;
  private steppedAtMs = Date.now();
  private committing = false;
  private failures = 0;
  private restarts = 0;
  private stopping: AbortSignal | undefined;

  constructor(
    private readonly servers: Servers,
    private readonly spec: ConsumerSpec,
    private readonly events: ConsumerEvents,
  ) {}

  /** The partitions that it is reading. */
  get partitions(): readonly number[] {
    return (this.session && this.assignment) ?? [];
  }

  /** Waiting out an outage is not a stall, since a restart would not help. */
  isStalled(): boolean {
    return Date.now() - this.steppedAtMs > STALLED_AFTER_MS;
  }

  /** Partitions are shared only with members that do the same work for the same deployment, so none goes unread. */
  async run(signal: AbortSignal, deploymentId = ''): Promise<void> {
    const membership = this.servers.bus.join(this.spec.group, [deploymentId, ...this.spec.readers.toSorted()].join());
    const fetcher = this.servers.bus.openFetcher();
    this.stopping = signal;
    try {
      while (!signal.aborted) await pause(await this.step(membership, fetcher), signal);
      // Only to spare the next owner some reading.
      for (const session of [this.session, this.trailing]) await session?.save().catch(() => undefined);
    } finally {
      await Promise.all([membership.leave(), fetcher.close()]);
    }
  }

  /** Does the next piece of work, and returns how long to rest after it. */
  async step(membership: Membership, fetcher: Fetcher): Promise<number> {
    try {
      return await this.work(membership, fetcher);
    } catch (error) {
      this.forget();
      if (error instanceof Outdated || error instanceof ProgressLost) {
        this.servers.logger[error instanceof Outdated ? 'info' : 'warn'](`${this.spec.group}: ${error.message}`);
        return this.restarts++ < RESTARTS_AT_ONCE ? 0 : backoffMs(this.restarts - RESTARTS_AT_ONCE - 1);
      }
      if (!(error instanceof Unavailable || error instanceof OffsetOutOfRange || error instanceof Paused)) throw error;
      this.paused = error instanceof Paused;
      if (this.trouble !== error.message) this.servers.logger.warn(`${this.spec.group}: ${error.message}`);
      this.trouble = error.message;
      return this.paused ? PAUSED_POLL_MS : backoffMs(this.failures++);
    } finally {
      this.steppedAtMs = Date.now();
    }
  }

  private async work(membership: Membership, fetcher: Fetcher): Promise<number> {
    const assignment = membership.assignment();
    if (assignment !== this.assignment) this.forget();
    this.assignment = assignment;
    if (!assignment?.length) {
      this.trouble = assignment ? undefined : 'joining its consumer group';
      return assignment ? NOTHING_OWNED_POLL_MS : JOIN_POLL_MS;
    }
    const session = this.session ?? (await this.begin(membership, fetcher, assignment));
    if (!session) {
      this.trouble = NONE_ADOPTED;
      return PAUSED_POLL_MS;
    }
    if (this.trailing) return this.takeTurns(session, this.trailing, membership, fetcher);
    const passed = await this.advance(session, membership, session.read(fetcher));
    // Past an open transaction there is a lag, and yet nothing to read.
    if (passed === 0) return session.lag > 0 ? LINGER_MS : 0;
    return Math.min(LINGER_MS, session.slackMs());
  }

  /** The time that the leading readers would rest or wait goes to the trailing ones. */
  private async takeTurns(
    leading: ConsumerSession,
    trailing: ConsumerSession,
    membership: Membership,
    fetcher: Fetcher,
  ): Promise<number> {
    if (leading.slackMs() === 0 || performance.now() >= this.restsUntilMs) {
      await this.advance(leading, membership, leading.read(fetcher, { mayWait: false }));
      this.restsUntilMs = performance.now() + LINGER_MS;
    }
    const options = { mayWait: false, maxBytes: TRAILING_FETCH_BYTES };
    const passed = await this.advance(trailing, membership, trailing.read(fetcher, options));
    if (offsetsBehind(trailing.places, leading.places) > this.farBehind / 2) return passed === 0 ? LINGER_MS : 0;
    // Resuming from here joins them.
    for (const session of [leading, trailing]) await this.save(session, membership);
    this.forget();
    return 0;
  }

  private async advance(session: ConsumerSession, membership: Membership, reading: Promise<number>): Promise<number> {
    const passed = await reading;
    this.events.read(passed);
    if (session.isSaveDue()) await this.save(session, membership);
    return passed;
  }

  private get farBehind(): number {
    return this.spec.farBehindOffsets ?? FAR_BEHIND_OFFSETS;
  }

  private forget(): void {
    this.session = this.trailing = undefined;
  }

  /** Undefined if it has no reader that may read. */
  private async begin(
    membership: Membership,
    fetcher: Fetcher,
    partitions: readonly number[],
  ): Promise<ConsumerSession | undefined> {
    const { servers, spec } = this;
    const { epoch, resumed } = await resume(servers, fetcher, spec, partitions);
    const open = async (readers: Resumed): Promise<ConsumerSession | undefined> =>
      readers.size === 0
        ? undefined
        : new ConsumerSession(
            servers,
            spec,
            epoch,
            readers,
            await spec.open(epoch, readers, () => this.keepAlive(membership)),
          );
    const { leading, trailing } = splitStragglers(resumed, this.farBehind);
    this.trailing = await open(trailing);
    this.session = await open(leading);
    servers.logger.debug(`${spec.group}: reading partitions ${partitions.join(', ')}`);
    return this.session;
  }

  private keepAlive(membership: Membership): void {
    this.steppedAtMs = Date.now();
    if (this.stopping?.aborted) throw new Outdated('it is stopping');
    if (membership.assignment() !== this.assignment) throw new Outdated('its partitions have changed');
  }

  private async save(session: ConsumerSession, membership: Membership): Promise<void> {
    const startedAt = performance.now();
    await session.save();
    this.events.saved((performance.now() - startedAt) / 1000);
    if (this.failures > 0 || this.paused) this.servers.logger.info(`${this.spec.group}: working again`);
    this.trouble = undefined;
    this.paused = false;
    this.failures = this.restarts = 0;
    if (!this.committing && session === this.session) {
      this.committing = true;
      void membership.commit(session.places).finally(() => (this.committing = false));
    }
  }
}
