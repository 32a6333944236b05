import { isFileReader, listFileReaders, type Settings } from '@clicklog/config';
import type { RuleSet } from '@clicklog/events';
import { Unavailable } from '@clicklog/failure';
import { readRegister, updateRegister } from '@clicklog/store';
import { REGISTERS } from '@clicklog/stored-keys';
import type { Servers } from '../servers';

/** Each one costs a read in every answer about its time. Past this the oldest is forgotten, and marked as a gap. */
const MAX_EARLIER_EPOCHS = 32;

/** What says where an epoch's offsets point. */
export interface EpochPlace {
  number: number;
  /** The first epoch of this log: it stays the same through a recount. */
  logId: number;
  partitions: number;
  /** If a recount began the epoch: each partition's first offset at that moment. Earlier epochs answer for the rest. */
  starts?: number[];
}

export interface EarlierEpoch extends EpochPlace {
  endedAtMs: number;
}

/** From these offsets on, records are judged by these rules. */
export interface RuleChange extends RuleSet {
  /** By partition. Null between the decision to change and the reading of the log's ends. */
  from: number[] | null;
}

/** An offset means something only within one log read in one format. When either changes, a new epoch begins. */
export interface Epoch extends EpochPlace {
  /** The settings that decide what a record means, with the latest version of the rules. */
  rules: string;
  /** When an earlier log was found to be gone, if there was one. */
  replacedAtMs: number | null;
  /** Kafka's id for the topic, where it has one. */
  topicId?: string;
  /** The id of the command that began the latest recount. */
  recountedBy?: string;
  /** Oldest first. What they counted is kept. */
  earlier?: EarlierEpoch[];
  /** When the last epoch that no longer fits in `earlier` ended. */
  forgottenUntilMs?: number;
  /** Oldest first. Before the first, the rules are those of version 1. */
  changes?: RuleChange[];
  /** The readers of the adopted configuration file. No other file's may read. */
  fileReaders?: string[] | undefined;
  /** Digests of the choices that have been in force, so that an old file can be told from a new one. */
  everChosen?: string[];
  /** Whether `migrate` has run with the latest choices. Then only `migrate` goes back to earlier ones. */
  chosenByMigrate?: boolean;
}

/** Release 0.1 begins an epoch by changing its number, and copies the fields that it does not know. This shows it. */
interface StoredEpoch extends Epoch {
  describes?: { number: number; logId: number };
}

type Source = Pick<Servers, 'bus' | 'store'>;
type Changer = Source & Pick<Servers, 'settings'>;

/** The part of the rules that the operator chooses. */
export type Choices = Omit<RuleSet, 'version'>;

export const chosenIn = ({ config, repeatHorizon }: Settings): Choices => ({ mapping: config?.mapping, repeatHorizon });

/** All that a process would put in force. */
export const allChosenIn = (settings: Settings): Choices & Pick<Epoch, 'fileReaders'> => ({
  ...chosenIn(settings),
  fileReaders: listFileReaders(settings.config),
});

export const isAdopted = ({ fileReaders }: Epoch, reader: string): boolean =>
  !isFileReader(reader) || (fileReaders?.includes(reader) ?? false);

/** Rules in words begin with their name and version, as in "rules 1, format json". */
export const versionIn = (rules: string): number => Number(/\d+/.exec(rules)?.[0]);

/** For an epoch of which nothing has been read yet: its rules hold from the first record on. */
function rulesFromStart(rules: string, settings: Settings): Pick<Epoch, 'rules' | 'changes' | 'fileReaders'> {
  const version = versionIn(rules);
  if (version === 1) return { rules, changes: undefined };
  return {
    rules,
    changes: [{ version, ...chosenIn(settings), from: [] }],
    fileReaders: listFileReaders(settings.config),
  };
}

/** The epoch that follows this one, with this one among its earlier ones. */
function successor(epoch: Epoch, nowMs: number): Epoch {
  const { number, logId, partitions, starts } = epoch;
  const earlier = [...(epoch.earlier ?? []), { number, logId, partitions, starts, endedAtMs: nowMs }];
  const forgotten = earlier.length > MAX_EARLIER_EPOCHS ? earlier.shift() : undefined;
  return {
    ...epoch,
    number: number + 1,
    starts: undefined,
    earlier,
    forgottenUntilMs: forgotten?.endedAtMs ?? epoch.forgottenUntilMs,
    changes: epoch.changes?.slice(-1).map((change) => ({ ...change, from: [] })),
  };
}

function fromStored({ describes, ...epoch }: StoredEpoch): Epoch {
  if (!describes || describes.number === epoch.number) return epoch;
  const { number, logId } = epoch;
  const topicId = logId === describes.logId ? epoch.topicId : undefined;
  return { ...successor({ ...epoch, ...describes }, Date.now()), number, logId, topicId };
}

/** Undefined before the store is set up. */
export async function findEpoch({ store, bus }: Source): Promise<Epoch | undefined> {
  const stored = await readRegister<StoredEpoch>(store.registers, REGISTERS.epoch({ topic: bus.topic }));
  return stored && fromStored(stored);
}

export async function readEpoch(source: Source): Promise<Epoch> {
  const epoch = await findEpoch(source);
  if (!epoch) throw new Unavailable('The store', 'it has not been set up; run `clicklog migrate`');
  return epoch;
}

/** Begins the first epoch if there is none, then applies `change`. */
export async function changeEpoch(
  { store, bus, settings }: Changer,
  rules: string,
  change: (epoch: Epoch) => Epoch | Promise<Epoch>,
): Promise<Epoch> {
  const partitions = await bus.partitionCount();
  const first = { number: 1, ...rulesFromStart(rules, settings), partitions, logId: 1, replacedAtMs: null };
  const stored = await updateRegister<StoredEpoch>(
    store.registers,
    REGISTERS.epoch({ topic: bus.topic }),
    async (before) => {
      const epoch = await change(before ? fromStored(before) : first);
      return { ...before, ...epoch, describes: { number: epoch.number, logId: epoch.logId } };
    },
  );
  await store.sync?.();
  return fromStored(stored);
}

/** Begins an epoch that reads the same log again, from where it starts now. One command begins one, however it retries. */
export function beginRecount(source: Changer, rules: string, commandId: string): Promise<Epoch> {
  return changeEpoch(source, rules, async (epoch) => {
    if (epoch.recountedBy === commandId) return epoch;
    const starts = (await source.bus.ranges()).map(({ start }) => start);
    return {
      ...successor(epoch, Date.now()),
      ...rulesFromStart(rules, source.settings),
      starts,
      recountedBy: commandId,
    };
  });
}

/** Several processes may notice the same new log; only the first moves the epoch on. */
export function replaceLog(source: Changer, seen: Epoch, partitions: number, topicId?: string): Promise<Epoch> {
  return changeEpoch(source, seen.rules, (epoch) => {
    if (epoch.number !== seen.number) return epoch;
    const next = successor(epoch, Date.now());
    return { ...next, partitions, logId: next.number, replacedAtMs: Date.now(), topicId };
  });
}
