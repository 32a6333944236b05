# Prometheus rules. docs/operations.md says what to do for each.
# Every process reports the whole pipeline, hence `max`. With several deployments, add your label for them to each `by`.
groups:
  - name: clicklog
    rules:
      - alert: ClicklogAbsent
        expr: absent(clicklog_ready)
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: No Clicklog process is being scraped.

      - alert: ClicklogServiceMissing
        expr: max by (component) (clicklog_replicas{component=~"aggregator|persister|reporter"}) == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: 'No {{ $labels.component }} is running.'

      # A deployment whose producers write to Kafka themselves needs none, so only one that has had a collector is told.
      - alert: ClicklogCollectorMissing
        expr: max(clicklog_replicas{component="collector"}) == 0 and max(max_over_time(clicklog_replicas{component="collector"}[1d])) > 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: No collector is running, so events that are sent over HTTP are not taken.

      - alert: ClicklogServerUnreachable
        expr: clicklog_server_up == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: '{{ $labels.instance }} cannot reach the {{ $labels.server }}.'

      - alert: ClicklogNotReady
        expr: clicklog_ready == 0 unless clicklog_paused == 1
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: 'The {{ $labels.component }} at {{ $labels.instance }} is not able to work.'

      - alert: ClicklogPaused
        expr: max by (component) (clicklog_paused) == 1
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: 'The {{ $labels.component }} has paused, since nearly every record is a reject.'

      - alert: ClicklogRankingBehind
        expr: max by (reader) (clicklog_as_of_age_seconds{reader!="clicks"}) > 30
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: 'The ranking {{ $labels.reader }} is {{ $value | humanizeDuration }} old.'

      - alert: ClicklogReaderUndated
        expr: max by (reader) (clicklog_lag_records) unless max by (reader) (clicklog_as_of_age_seconds)
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.reader }} has not reached the end of every partition.'

      - alert: ClicklogClicksBehind
        expr: max(clicklog_as_of_age_seconds{reader="clicks"}) > 300
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: 'Stored clicks are {{ $value | humanizeDuration }} behind the log.'

      - alert: ClicklogGap
        expr: max by (reader) (clicklog_gap) == 1
        labels: { severity: critical }
        annotations:
          summary: 'Records left the log before {{ $labels.reader }} read them.'

      - alert: ClicklogErasuresUndone
        expr: max(clicklog_missing_erasures) > 0
        labels: { severity: critical }
        annotations:
          summary: 'The store has lost {{ $value }} of its erasures, so those users are stored again.'

      - alert: ClicklogManyRejects
        expr: sum(max by (reason) (delta(clicklog_rejected_records[10m]))) > 0.01 * max(delta(clicklog_log_records[10m])) + 10
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: Over 1% of the records in the log are rejects.

      - alert: ClicklogManyUncounted
        expr: max(delta(clicklog_uncounted_events[10m])) > 0.5 * max(delta(clicklog_checked_records[10m])) + 10 and max(delta(clicklog_checked_records[10m])) > 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: Over half of the events are accepted, but count nowhere.

      - alert: ClicklogRequestsFailing
        expr: sum(rate(clicklog_http_responses_total{status=~"429|5.."}[5m])) > 0.01 * sum(rate(clicklog_http_responses_total[5m]))
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: Over 1% of requests get 429 or a server error.

      - alert: ClicklogSlowWrites
        expr: histogram_quantile(0.9, sum by (component, le) (rate(clicklog_write_seconds_bucket[5m]))) > 2.5
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: 'A tenth of the writes of the {{ $labels.component }} take over 2.5 s.'

      - alert: ClicklogReportsBehind
        expr: max(clicklog_reports_as_of_age_seconds) > 3 * 3600
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "A past day's report has been missing or outdated for {{ $value | humanizeDuration }}."

      - alert: ClicklogLargePartition
        expr: max(clicklog_largest_click_partition_rows) > 2e6
        labels: { severity: warning }
        annotations:
          summary: 'One partition of the clicks table has {{ $value | humanize }} rows.'
