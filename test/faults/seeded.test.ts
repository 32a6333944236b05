import { expect, it, onTestFinished } from 'vitest';
import { Random } from '../support/random';
import { planOnClusters, planOnLoneServers } from './support/plans';
import { Trial } from './support/trial';

const SEED = Number(process.env.CLICKLOG_TEST_SEED ?? 1);
const FAULTS = Number(process.env.CLICKLOG_TEST_FAULTS ?? 15);
const ON_CLUSTERS = process.env.CLICKLOG_TEST_CLUSTERS === 'true';
const COMPARE_EVERY_FAULTS = 130;
const MAX_MS_A_FAULT = 120_000;

const times = (count: number, service: string) => Array<string>(count).fill(service);

it(`stays exact through ${FAULTS} faults, from seed ${SEED}`, { timeout: (FAULTS + 5) * MAX_MS_A_FAULT }, async () => {
  expect(Number.isInteger(SEED) && FAULTS >= 2, 'a whole seed, and enough faults').toBe(true);
  const plan = ON_CLUSTERS ? planOnClusters : planOnLoneServers;
  const { servers, variables, rounds, loss, afterLoss } = await plan(SEED, FAULTS, new Random(SEED));
  onTestFinished(() => servers.dispose());
  const trial = new Trial(servers.addresses, SEED, variables);
  onTestFinished(() => trial.dispose());

  // Nothing has been migrated: every replica sets the empty servers up, at the same moment.
  await trial.start(['collector', 'producer', ...['aggregator', 'persister', 'reporter'].flatMap((s) => times(2, s))]);
  let comparedAt = 0;
  for (const round of rounds) {
    await trial.inject(...round);
    const { length } = trial.injected;
    if (length >= FAULTS) break;
    if (length < comparedAt + COMPARE_EVERY_FAULTS) continue;
    await trial.compare();
    comparedAt = length;
  }
  await trial.endWithLoss(loss, ...afterLoss);
  const kinds = trial.injected.map(({ kind }) => kind);
  for (const kind of new Set(kinds)) trial.say(`${kind}: ${kinds.filter((each) => each === kind).length}`);
});
