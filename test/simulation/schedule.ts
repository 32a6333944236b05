import { loadSettings } from '@clicklog/config';
import {
  changeEpoch,
  type ConsumerSpec,
  type Epoch,
  readEpoch,
  readReader,
  rulesOf,
  type Servers,
} from '@clicklog/consumer';
import type { Store } from '@clicklog/store';
import { Random } from '../support/random';
import { Clock, runUntilAllWait } from './clock';
import { type Call, Member } from './member';
import { MemoryLog, PARTITIONS } from './memory-log';
import { memoryStore } from './memory-store';
import { HORIZON, retryingSenders, type Sending } from './senders';

const STORMY_TURNS = 70;
const MAX_CALM_TURNS = 5_000;
const CALM_LOOKS_A_STORM = 12;
const IDLE_TURNS_A_FULL_LOOK = 40;
const IDLE_SKIP_MS = 400;
const FREEZES_IN_TURNS = [5, 20, 80, 200, 1_000];
const PAST_A_LEASE_MS = 11_000;
const RESTART_MS = 5_000;
/** Reporters look at everything this often, for what nothing has brought to their notice. */
const FULL_LOOK_MS = 600_000;
const MAX_CONSUMERS = 4;
const SETTINGS = loadSettings({ CLICKLOG_FORMAT: 'avro', CLICKLOG_REPEAT_HORIZON: String(HORIZON) });
const QUIET = { debug() {}, info() {}, warn() {}, error() {} };

/** How often each thing has happened, over all schedules. */
export type Tally = Record<string, number>;

export type World = Schedule;

/** What runs in a schedule, and what must hold of it. */
export interface Subject {
  readers: string[];
  specFor(servers: Servers, world: World): ConsumerSpec;
  /** Work that each consumer does over and over, beside its reading. */
  beside?(servers: Servers, partitions: number[]): Promise<void>;
  /** Called whenever a reader has saved progress, and at the end. */
  check?(world: World, reader: string): Promise<void>;
  stormyTurns?: number;
  /** Where work takes many calls, turns are short, or all would go to heartbeats. */
  maxTurnMs?: number;
  /** One turn in this many adds a batch to the log. */
  turnsABatch?: number;
  senders?(random: Random): (partition: number) => Sending;
  /** Starts the processes that are not consumers. */
  begin?(world: World): void;
  /** Called in each turn of the storm. `struck` says that a delicate write has just met a fault. */
  disturb?(world: World, struck: boolean): unknown;
  /** Which writes a fault is to wait for, since chance alone seldom strikes between two given calls. */
  isDelicate?(call: Call): boolean;
  /** Called with the writes that have landed in a turn. */
  watch?(world: World, writes: Call[]): Promise<void>;
  isSettled?(world: World): Promise<boolean>;
  finish?(world: World): Promise<void>;
  /** For a test that breaks a rule: changes the servers as a process sees them. */
  tamper?(servers: Servers, world: World): void;
  newStore?(): Store;
}

/** One seeded life of a deployment: a storm of faults, then calm. */
class Schedule {
  readonly log: MemoryLog;
  /** For the checks: its calls take effect at once. */
  readonly servers: Servers;
  /** The first one. */
  epoch: Epoch;
  private turns = 0;
  private readonly members = new Map<Member, (member: Member) => void>();
  /** Writes whose sender has died or given up. Each may still land, at any time. */
  private strays: Call[] = [];
  /** Every write that has landed, in order. */
  private readonly writes: Call[] = [];
  private writesChecked = 0;
  private storeDownUntil = 0;
  /** One delicate write in this many meets a fault. */
  private delicacy: number;
  private struck = false;

  constructor(
    readonly random: Random,
    private readonly subject: Subject,
    private readonly clock: Clock,
    private readonly tally: Tally,
  ) {
    this.log = new MemoryLog(random, subject.senders?.(random) ?? retryingSenders(random));
    const store = (subject.newStore ?? memoryStore)();
    this.servers = { settings: SETTINGS, logger: QUIET, bus: this.log, store } as unknown as Servers;
    this.delicacy = random.pick([2, 3, 5, 10]);
  }

  readonly count = (what: string, times = 1): void => void (this.tally[what] = (this.tally[what] ?? 0) + times);

  async run(): Promise<void> {
    const { subject, log } = this;
    await this.setUp();
    log.grow();
    this.addConsumer();
    this.addConsumer();
    subject.begin?.(this);
    while (this.turns < (subject.stormyTurns ?? STORMY_TURNS)) {
      await this.storm();
      await this.turn();
    }
    this.delicacy = 0;
    // In half of the schedules, the others finish first, and only then does all that was held back take effect.
    if (this.random.oneIn(2)) await this.outlastFrozen();
    for (const member of this.members.keys()) member.frozenUntil = 0;
    while (this.strays.length > 0) await this.landStray().then(() => this.turn());
    await this.calm();
    for (const reader of subject.readers) await subject.check?.(this, reader);
    await subject.finish?.(this);
    this.count('retries', log.history.filter(({ isRetry }) => isRetry).length);
  }

  /** Starts a process, and another like it whenever it crashes. */
  spawn(start: (member: Member) => void): void {
    const member = new Member(this.servers);
    this.subject.tamper?.(member.servers, this);
    this.members.set(member, start);
    start(member);
  }

  /** Starts a command or a request, which nobody repeats. */
  errand(work: (servers: Servers) => Promise<unknown>): void {
    this.spawn((member) => {
      this.members.set(member, undefined);
      member.once(() => work(member.servers));
    });
  }

  /** The store loses its latest writes, and is down for a while. Only a member that waits for the log sleeps through it. */
  async cutPower(): Promise<void> {
    this.writes.length = this.writesChecked = Math.max(0, this.writes.length - 1 - this.random.below(60));
    Object.assign(this.servers, { store: memoryStore() });
    await this.setUp();
    for (const write of this.writes) await write.apply();
    this.strays = [];
    this.storeDownUntil = this.turns + 20;
    this.clock.pass(RESTART_MS);
    for (const member of this.members.keys()) {
      const sleeps = member.assignment && member.calls.length > 0 && member.calls.every(({ to }) => to === 'log');
      member.frozenUntil = sleeps && this.random.oneIn(2) ? this.storeDownUntil : 0;
    }
    this.count('powerCuts');
  }

  /** How far each consumer that takes the partition for its own has read it. */
  ownersOffsets(partition: number): number[] {
    const owners = [...this.members.keys()].filter(({ assignment }) => assignment?.includes(partition));
    return owners.map((member) => member.offsetIn(partition));
  }

  private async setUp(): Promise<void> {
    this.epoch = await changeEpoch(this.servers, rulesOf(SETTINGS), (epoch) => ({ ...epoch, topicId: 'topic-1' }));
  }

  private async storm(): Promise<void> {
    const { random, subject } = this;
    if (random.oneIn(subject.turnsABatch ?? 8)) this.log.grow();
    await subject.disturb?.(this, this.struck);
    this.struck = false;
    const member = random.pick([...this.members.keys()]);
    // A longer storm is a milder one, or no long piece of work would ever end.
    const roll = random.below(subject.stormyTurns ?? STORMY_TURNS);
    if (roll < 2) this.crash(member);
    else if (roll < 3) this.freeze(member);
    else if (roll < 5) this.fail(this.take(member.calls));
    else if (roll < 7) this.rejoin(member);
    else if (roll < 11) await this.landStray();
    else if (roll < 13) member.frozenUntil = 0;
  }

  /** Some members have some of their calls served, in any order. */
  private async turn(): Promise<void> {
    const { random, subject } = this;
    this.turns++;
    this.clock.pass(1 + random.below(subject.maxTurnMs ?? 300));
    for (const member of [...this.members.keys()]) {
      if (member.error) throw member.error;
      if (member.hasEnded) this.members.delete(member);
      if (this.turns === this.storeDownUntil) member.failStoreCalls();
      if (member.frozenUntil > this.turns) continue;
      const { calls } = member;
      for (let left = random.oneIn(6) ? 0 : 1 + random.below(calls.length); left > 0 && calls.length > 0; left--) {
        const call = this.take(calls);
        if (call.to !== 'log' && this.turns < this.storeDownUntil) call.fail();
        else if (this.strikes(member, call)) break;
        else await this.apply(call, member).then(call.answer, call.fail);
      }
      member.step();
    }
    await runUntilAllWait();
    if (this.writesChecked === this.writes.length) return;
    const writes = this.writes.slice(this.writesChecked);
    this.writesChecked = this.writes.length;
    await subject.watch?.(this, writes);
    for (const reader of subject.check ? subject.readers : [])
      if (writes.some(({ args: [scope] }) => scope === `progress/simulated/1/${reader}`))
        await subject.check(this, reader);
  }

  private strikes(member: Member, call: Call): boolean {
    if (!call.isWrite || !this.delicacy || !this.subject.isDelicate?.(call) || !this.random.oneIn(this.delicacy))
      return false;
    const roll = this.random.below(5);
    if (roll < 2) this.fail(call);
    else member.calls.push(call);
    if (roll === 2) this.crash(member);
    if (roll > 2) this.freeze(member);
    return (this.struck = true);
  }

  private apply(call: Call, member?: Member): Promise<unknown> {
    if (call.isWrite) this.writes.push(call);
    if (call.isWrite && member?.evicted) this.count('evictedWrites');
    return call.apply();
  }

  private async outlastFrozen(): Promise<void> {
    for (const [member, start] of [...this.members]) {
      if (member.frozenUntil <= this.turns) continue;
      member.frozenUntil = Infinity;
      if (member.assignment) this.evict(member);
      else if (start) this.spawn(start);
    }
    await this.calm();
  }

  private async calm(): Promise<void> {
    for (let turn = 0, lookAt = 0, idleTurns = 0; turn < MAX_CALM_TURNS; turn++) {
      const isIdle = [...this.members.keys()].every(
        ({ calls, frozenUntil }) => frozenUntil > this.turns || !calls.length,
      );
      if (turn >= lookAt) {
        if (await this.isSettled()) return;
        lookAt = turn + (this.subject.stormyTurns ?? STORMY_TURNS) / CALM_LOOKS_A_STORM;
      }
      if (isIdle) this.clock.pass(++idleTurns % IDLE_TURNS_A_FULL_LOOK === 0 ? FULL_LOOK_MS : IDLE_SKIP_MS);
      await this.turn();
    }
    throw new Error('It never settled');
  }

  private async isSettled(): Promise<boolean> {
    const { servers, log, subject } = this;
    for (const [{ frozenUntil }, start] of this.members) if (!start && frozenUntil < Infinity) return false;
    const epoch = await readEpoch(servers);
    for (const reader of subject.readers) {
      const { progress } = await readReader(servers, epoch, reader);
      if (progress.some(({ offset }, partition) => offset !== log.entries[partition].length)) return false;
    }
    return (await subject.isSettled?.(this)) ?? true;
  }

  private fail(call: Call | undefined): void {
    if (!call) return;
    this.count('outages');
    this.abandon([call]);
    call.fail();
  }

  private crash(member: Member): void {
    const start = this.members.get(member);
    if (!start) return;
    this.count('crashes');
    this.abandon(member.calls);
    this.members.delete(member);
    if (!member.assignment) this.outlastLease();
    if (!member.evicted) this.spawn(start);
  }

  private freeze(member: Member): void {
    member.frozenUntil = this.turns + this.random.pick(FREEZES_IN_TURNS);
    if (member.assignment) this.evict(member);
    else if (this.members.get(member)) this.outlastLease();
  }

  private outlastLease(): void {
    if (!this.random.oneIn(4)) this.clock.pass(PAST_A_LEASE_MS);
  }

  private evict(member: Member): void {
    if (member.evicted) return;
    member.evicted = true;
    if (this.consumers().length === 0) this.addConsumer();
    else this.rebalance();
    const all = [...this.members.keys()].filter(({ assignment }) => assignment);
    if (all.length > MAX_CONSUMERS) this.crash(all.find(({ evicted }) => evicted));
  }

  private rejoin(member: Member): void {
    if (!member.evicted) return;
    [member.frozenUntil, member.evicted] = [0, false];
    this.rebalance();
  }

  private addConsumer(): void {
    this.spawn((member) => {
      const { servers } = member;
      const { specFor, beside } = this.subject;
      member.consume(specFor(servers, this));
      if (beside) member.repeat(() => beside(servers, member.assignment));
      this.rebalance();
    });
  }

  private consumers(): Member[] {
    return [...this.members.keys()].filter(({ assignment, evicted }) => assignment && !evicted);
  }

  private rebalance(): void {
    const live = this.consumers();
    for (const member of live) member.assignment = [];
    for (let partition = 0; partition < PARTITIONS; partition++) this.random.pick(live).assignment.push(partition);
  }

  private abandon(calls: Call[]): void {
    if (this.turns < this.storeDownUntil) return;
    this.strays.push(...calls.filter(({ isWrite }) => isWrite && !this.random.oneIn(3)));
  }

  private async landStray(): Promise<void> {
    if (this.strays.length === 0) return;
    this.count('strayWrites');
    await this.apply(this.take(this.strays));
  }

  private take(calls: Call[]): Call | undefined {
    return calls.splice(this.random.below(calls.length), 1)[0];
  }
}

/** Runs one schedule for each seed, each with a subject of its own. A failure names its seed. */
export function runSchedules(newSubject: () => Subject, firstSeed: number, count: number): Promise<Tally> {
  const [clock, tally] = [new Clock(), {}];
  return clock.during(async () => {
    for (let seed = firstSeed; seed < firstSeed + count; seed++) {
      clock.reset(seed);
      await new Schedule(new Random(seed), newSubject(), clock, tally).run().catch((cause) => {
        throw new Error(`With CLICKLOG_TEST_SEED=${seed}: ${cause.message}`, { cause });
      });
    }
    return tally;
  });
}
