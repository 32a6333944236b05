# For `promtool test rules`: the alerts that the outages of alerts.test.ts do not reach. Each check lists all that fire.
rule_files: [../../deploy/alerts.yml]
evaluation_interval: 1m
tests:
  - name: a paused service is not also called unready
    interval: 1m
    input_series:
      - { series: 'clicklog_ready{component="collector"}', values: 1x60 }
      - { series: 'clicklog_paused{component="persister"}', values: 0x9 1x9 0x9 }
      - { series: 'clicklog_ready{component="persister"}', values: 1x9 0x9 1x9 }
    promql_expr_test:
      - { expr: &firing 'count by (alertname) (ALERTS{alertstate="firing"})', eval_time: 9m, exp_samples: [] }
      - { expr: *firing, eval_time: 18m, exp_samples: [{ labels: '{alertname="ClicklogPaused"}', value: 1 }] }
      - { expr: *firing, eval_time: 21m, exp_samples: [] }

  - name: stored clicks fall behind
    interval: 1m
    input_series:
      - { series: 'clicklog_ready{component="collector"}', values: 1x60 }
      - { series: 'clicklog_as_of_age_seconds{reader="clicks"}', values: 300x9 301x9 1x9 }
    promql_expr_test:
      - { expr: *firing, eval_time: 14m, exp_samples: [] }
      - { expr: *firing, eval_time: 15m, exp_samples: [{ labels: '{alertname="ClicklogClicksBehind"}', value: 1 }] }
      - { expr: *firing, eval_time: 21m, exp_samples: [] }

  - name: a reader has no as_of, and then has one
    interval: 1m
    input_series:
      - { series: 'clicklog_ready{component="collector"}', values: 1x60 }
      - { series: 'clicklog_lag_records{reader="hotels",partition="0"}', values: 5x30 }
      - { series: 'clicklog_as_of_age_seconds{reader="hotels"}', values: _x20 1x9 }
    promql_expr_test:
      - { expr: *firing, eval_time: 14m, exp_samples: [] }
      - { expr: *firing, eval_time: 16m, exp_samples: [{ labels: '{alertname="ClicklogReaderUndated"}', value: 1 }] }
      - { expr: *firing, eval_time: 22m, exp_samples: [] }

  - name: a gap, which two processes report
    interval: 1m
    input_series:
      - { series: 'clicklog_ready{component="collector"}', values: 1x60 }
      - { series: 'clicklog_gap{reader="hotels",instance="a"}', values: 0x9 1x9 0x9 }
      - { series: 'clicklog_gap{reader="hotels",instance="b"}', values: 0x9 1x9 0x9 }
    promql_expr_test:
      - { expr: *firing, eval_time: 9m, exp_samples: [] }
      - { expr: *firing, eval_time: 10m, exp_samples: [{ labels: '{alertname="ClicklogGap"}', value: 1 }] }
      - { expr: *firing, eval_time: 21m, exp_samples: [] }

  - name: erasures are undone
    interval: 1m
    input_series:
      - { series: 'clicklog_ready{component="collector"}', values: 1x60 }
      - { series: 'clicklog_missing_erasures', values: 0x9 2x9 0x9 }
    promql_expr_test:
      - { expr: *firing, eval_time: 9m, exp_samples: [] }
      - { expr: *firing, eval_time: 10m, exp_samples: [{ labels: '{alertname="ClicklogErasuresUndone"}', value: 1 }] }
      - { expr: *firing, eval_time: 27m, exp_samples: [] }

  - name: rejects rise from 0.9% to 2%, and two processes report them
    interval: 1m
    input_series:
      - { series: 'clicklog_ready{component="collector"}', values: 1x60 }
      - { series: 'clicklog_rejected_records{reason="bad_json",instance="a"}', values: 0+9x19 180+20x19 580x20 }
      - { series: 'clicklog_rejected_records{reason="bad_json",instance="b"}', values: 0+9x19 180+20x19 580x20 }
      - { series: 'clicklog_log_records{instance="a"}', values: 0+1000x60 }
      - { series: 'clicklog_log_records{instance="b"}', values: 0+1000x60 }
    promql_expr_test:
      - { expr: *firing, eval_time: 19m, exp_samples: [] }
      - { expr: *firing, eval_time: 35m, exp_samples: [{ labels: '{alertname="ClicklogManyRejects"}', value: 1 }] }
      - { expr: *firing, eval_time: 55m, exp_samples: [] }

  - name: events that count nowhere rise from 40% to 90%
    interval: 1m
    input_series:
      - { series: 'clicklog_ready{component="collector"}', values: 1x60 }
      - { series: 'clicklog_uncounted_events', values: 0+400x19 8000+900x24 30500x15 }
      - { series: 'clicklog_checked_records', values: 0+1000x60 }
    promql_expr_test:
      - { expr: *firing, eval_time: 19m, exp_samples: [] }
      - { expr: *firing, eval_time: 42m, exp_samples: [{ labels: '{alertname="ClicklogManyUncounted"}', value: 1 }] }
      - { expr: *firing, eval_time: 55m, exp_samples: [] }

  - name: a recount sets the counts back
    interval: 1m
    input_series:
      - { series: 'clicklog_ready{component="collector"}', values: 1x60 }
      - { series: 'clicklog_uncounted_events', values: 9000x19 0x40 }
      - { series: 'clicklog_checked_records', values: 900000x19 0x40 }
      - { series: 'clicklog_rejected_records{reason="bad_json"}', values: 500x19 0x40 }
      - { series: 'clicklog_log_records', values: 900000x60 }
    promql_expr_test:
      - { expr: *firing, eval_time: 28m, exp_samples: [] }
      - { expr: *firing, eval_time: 40m, exp_samples: [] }

  - name: 429 rises from 0.5% to 5% of the answers
    interval: 1m
    input_series:
      - { series: 'clicklog_ready{component="collector"}', values: 1x60 }
      - { series: 'clicklog_http_responses_total{status="200"}', values: 0+1000x60 }
      - { series: 'clicklog_http_responses_total{status="404"}', values: 0+100x60 }
      - { series: 'clicklog_http_responses_total{status="429"}', values: 0+5x19 100+50x19 1100x20 }
    promql_expr_test:
      - { expr: *firing, eval_time: 19m, exp_samples: [] }
      - { expr: *firing, eval_time: 30m, exp_samples: [{ labels: '{alertname="ClicklogRequestsFailing"}', value: 1 }] }
      - { expr: *firing, eval_time: 50m, exp_samples: [] }

  - name: slow writes rise from 5% to 20%
    interval: 1m
    input_series:
      - { series: 'clicklog_ready{component="collector"}', values: 1x60 }
      - {
          series: 'clicklog_write_seconds_bucket{component="persister",le="2.5"}',
          values: 0+95x19 1900+80x19 3500+100x20,
        }
      - { series: 'clicklog_write_seconds_bucket{component="persister",le="10"}', values: 0+100x60 }
      - { series: 'clicklog_write_seconds_bucket{component="persister",le="+Inf"}', values: 0+100x60 }
    promql_expr_test:
      - { expr: *firing, eval_time: 19m, exp_samples: [] }
      - { expr: *firing, eval_time: 38m, exp_samples: [{ labels: '{alertname="ClicklogSlowWrites"}', value: 1 }] }
      - { expr: *firing, eval_time: 50m, exp_samples: [] }

  - name: reports fall behind
    interval: 1m
    input_series:
      - { series: 'clicklog_ready{component="collector"}', values: 1x60 }
      - { series: 'clicklog_reports_as_of_age_seconds', values: 10800x9 10801x9 1x9 }
    promql_expr_test:
      - { expr: *firing, eval_time: 14m, exp_samples: [] }
      - { expr: *firing, eval_time: 15m, exp_samples: [{ labels: '{alertname="ClicklogReportsBehind"}', value: 1 }] }
      - { expr: *firing, eval_time: 21m, exp_samples: [] }

  - name: a partition grows too large
    interval: 1m
    input_series:
      - { series: 'clicklog_ready{component="collector"}', values: 1x60 }
      - { series: 'clicklog_largest_click_partition_rows', values: 2000000x9 2000001x9 5x9 }
    promql_expr_test:
      - { expr: *firing, eval_time: 9m, exp_samples: [] }
      - { expr: *firing, eval_time: 10m, exp_samples: [{ labels: '{alertname="ClicklogLargePartition"}', value: 1 }] }
      - { expr: *firing, eval_time: 21m, exp_samples: [] }

  - name: a deployment that has no collector lacks none
    interval: 1m
    input_series:
      - { series: 'clicklog_ready{component="collector"}', values: 1x60 }
      - { series: 'clicklog_replicas{component="collector"}', values: 0x30 }
    promql_expr_test:
      - { expr: *firing, eval_time: 20m, exp_samples: [] }
