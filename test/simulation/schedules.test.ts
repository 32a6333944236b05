import { describe, expect, it, vi } from 'vitest';
import { BROKEN_RULES } from './broken-rules';
import { KINDS } from './kinds';
import { runSchedules } from './schedule';

// Every session parses the one schema again, which is slow beside the rest of a schedule.
vi.mock('../../libs/shared/events/src/avro-type', async (original) => {
  const real = await original();
  const types = new Map();
  const once = (key, schema) => types.get(key) ?? types.set(key, real.avroType(schema)).get(key);
  return { ...real, avroType: (schema) => once(JSON.stringify(schema), schema) };
});

const SEED = Number(process.env.CLICKLOG_TEST_SEED ?? 1);
const SCHEDULES = Number(process.env.CLICKLOG_TEST_SCHEDULES ?? 50);
const FAULTS = ['crashes', 'outages', 'evictedWrites', 'strayWrites'];
const MAX_MS_A_SCHEDULE = 2_000;
/** The longest that a timer can wait. */
const MAX_TIMEOUT_MS = 2 ** 31 - 1;
const MAX_SCHEDULES_TO_CATCH = 1_000;

describe.each(Object.entries(KINDS))('%s', (_, { percent, tallies, subject }) => {
  const count = Math.ceil((SCHEDULES * percent) / 100);
  const timeout = Math.min(MAX_TIMEOUT_MS, 60_000 + count * MAX_MS_A_SCHEDULE);

  it(`stay right in ${count} schedules`, { timeout }, async () => {
    const tally = await runSchedules(subject, SEED, count);
    for (const name of [...FAULTS, ...tallies])
      expect(tally[name] ?? 0, name).toBeGreaterThanOrEqual(Math.floor(count / 100));
  });

  it('do the same again from the same seed', async () => {
    expect(await runSchedules(subject, SEED, 1)).toEqual(await runSchedules(subject, SEED, 1));
  });
});

it.each(BROKEN_RULES.map((rule) => [rule.name, rule]))('catches %s', async (_, rule) => {
  const { kind, breaking, caughtAs, firstSeed = 1 } = rule;
  const { subject } = KINDS[kind];
  const broken = () => {
    const sound = subject();
    return Object.assign(sound, breaking(sound));
  };
  const failure = await runSchedules(broken, firstSeed, MAX_SCHEDULES_TO_CATCH).then(
    () => 'nothing',
    ({ message }) => message,
  );
  vi.restoreAllMocks();
  expect(failure).toMatch(caughtAs);
  // Or it was not the broken rule that was caught.
  await runSchedules(subject, Number(/SEED=(\d+)/.exec(failure)[1]), 1);
});
