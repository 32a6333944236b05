// npm run bench:soak -- [--rate N] [--minutes N] [--layout rows|blocks] [--samples FILE]
// The whole stack at a steady rate. It fails unless every answer is right, and memory and lag stay flat.
import { writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { DEFAULT_REPEAT_HORIZON } from '@clicklog/events';
import { pause } from '@clicklog/failure';
import { RANKINGS } from '../support/events';
import { whole } from '../support/figures';
import { PARTITIONS } from '../support/load';
import { ownUsage } from '../support/measure';
import { BenchServers } from '../support/servers';
import { checkRankings, freshTopic, type Site, startStack, withSite } from '../support/service';
import { judge, RULE, seriesOf, tableOf } from './flatness';
import { askRankings, takeSamples } from './samples';
import { sendLateClicks, TrafficWithIds } from './traffic';

/** Of the events that were due. */
const HELD_SHARE = 0.98;
/** The id horizon is made small enough to be full after this share of the run. */
const FILLING_SHARE = 0.2;
/** The run begins just after one in the morning in its zone, so that no day ends during it. */
const MAX_MINUTES = 21 * 60;

const { values } = parseArgs({
  options: {
    rate: { type: 'string', default: '10000' },
    minutes: { type: 'string', default: '60' },
    layout: { type: 'string', default: 'rows' },
    samples: { type: 'string', default: join(tmpdir(), `clicklog-soak-${Date.now()}.jsonl`) },
  },
});
const [rate, minutes] = [Number(values.rate), Number(values.minutes)];
if (!(Number.isInteger(rate) && rate >= 10))
  throw new Error(`--rate takes a whole number from 10, not "${values.rate}".`);
if (!(minutes >= 1 && minutes <= MAX_MINUTES))
  throw new Error(`--minutes takes a number from 1 to ${MAX_MINUTES}, not "${values.minutes}".`);
if (!['rows', 'blocks'].includes(values.layout))
  throw new Error(`--layout takes rows or blocks, not "${values.layout}".`);

const due = rate * minutes * 60;
const horizon = Math.min(DEFAULT_REPEAT_HORIZON, Math.floor((due * FILLING_SHARE) / PARTITIONS));

/** These zones' names have the sign the other way round. */
function zoneJustAfterOne(): string {
  const hoursBehind = ((new Date().getUTCHours() + 11) % 24) - 12;
  return `Etc/GMT${hoursBehind < 0 ? '' : '+'}${hoursBehind}`;
}

/** Says whether the rate was held and all was flat. A wrong answer is thrown. */
async function soak(site: Site): Promise<boolean> {
  const services = await startStack(site);
  const { collector, aggregator, reporter } = services;
  const stop = new AbortController();
  try {
    await Promise.all(Object.values(services).map((service) => service.ready()));
    const traffic = new TrafficWithIds(site.servers.bus, { rate, collector: collector.client });
    await pause(traffic.startMs - Date.now());
    const cpuBefore = ownUsage().cpuSeconds;
    const [samples, answers, report] = await Promise.all([
      takeSamples(services, reporter.client, values.samples, stop.signal),
      askRankings(aggregator.client, stop.signal),
      sendLateClicks(collector.client, stop.signal),
      traffic.run(stop.signal),
      pause(minutes * 60_000, stop.signal).then(() => stop.abort()),
    ]);
    const percent = (100 * (ownUsage().cpuSeconds - cpuBefore)) / (minutes * 60);
    console.log(
      `Sent ${whole(traffic.sent)} events, at worst ${whole(traffic.worstDelayMs)} ms late, ` +
        `with ${percent.toFixed(1)}% of a core. Answers meanwhile: ${JSON.stringify(answers)}`,
    );
    const isHeld = traffic.sent >= HELD_SHARE * due;
    if (!isHeld) console.log('THE LOAD DID NOT KEEP ITS RATE.');
    const series = seriesOf(samples, rate);
    const verdicts = series.map((each) => judge(each, minutes));
    console.log(['', tableOf(series, minutes), '', RULE, ...verdicts.map(({ line }) => line), ''].join('\n'));

    await reporter.client.waitUntilCaughtUp(() => undefined);
    for (const name of RANKINGS)
      console.log(
        `${name}: ${await checkRankings(aggregator, name, traffic.source.expectedWindows(name))} windows right`,
      );
    const rows = reporter.client.lines('/v1/reports/second-hotel/yesterday', { query: { format: 'csv' } });
    await report.check('Clicklog', rows);
    console.log(`yesterday's report: ${report.rows} rows right, from ${whole(report.clicks)} late clicks`);
    const { log, repeats } = await reporter.client.status(true);
    const copies = (log.records ?? NaN) - traffic.sent - report.clicks;
    if (repeats.total !== copies) throw new Error(`The log has ${copies} copies, and the status ${repeats.total}.`);
    console.log(`repeats: all ${whole(copies)} left out`);
    return isHeld && verdicts.every(({ isFlat }) => isFlat);
  } finally {
    stop.abort();
    await Promise.all(Object.values(services).map((service) => service.stop()));
  }
}

writeFileSync(values.samples, '');
console.log(
  `${whole(rate)} events a second for ${minutes} minutes, with clicks in ${values.layout}. Samples: ${values.samples}\n` +
    `The horizon of ${whole(horizon)} ids is full after ${((horizon * PARTITIONS) / rate / 60).toFixed(1)} minutes. ` +
    'A window is full after 10, and the cache of its panes after 21, so a run of under an hour may not look flat.',
);
const servers = new BenchServers();
try {
  const variables = {
    CLICKLOG_CLICK_LAYOUT: values.layout,
    CLICKLOG_REPEAT_HORIZON: String(horizon),
    CLICKLOG_TIME_ZONE: zoneJustAfterOne(),
  };
  if (!(await withSite(await servers.addresses(), freshTopic('soak'), variables, soak))) process.exitCode = 1;
} finally {
  await servers.dispose();
}
