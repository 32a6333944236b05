import { type Intake, REQUEST_REFUSALS, type ServiceName, type Status } from '@clicklog/api';
import { REJECT_REASONS, WARNING_REASONS } from '@clicklog/events';
import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from 'prom-client';

const LATENCY_BUCKETS_SECONDS = [0.005, 0.025, 0.1, 0.25, 1, 2.5, 10];
/** How often the event loop's delay is sampled. The default of 10 ms would keep an idle process busy. */
const EVENT_LOOP_SAMPLE_MS = 100;
const SERVICE_LABELS = ['service', 'component'];

/** The same value twice: the Prometheus Operator sets a `service` of its own, and renames ours to `exported_service`. */
export function serviceLabels(service: ServiceName): Record<string, string> {
  return { service, component: service };
}

/** Zeros too, since Prometheus sees no increase in a series that begins with its first count. */
function setByReason(gauge: Gauge, reasons: readonly string[], counts: Record<string, number>): void {
  for (const reason of reasons) gauge.set({ reason }, 0);
  for (const [reason, count] of Object.entries(counts)) gauge.set({ reason }, count);
}

/** Every metric. Counters belong to this process; gauges describe the whole pipeline, so all processes agree on them. */
export class Metrics {
  private readonly registry = new Registry();

  readonly sent = this.counter('events_sent_total', 'Events that this process wrote to the log.', ...SERVICE_LABELS);
  readonly refused = this.counter('events_refused_total', 'Events that the collector refused.', 'reason');
  readonly read = this.counter('records_read_total', 'Offsets that this process has read past.', ...SERVICE_LABELS);
  readonly responses = this.counter('http_responses_total', 'Answers to API requests.', 'status');
  readonly writeSeconds = new Histogram({
    name: 'clicklog_write_seconds',
    help: 'Time to write to the log (producer, collector) or to save to the store (aggregator, persister).',
    labelNames: SERVICE_LABELS,
    buckets: LATENCY_BUCKETS_SECONDS,
    registers: [this.registry],
  });
  readonly largestSlot = this.gauge(
    'largest_click_partition_rows',
    'Most clicks that this process wrote to one partition of the clicks table, over the last hour or two.',
  );
  readonly ready = this.gauge('ready', 'Whether a service in this process is able to work.', ...SERVICE_LABELS);
  readonly paused = this.gauge(
    'paused',
    'Whether a service in this process has paused on a flood of rejects.',
    ...SERVICE_LABELS,
  );

  private readonly up = this.gauge('server_up', 'Whether this process can reach the log and the store.', 'server');
  private readonly pipeline = {
    records: this.gauge('log_records', 'Records ever written to the log.', 'topic'),
    replicas: this.gauge('replicas', 'Running replicas.', ...SERVICE_LABELS),
    lag: this.gauge('lag_records', 'Records that a reader has not saved yet.', 'reader', 'partition'),
    age: this.gauge('as_of_age_seconds', "How old a reader's as_of is.", 'reader'),
    gap: this.gauge('gap', 'Whether current answers may lack records that left the log unread.', 'reader'),
    skipped: this.gauge('skipped_events', 'Valid events that lacked what a reader needs.', 'reader', 'reason'),
    rejected: this.gauge('rejected_records', 'Records of the log that were rejected.', 'reason'),
    repeats: this.gauge('repeated_records', 'Records that were not counted, since their id had been.', 'topic'),
    horizon: this.gauge('repeat_horizon_seconds', 'For how long every id is remembered, at least.', 'topic'),
    checked: this.gauge('checked_records', 'Records of the log that were checked for warnings.', 'topic'),
    uncounted: this.gauge('uncounted_events', 'Accepted events that count nowhere.', 'topic'),
    warned: this.gauge('warned_events', 'Accepted events that had a warning.', 'reason'),
    refusedEvents: this.gauge('refused_events', 'Events that any collector refused.', 'reason'),
    refusedRequests: this.gauge('refused_requests', 'Requests to send events that were refused whole.', 'reason'),
    missingErasures: this.gauge('missing_erasures', 'Erasures that the store is known to have lost.', 'topic'),
    reportsAge: this.gauge(
      'reports_as_of_age_seconds',
      'How long ago every past day had an up-to-date report.',
      'report',
    ),
    lastReport: this.gauge(
      'last_report_finished_timestamp_seconds',
      "When the latest day's report was finished.",
      'report',
    ),
  };

  constructor() {
    collectDefaultMetrics({ register: this.registry, eventLoopMonitoringPrecision: EVENT_LOOP_SAMPLE_MS });
    // Gauges that are named like counters, which `promtool check metrics` refuses. Each is the sum of another gauge.
    for (const kind of ['handles', 'requests', 'resources'])
      this.registry.removeSingleMetric(`nodejs_active_${kind}_total`);
  }

  get contentType(): string {
    return this.registry.contentType;
  }

  /** `status` is undefined while the store cannot be reached. */
  render(status: Status | undefined): Promise<string> {
    for (const gauge of [this.up, ...Object.values(this.pipeline)]) gauge.reset();
    this.up.set({ server: 'store' }, Number(status !== undefined));
    if (status) {
      this.describe(status);
      this.describeIntake(status.intake, status.log.topic);
    }
    return this.registry.metrics();
  }

  private describe({ log, services, rejects, repeats, erasures, reports }: Status): void {
    const { pipeline } = this;
    const secondsSince = (time: string): number => (Date.now() - Date.parse(time)) / 1000;
    const report = { report: 'second-hotel' };
    this.up.set({ server: 'log' }, Number(log.records !== null));
    if (log.records !== null) pipeline.records.set({ topic: log.topic }, log.records);
    pipeline.repeats.set({ topic: log.topic }, repeats.total);
    if (repeats.covers_seconds !== null) pipeline.horizon.set({ topic: log.topic }, repeats.covers_seconds);
    pipeline.missingErasures.set({ topic: log.topic }, erasures.missing);
    setByReason(pipeline.rejected, REJECT_REASONS, rejects.by_reason);
    if (reports.as_of) pipeline.reportsAge.set(report, secondsSince(reports.as_of));
    if (reports.last) pipeline.lastReport.set(report, Date.parse(reports.last.finished_at) / 1000);
    for (const { name, replicas } of services) pipeline.replicas.set(serviceLabels(name), replicas.length);
    for (const { name: reader, partitions, as_of, skipped, problems } of services.flatMap(({ readers }) => readers)) {
      for (const { partition, lag } of partitions) if (lag !== null) pipeline.lag.set({ reader, partition }, lag);
      for (const [reason, count] of Object.entries(skipped)) pipeline.skipped.set({ reader, reason }, count);
      if (as_of) pipeline.age.set({ reader }, secondsSince(as_of));
      pipeline.gap.set({ reader }, Number(problems.length > 0));
    }
  }

  private describeIntake(intake: Intake, topic: string): void {
    const { pipeline } = this;
    pipeline.checked.set({ topic }, intake.records);
    pipeline.uncounted.set({ topic }, intake.uncounted);
    setByReason(pipeline.warned, WARNING_REASONS, intake.warnings);
    setByReason(pipeline.refusedEvents, REJECT_REASONS, intake.refused_events);
    setByReason(pipeline.refusedRequests, Object.values(REQUEST_REFUSALS), intake.refused_requests);
  }

  private counter(name: string, help: string, ...labelNames: string[]): Counter {
    return new Counter({ name: `clicklog_${name}`, help, labelNames, registers: [this.registry] });
  }

  private gauge(name: string, help: string, ...labelNames: string[]): Gauge {
    return new Gauge({ name: `clicklog_${name}`, help, labelNames, registers: [this.registry] });
  }
}
