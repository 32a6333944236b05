// One race at a time: the test says whose calls are served, and at which call each process stops.
import { loadSettings } from '@clicklog/config';
import { beginRecount, changeEpoch, type ConsumerSpec, rulesOf, type Servers } from '@clicklog/consumer';
import { Random } from '../support/random';
import { Clock, runUntilAllWait } from './clock';
import { type Call, Member } from './member';
import { MemoryLog } from './memory-log';
import { memoryStore } from './memory-store';

const SETTINGS = loadSettings({ CLICKLOG_FORMAT: 'avro' });
const QUIET = { debug() {}, info() {}, warn() {}, error() {} };
const TURNS_TO_CATCH_UP = 150;
const MAX_TURNS = 2_000;
const TURN_MS = 20;

export class Stage {
  readonly log = new MemoryLog(new Random(1), undefined);
  readonly servers = { settings: SETTINGS, logger: QUIET, bus: this.log, store: memoryStore() } as unknown as Servers;

  private constructor(readonly clock: Clock) {}

  static play(script: (stage: Stage) => Promise<void>): Promise<void> {
    const stage = new Stage(new Clock());
    stage.clock.reset(1);
    return stage.clock.during(() => stage.emptyStore().then(() => script(stage)));
  }

  async emptyStore(): Promise<void> {
    Object.assign(this.servers, { store: memoryStore() });
    await changeEpoch(this.servers, rulesOf(SETTINGS), (epoch) => ({ ...epoch, topicId: 'topic-1' }));
  }

  recount() {
    return beginRecount(this.servers, rulesOf(SETTINGS), String(Math.random()));
  }

  errand(work: (servers: Servers) => Promise<unknown>): Member {
    const member = new Member(this.servers);
    member.once(() => work(member.servers));
    return member;
  }

  consumer(specFor: (servers: Servers) => ConsumerSpec): Member {
    const member = new Member(this.servers);
    member.consume(specFor(member.servers));
    member.assignment = [0, 1];
    return member;
  }

  /** Serves the member until it is about to make such a call. */
  async stopAt(member: Member, isWanted: (call: Call) => boolean): Promise<Member> {
    for (let turn = 0; !member.calls.some(isWanted); turn++) {
      if (turn === MAX_TURNS || member.hasEnded) throw new Error('It never made that call');
      await this.turn(member);
    }
    return member;
  }

  /** Serves an errand to its end, or a consumer until it has caught up. */
  async finish(member: Member): Promise<void> {
    for (let turn = 0; !member.hasEnded && turn < (member.assignment ? TURNS_TO_CATCH_UP : MAX_TURNS); turn++)
      await this.turn(member);
  }

  /** Serves the calls that the member has made so far. */
  async turn(member: Member): Promise<void> {
    this.clock.pass(TURN_MS);
    for (const call of member.calls.splice(0)) await call.apply().then(call.answer, call.fail);
    member.step();
    await runUntilAllWait();
    if (member.error) throw member.error;
  }
}
