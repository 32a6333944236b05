import { setTimeout } from 'node:timers/promises';
import type { Random } from '../../support/random';
import type { Condition, Link } from './link';
import type { ServerName } from './network';
import type { Fault } from './trial';

/** Some end before any timeout. Others outlast a group's session (6 s), a lease (10 s) and a request (12 s). */
const LASTS_MS = [2_000, 8_000, 14_000];
const RESETS = 5;
const MAX_MS_BETWEEN_RESETS = 800;
const SLOW_MS = 300;

type Harm = (links: Link[], random: Random) => Promise<void>;

const each = (links: Link[], act: (link: Link) => void) => links.forEach(act);

const lasting =
  (condition: Condition, { resetFirst = false, resetLast = false } = {}): Harm =>
  async (links, random) => {
    each(links, (link) => link.set(condition));
    if (resetFirst) each(links, (link) => link.reset());
    await setTimeout(random.pick(LASTS_MS));
    if (resetLast) each(links, (link) => link.reset());
    each(links, (link) => link.set({}));
  };

const HARMS: Record<string, Harm> = {
  silent: lasting({ held: ['requests', 'replies'] }),
  'requests held': lasting({ held: ['requests'] }),
  'replies held': lasting({ held: ['replies'] }),
  'replies lost': lasting({ held: ['replies'] }, { resetLast: true }),
  slow: lasting({ delayMs: SLOW_MS }),
  'cut off': lasting({ isRefusing: true }, { resetFirst: true }),
  async reset(links, random) {
    for (let count = 0; count < RESETS; count++) {
      await setTimeout(random.below(MAX_MS_BETWEEN_RESETS));
      each(links, (link) => link.reset());
    }
  },
  async 'connections forgotten'(links, random) {
    each(links, (link) => link.forget());
    await setTimeout(random.pick(LASTS_MS));
  },
};

/** Each harm, done to the way from one replica of the service to one server alone. */
export function networkFaults(service: string, servers: ServerName[], { onNewest = false } = {}): Fault[] {
  return servers.flatMap((server) =>
    Object.entries(HARMS).map(([name, harm]) => ({
      kind: `network: ${name}`,
      name: `${service} to ${server}: ${name}`,
      async inject({ fleet, traffic }, random) {
        const { links } = fleet.networkOf(onNewest ? fleet.of(service).at(-1) : random.pick(fleet.of(service)));
        // A new day gives the persister and the reporter work that no later work covers up.
        await Promise.all([harm(links[server], random), service !== 'aggregator' && traffic.sendNewDay()]);
      },
    })),
  );
}
