// Each breaks one rule from outside the product. The simulation must catch them all.
import { BLOCKS_TABLE, CLICKS_TABLE } from '@clicklog/clicks';
import { readFingerprint, SECOND_HOTEL_TABLE } from '@clicklog/reports';
import { vi } from 'vitest';
import { Eraser } from '../../libs/domain/reports/src/computing/erase';
import type { KINDS } from './kinds';
import { memoryStore } from './memory-store';
import type { Subject, World } from './schedule';

interface BrokenRule {
  name: string;
  kind: keyof typeof KINDS;
  breaking(this: void, sound: Subject): Partial<Subject>;
  caughtAs: RegExp;
  /** A seed that has caught it, to save time. If it no longer does, the search goes on from there. */
  firstSeed?: number;
}

type Change = (real, args: unknown[], world: World) => unknown;

/** Changes some methods of a part of the store, or of a table, for every process. */
const changing = (part, changes: Record<string, Change>): Partial<Subject> => ({
  tamper({ store }, world) {
    const target = typeof part === 'string' ? store[part] : store.table(part);
    for (const [method, change] of Object.entries(changes)) {
      const real = target[method];
      target[method] = (...args) => change(real, args, world);
    }
  },
});

const skipped: Change = async () => undefined;

/** For the scopes or keys that match. */
const where =
  (pattern: RegExp, change: Change): Change =>
  (real, args, world) =>
    pattern.test(args[0]) ? change(real, args, world) : real(...args);

function savingLate({ specFor }: Subject): Partial<Subject> {
  return {
    specFor(...context) {
      const spec = specFor(...context);
      const open = async (...args) => {
        const sink = await spec.open(...args);
        const save = sink.save.bind(sink);
        return Object.assign(sink, { save: async () => void save().catch(() => undefined) });
      };
      return { ...spec, open };
    },
  };
}

function forgettingIds({ specFor }: Subject): Partial<Subject> {
  return {
    specFor(...context) {
      const spec = specFor(...context);
      const open = (epoch, resumed, keepAlive) => {
        for (const partitions of resumed.values()) for (const progress of partitions.values()) delete progress.idSpans;
        return spec.open(epoch, resumed, keepAlive);
      };
      return { ...spec, open };
    },
  };
}

function lastPaneWins() {
  const panes = new Map();
  const write = async (key, pane) => void panes.set(key, pane);
  return { ...memoryStore(), panes: { read: async (key) => panes.get(key), write } };
}

function lastRowWins() {
  const store = memoryStore();
  const rows = store.table(SECOND_HOTEL_TABLE);
  let writes = 0;
  const { write, drop, erase } = rows;
  rows.write = (slot, all) => write(slot, all, 2 * writes + 3);
  rows.drop = (slot) => drop(slot, 2 * ++writes);
  rows.erase = (slot, userId) => erase(slot, userId, 2 * writes++ + 3);
  return store;
}

/** Gives a finished run the day's tokens as they are at its end. */
const tokensReadLast: Change = async (put, [scope, cells], { servers }) => {
  const restamp = async (cell) => {
    if (!cell.key.endsWith('result')) return cell;
    const { fingerprint } = await readFingerprint(servers.store.cells, cell.key.slice(0, 10), 'UTC');
    return { ...cell, value: JSON.stringify({ ...JSON.parse(cell.value), fingerprint }) };
  };
  return put(scope, await Promise.all(cells.map(restamp)));
};

const inFirstEpoch: Change = (real, [key, ...rest]) => real(key.replace(/^\d+/, '1'), ...rest);
const versioned =
  (version): Change =>
  (write, [slots, ttl]) =>
    write(
      slots.map((slot) => ({ ...slot, version: version(slot.version) })),
      ttl,
    );

const ERASED = /is stored, and was erased/;
const WRONG_REPORT = /complete report is wrong|settled report|row of user/;
const WRONG_ANSWER = /an answer (lacks|counts)|earlier count is lost/;

export const BROKEN_RULES: BrokenRule[] = [
  ...(['aggregators', 'persisters'] as const).flatMap((kind) => [
    {
      name: `${kind} whose progress does not wait for their data`,
      kind,
      breaking: savingLate,
      caughtAs: /differs from the log|behind the progress/,
    },
    {
      name: `${kind} that forget the ids from before they resumed`,
      kind,
      breaking: forgettingIds,
      caughtAs: /differs from (the log|what was sent)/,
    },
  ]),
  {
    name: 'a store in which the last write of a pane wins, and not the highest offset',
    kind: 'aggregators',
    breaking: () => ({ newStore: lastPaneWins }),
    caughtAs: /differs from the log/,
  },
  {
    name: 'progress that does not wait for the note that a block has changed',
    kind: 'roll-ups',
    firstSeed: 4,
    breaking: () =>
      changing('cells', { put: where(/^roll-up-/, async (put, args) => void put(...args).catch(() => undefined)) }),
    caughtAs: /a day differs from the log/,
  },
  {
    name: 'panes whose keys have no epoch',
    kind: 'rankings through epochs',
    breaking: () => changing('panes', { read: inFirstEpoch, write: inFirstEpoch }),
    caughtAs: WRONG_ANSWER,
  },
  {
    name: 'records that expire unread and leave no gap',
    kind: 'rankings through epochs',
    firstSeed: 45,
    breaking: () =>
      changing('cells', { put: (put, args) => (args[1][0]?.key.startsWith('gap/') ? skipped() : put(...args)) }),
    caughtAs: WRONG_ANSWER,
  },
  {
    name: 'a new log that is not marked',
    kind: 'rankings through epochs',
    breaking: () =>
      changing('registers', {
        swap: (swap, [key, before, next]) =>
          swap(key, before, next.replace(/"replacedAtMs":\d+/, '"replacedAtMs":null')),
      }),
    caughtAs: WRONG_ANSWER,
  },
  {
    name: 'an aggregator that does not notice that its progress is lost',
    kind: 'rankings through power cuts',
    breaking: () => ({
      tamper({ store: { cells } }) {
        const [{ list }, seen] = [cells, new Map()];
        cells.list = async (scope, ...rest) => {
          const found = await list(scope, ...rest);
          if (!scope.startsWith('progress/')) return found;
          for (const cell of found) if (!(seen.get(cell.key)?.version > cell.version)) seen.set(cell.key, cell);
          return [...seen.values()];
        };
      },
    }),
    caughtAs: WRONG_ANSWER,
  },
  {
    name: "a store in which the last write of a report wins, and not the lease's generation",
    kind: 'reports through recounts',
    firstSeed: 22,
    breaking: () => ({ newStore: lastRowWins }),
    caughtAs: WRONG_REPORT,
  },
  {
    name: 'a run that reads the tokens after the buckets',
    kind: 'reports through recounts',
    firstSeed: 16,
    breaking: () => changing('cells', { put: where(/^report-runs/, tokensReadLast) }),
    caughtAs: WRONG_REPORT,
  },
  {
    name: 'an erasure that does not wait for the persister',
    kind: 'reports through recounts',
    breaking: () => (vi.spyOn(Eraser.prototype, 'isReady').mockResolvedValue(true), {}),
    caughtAs: ERASED,
  },
  {
    name: "a click that is written above its erasure's version",
    kind: 'reports through recounts',
    breaking: () => changing(CLICKS_TABLE, { write: versioned((version) => ({ ...version, erasureMs: 2 ** 42 })) }),
    caughtAs: ERASED,
  },
  {
    name: 'an erasure that does not seal blocks',
    kind: 'reports through recounts',
    breaking: () => changing(BLOCKS_TABLE, { drop: skipped }),
    caughtAs: ERASED,
  },
  {
    name: 'a recount that does not leave erased clicks out',
    kind: 'reports through recounts',
    breaking: () => changing('cells', { list: where(/^left-out/, async () => []) }),
    caughtAs: ERASED,
  },
  {
    name: 'a recount that writes at the version of the epoch before',
    kind: 'reports through recounts',
    breaking: () => changing(CLICKS_TABLE, { write: versioned((version) => ({ ...version, recount: 0 })) }),
    caughtAs: /is lost|complete report is wrong/,
  },
];
