import { readEpoch } from '@clicklog/consumer';
import { beforeAll, expect, it } from 'vitest';
import { startServers } from '../../../deploy/launcher';
import buildReleases from '../../release/support/build-releases';
import { hasBlocks } from '../../release/support/deployment';
import { RELEASES } from '../../release/support/releases';
import { CLI } from '../../support/clicklog';
import { eventually } from '../../support/eventually';
import { PATIENCE_MS } from '../support/fleet';
import type { ServerName } from '../support/network';
import { networkFaults } from '../support/network-faults';
import { type Fault, Trial } from '../support/trial';

const SEED = Number(process.env.CLICKLOG_TEST_SEED ?? 1);
const SERVICES = ['collector', 'aggregator', 'persister', 'reporter'];

beforeAll(buildReleases);

const replaceOldest = (service: string, signal: NodeJS.Signals): Fault => ({
  kind: 'upgraded',
  name: `an old ${service} gets ${signal}, and a new one starts`,
  async inject({ fleet }) {
    await fleet.remove(fleet.of(service)[0], signal);
    await fleet.add(service);
  },
});

it.for(RELEASES)('stays exact through a rolling upgrade from $name, amid faults', async (release, t) => {
  const servers = await startServers();
  t.onTestFinished(() => servers.dispose());
  const trial = new Trial(servers.addresses, SEED, {});
  t.onTestFinished(() => trial.dispose());
  const { fleet, site, random } = trial;
  fleet.cli = release.cli;
  await trial.start([...SERVICES, ...SERVICES]);
  expect(await site.cli(['migrate'])).toMatchObject({ code: 0 });
  fleet.cli = CLI;

  const lanes = (faultsOf: (service: string, network: () => Fault) => Fault[]) =>
    SERVICES.map((service) => {
      const reached: ServerName[] = service === 'collector' ? ['kafka'] : ['kafka', 'cassandra'];
      // Not on the old replicas: release 0.1 can hang for good on a connection to Cassandra that has fallen silent.
      const deck = random.deal(networkFaults(service, reached, { onNewest: true }));
      return faultsOf(service, () => deck.next().value);
    });
  await trial.inject(
    ...lanes((service, network) => [replaceOldest(service, 'SIGTERM'), network(), network(), network()]),
  );
  expect(await hasBlocks(site)).toBe(false);
  await trial.inject(
    ...lanes((service, network) => [replaceOldest(service, 'SIGKILL'), network(), network(), network()]),
  );
  await eventually(() => hasBlocks(site), PATIENCE_MS);

  // The release knows no ids, so every record that it wrote or that its rules judged counts.
  const [{ from }] = (await readEpoch(await site.servers())).changes;
  trial.identity = ({ partition, offset, hasId }) => (hasId && offset >= from[partition] ? '' : offset);
  await trial.compare();
});
