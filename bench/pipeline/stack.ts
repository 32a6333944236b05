import { pause } from '@clicklog/failure';
import type { ServerSet } from '../../deploy/launcher';
import { RANKINGS } from '../support/events';
import { megabytes, quantile, whole } from '../support/figures';
import { ownUsage, readUsage, type Usage } from '../support/measure';
import {
  checkRankings,
  freshTopic,
  type Service,
  type Site,
  startService,
  startStack,
  withSite,
} from '../support/service';
import { requestsPerSecond } from './http-load';
import { LiveTraffic } from './live-traffic';
import { restartAggregator } from './restart';
import { latenciesMs, sampleLags } from './watch';

const PRODUCER_RATE = 20_000;
const IDLE_SETTLE_MS = 10_000;
const IDLE_MS = 20_000;
const HTTP_SECONDS = 10;
/** Of the events that were due. */
const HELD_SHARE = 0.98;

export interface StackOptions {
  rate: number;
  minutes: number;
  layout: string;
}

type Meters = Record<string, () => Usage>;

async function reportUsage<T>(when: string, meters: Meters, work: () => Promise<T>): Promise<T> {
  const before = Object.values(meters).map((meter) => meter());
  const result = await work();
  Object.entries(meters).forEach(([name, meter], index) => {
    const [then, now] = [before[index] as Usage, meter()];
    const percent = (100 * (now.cpuSeconds - then.cpuSeconds)) / (now.wallSeconds - then.wallSeconds);
    console.log(`${name}, ${when}: ${percent.toFixed(1)}% of a core, ${megabytes(now.peakRssBytes)} at its peak`);
  });
  return result;
}

async function watch(aggregator: Service, observer: Service, startMs: number, endMs: number): Promise<void> {
  const [lags, ...latencies] = await Promise.all([
    sampleLags(observer, endMs),
    ...RANKINGS.map((name) => latenciesMs(aggregator, name, startMs, endMs)),
  ]);
  for (const [name, samples] of lags) {
    const thirds = [0, 1, 2].map((third) =>
      samples.slice((third * samples.length) / 3, ((third + 1) * samples.length) / 3),
    );
    console.log(
      `${name} lag by thirds of the run, median (most): ${thirds.map((part) => `${whole(quantile(part, 0.5))} (${whole(quantile(part, 1))})`).join(', ')}`,
    );
  }
  latencies.forEach((all, index) => {
    const [median, p90, p99] = [0.5, 0.9, 0.99].map((share) => whole(quantile(all, share)));
    console.log(
      `${RANKINGS[index]}, window's end to complete: median ${median}, p90 ${p90}, p99 ${p99} ms over ${all.length} windows`,
    );
  });
}

async function drive(set: ServerSet, site: Site, demo: Site, { rate, minutes }: StackOptions): Promise<void> {
  const services = await startStack(site);
  await Promise.all(Object.values(services).map((service) => service.ready()));
  const meters: Meters = Object.fromEntries(
    Object.entries(services).map(([name, service]) => [name, () => service.usage()]),
  );

  const producer = await startService(['producer'], demo.variables);
  const traffic = new LiveTraffic(site.servers.bus, { rate, collector: services.collector.client });
  const stop = new AbortController();
  const sending = traffic.run(stop.signal);
  await pause(traffic.startMs - Date.now());
  const others = {
    producer: () => producer.usage(),
    'the load': ownUsage,
    Kafka: () => readUsage(set.kafka.pid ?? -1),
    Cassandra: () => readUsage(set.cassandra.pid ?? -1),
  };
  const watching = (): Promise<void> =>
    watch(services.aggregator, services.reporter, traffic.startMs, traffic.startMs + minutes * 60_000);
  await reportUsage(`at ${whole(rate)} a second`, { ...meters, ...others }, () => Promise.race([sending, watching()]));
  const produced = (await demo.servers.bus.ranges()).reduce((sum, { end }) => sum + end, 0);
  console.log(
    `sent ${whole(traffic.sent)} events, at worst ${whole(traffic.worstDelayMs)} ms late; the producer wrote ${whole(produced / producer.usage().wallSeconds)} a second more`,
  );
  if (traffic.sent < HELD_SHARE * rate * minutes * 60)
    console.log('THE LOAD DID NOT KEEP ITS RATE, so the figures above are for a lower one.');
  await producer.stop();

  const restarts = async (when: string): Promise<void> => {
    for (const signal of ['SIGTERM', 'SIGKILL'] as const)
      services.aggregator = await restartAggregator(site, services.aggregator, signal, when);
  };
  await restarts('under load');
  stop.abort();
  await sending;
  await services.collector.client.waitUntilCaughtUp(() => undefined);
  await restarts('at rest');
  const url = `${services.aggregator.client.url}/v1/top/destinations`;
  await requestsPerSecond(url, 2);
  console.log(`current top 10 over HTTP: ${whole(await requestsPerSecond(url, HTTP_SECONDS))} requests a second`);
  for (const name of RANKINGS)
    console.log(
      `${name}: ${await checkRankings(services.aggregator, name, traffic.source.expectedWindows(name))} windows right`,
    );
  await pause(IDLE_SETTLE_MS);
  await reportUsage('idle', { ...meters, aggregator: () => services.aggregator.usage() }, () => pause(IDLE_MS));
  await Promise.all(Object.values(services).map((service) => service.stop()));
}

/** Every service as its own process, under live load. The demo producer runs too, on a topic of its own. */
export function stack(set: ServerSet, options: StackOptions): Promise<void> {
  console.log(`clicks in ${options.layout}`);
  return withSite(set.addresses, freshTopic('stack'), { CLICKLOG_CLICK_LAYOUT: options.layout }, (site) =>
    withSite(
      set.addresses,
      freshTopic('demo'),
      { CLICKLOG_RATE: String(PRODUCER_RATE), CLICKLOG_FORMAT: 'registry' },
      (demo) => drive(set, site, demo, options),
    ),
  );
}
