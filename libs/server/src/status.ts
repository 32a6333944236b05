import { type ReaderStatus, type ServiceName, SERVICES, type ServiceStatus, type Status } from '@clicklog/api';
import type { PartitionRange } from '@clicklog/bus';
import { CLICKS_READER, describeMissingErasures, readErasureCount } from '@clicklog/clicks';
import { readerName, VERSION } from '@clicklog/config';
import {
  asOfMs,
  count,
  describeReplicasChoices,
  type Epoch,
  gapsSince,
  isAdopted,
  type Plugin,
  readEpoch,
  type ReaderState,
  readReader,
  readReplicas,
  type Replica,
  type Servers,
  type Tally,
} from '@clicklog/consumer';
import { formatTime, WINDOW_MS } from '@clicklog/events';
import { messageOf, Unavailable, withinMs } from '@clicklog/failure';
import { recentRejects } from '@clicklog/rejects';
import { readReportMarks, readReportZone, readZoneWarnings } from '@clicklog/reports';
import { disagreements } from './disagreements';
import { readCollectorCounts } from './intake/collector-counts';
import { intakeStatus, uncountedWarnings } from './intake/intake-status';
import { loadPlugins } from './plugins';
import { repeatStatus } from './repeat-status';

const LOG_TIMEOUT_MS = 2_000;

const timeOrNull = (ms: number): string | null => (ms > 0 ? formatTime(ms) : null);
const sum = (numbers: number[]): number => numbers.reduce((a, b) => a + b, 0);

function totals({ progress }: ReaderState, kind: keyof Tally): Record<string, number> {
  const counts: Record<string, number> = {};
  for (const tally of progress) for (const [reason, n] of Object.entries(tally[kind])) count(counts, reason, n);
  return counts;
}

export function readerStatus(
  name: string,
  epoch: Epoch,
  state: ReaderState,
  ranges: PartitionRange[] | undefined,
): ReaderStatus {
  const partitions = state.progress.map(({ offset }, partition) => {
    const end = ranges?.[partition]?.end ?? null;
    return { partition, offset, end, lag: end === null ? null : Math.max(0, end - offset) };
  });
  const lag = ranges ? sum(partitions.map(({ lag }) => lag ?? 0)) : null;
  const problems = gapsSince(Date.now() - WINDOW_MS, epoch, state);
  return { name, lag, as_of: timeOrNull(asOfMs(state)), partitions, skipped: totals(state, 'skipped'), problems };
}

function serviceStatus(name: ServiceName, replicas: Replica[], readers: ReaderStatus[]): ServiceStatus {
  const lags = readers.flatMap(({ lag }) => lag ?? []);
  return {
    name,
    replicas: replicas
      .filter(({ service }) => service === name)
      .map(({ id, started_at, ready, detail }) => ({ id, started_at, ready, detail })),
    lag: lags.length > 0 ? Math.max(...lags) : null,
    readers,
  };
}

function serviceWarnings({ name, replicas, readers }: ServiceStatus): string[] {
  const needed = name !== 'producer' && name !== 'collector';
  return [
    ...(needed && replicas.length === 0 ? [`No ${name} is running.`] : []),
    ...replicas.flatMap(({ detail }) => (detail ? [`${name}: ${detail}`] : [])),
    ...readers
      .filter(({ problems }) => problems.length > 0)
      .map((reader) => `${reader.name}: records left the log before they were read.`),
  ];
}

async function readRanges({ bus }: Servers, warnings: string[]): Promise<PartitionRange[] | undefined> {
  return withinMs(LOG_TIMEOUT_MS, 'The log', bus.ranges()).catch((error) => void warnings.push(messageOf(error)));
}

/** A plug-in's reader, against its own topic. It covers all time, so a gap never passes. */
async function pluginStatus(plugin: Plugin, shared: Servers, warnings: string[]): Promise<ReaderStatus[]> {
  const { reader, topicVariable } = plugin;
  const servers = plugin.onOwnTopic(shared);
  const { topic } = servers.bus;
  try {
    const epoch = await readEpoch(servers);
    const state = await readReader(servers, epoch, reader);
    const status = readerStatus(reader, epoch, state, await readRanges(servers, warnings));
    return [{ ...status, topic, problems: gapsSince(-Infinity, epoch, state) }];
  } catch (error) {
    if (!(error instanceof Unavailable)) throw error;
    warnings.push(`${reader}: nothing is known of the topic "${topic}" (see ${topicVariable}). ${error.message}`);
    return [];
  }
}

/** The whole pipeline, from the store and the log alone, so that any process can tell it. */
export async function readStatus(servers: Servers): Promise<Status> {
  const { store, bus, settings } = servers;
  const time = formatTime(Date.now());
  const warnings: string[] = [];
  const [epoch, replicas, marks, recent, collectors, { missing }] = await Promise.all([
    readEpoch(servers),
    readReplicas(store.cells),
    readReportZone(servers).then((zone) => readReportMarks(store.cells, zone)),
    recentRejects(servers),
    readCollectorCounts(store.registers),
    readErasureCount(store.registers),
  ]);
  if (missing > 0) warnings.push(describeMissingErasures(missing));
  const announced = new Set(
    replicas.filter(({ service }) => service === 'aggregator').flatMap(({ readers }) => readers),
  );
  const rankings: readonly string[] =
    announced.size > 0
      ? [...announced].filter((reader) => isAdopted(epoch, reader))
      : [...settings.rankings, ...(epoch.fileReaders ?? [])];
  const clicks = await readReader(servers, epoch, CLICKS_READER);
  const plugins = await loadPlugins(rankings);
  const ranked = await Promise.all(
    rankings
      .filter((name) => !plugins.some(({ reader }) => reader === name))
      .map(async (name) => ({ name: readerName(name), state: await readReader(servers, epoch, name) })),
  );
  const [ranges, plugged] = await Promise.all([
    readRanges(servers, warnings),
    Promise.all(plugins.map((plugin) => pluginStatus(plugin, servers, warnings))),
  ]);
  const readers: Partial<Record<ServiceName, ReaderStatus[]>> = {
    aggregator: [...ranked.map(({ name, state }) => readerStatus(name, epoch, state, ranges)), ...plugged.flat()],
    persister: [readerStatus(CLICKS_READER, epoch, clicks, ranges)],
  };
  const services = SERVICES.map((name) => serviceStatus(name, replicas, readers[name] ?? []));
  warnings.push(...(await readZoneWarnings(servers, replicas)), ...describeReplicasChoices(replicas, epoch));
  const intake = intakeStatus(clicks.progress, collectors);
  warnings.push(...uncountedWarnings(intake, Date.now()));
  const byReason = totals(clicks, 'rejected');
  return {
    version: VERSION,
    time,
    log: {
      topic: bus.topic,
      format: settings.format,
      epoch: epoch.number,
      records: ranges ? sum(ranges.map(({ end }) => end)) : null,
    },
    services,
    rejects: { total: sum(Object.values(byReason)), by_reason: byReason, recent },
    repeats: repeatStatus(epoch, [clicks, ...ranked.map(({ state }) => state)], Date.now()),
    intake,
    erasures: { missing },
    reports: { as_of: timeOrNull(marks.asOfMs), last: marks.last },
    warnings: [...new Set([...warnings, ...services.flatMap(serviceWarnings), ...disagreements(replicas, Date.now())])],
  };
}
