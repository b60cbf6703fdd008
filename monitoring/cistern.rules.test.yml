# Each alert fires for the pool in trouble, and neither too early nor for the healthy one.
rule_files:
  - cistern.rules.yml

tests:
  - name: the three sources get one form
    interval: 1m
    input_series:
      - series: 'cistern_wait_p99_micros{mp_scope="vendor", pool="payara"}'
        values: 1
      - series: 'wildfly_resource_adapters_extended_wait_p99micros{resource_adapter="wildfly", connection_definitions="wildfly"}'
        values: 2
      - series: 'cistern_wait_total_micros_total{pool="micrometer"}'
        values: 3
    promql_expr_test:
      - expr: cistern:figure
        exp_samples:
          - labels: 'cistern:figure{pool="payara", figure="wait_p99_micros"}'
            value: 1
          - labels: 'cistern:figure{pool="wildfly", figure="wait_p99_micros"}'
            value: 2
          - labels: 'cistern:figure{pool="micrometer", figure="wait_total_micros"}'
            value: 3

  - name: long waits
    interval: 1m
    input_series:
      - series: 'wildfly_resource_adapters_extended_wait_p99micros{resource_adapter="bank", connection_definitions="bank"}'
        values: 2000000x10
      - series: 'cistern_wait_p99_micros{mp_scope="vendor", pool="healthy"}'
        values: 400000x10
    alert_rule_test:
      - eval_time: 4m
        alertname: CisternLongWaits
        exp_alerts: []
      - eval_time: 6m
        alertname: CisternLongWaits
        exp_alerts:
          - exp_labels: {pool: bank, figure: wait_p99_micros, severity: warning}
            exp_annotations:
              summary: 1% of borrowers of bank wait 2s or more
              description: Read the pool's Advice and Holders before raising maxPoolSize.

  - name: above 80% in use
    interval: 1m
    input_series:
      - series: 'cistern_physical_in_use{mp_scope="vendor", pool="bank"}'
        values: 9x10
      - series: 'cistern_max_pool_size{mp_scope="vendor", pool="bank"}'
        values: 10x10
      - series: 'cistern_physical_in_use{mp_scope="vendor", pool="healthy"}'
        values: 8x10
      - series: 'cistern_max_pool_size{mp_scope="vendor", pool="healthy"}'
        values: 10x10
    alert_rule_test:
      - eval_time: 4m
        alertname: CisternNearlyFull
        exp_alerts: []
      - eval_time: 6m
        alertname: CisternNearlyFull
        exp_alerts:
          - exp_labels: {pool: bank, severity: warning}
            exp_annotations:
              summary: 90% of the connections of bank are in use
              description: The pool's Advice gives the size that the load needs.

  - name: a spike in new connections, but not a restart
    interval: 1m
    input_series:
      - series: 'wildfly_resource_adapters_extended_opened{resource_adapter="bank", connection_definitions="bank"}'
        values: 10x5 40x5
      - series: 'wildfly_resource_adapters_extended_max_pool_size{resource_adapter="bank", connection_definitions="bank"}'
        values: 10x11
      - series: 'wildfly_resource_adapters_extended_opened{resource_adapter="healthy", connection_definitions="healthy"}'
        values: 900x5 10x5
      - series: 'wildfly_resource_adapters_extended_max_pool_size{resource_adapter="healthy", connection_definitions="healthy"}'
        values: 10x11
    alert_rule_test:
      - eval_time: 5m
        alertname: CisternConnectionSpike
        exp_alerts: []
      - eval_time: 7m
        alertname: CisternConnectionSpike
        exp_alerts:
          - exp_labels: {pool: bank, severity: warning}
            exp_annotations:
              summary: bank opened more than twice its cap in 5 minutes
              description: The Closed figures tell why connections are being replaced.

  - name: new timeouts, but not old ones
    interval: 1m
    input_series:
      - series: 'cistern_timeouts_total{pool="bank"}'
        values: 0x5 1x10
      - series: 'cistern_timeouts{mp_scope="vendor", pool="healthy"}'
        values: 7x16
    alert_rule_test:
      - eval_time: 7m
        alertname: CisternTimeouts
        exp_alerts:
          - exp_labels: {pool: bank, figure: timeouts, severity: critical}
            exp_annotations:
              summary: Borrowers of bank are timing out
              description: Look at the pool's Holders for a slow query or a leak.
      - eval_time: 15m
        alertname: CisternTimeouts
        exp_alerts: []

  - name: a leak
    interval: 1m
    input_series:
      - series: 'cistern_suspected_leaks{mp_scope="vendor", pool="bank"}'
        values: 0x5 1x5
      - series: 'cistern_suspected_leaks{mp_scope="vendor", pool="healthy"}'
        values: 3x11
    alert_rule_test:
      - eval_time: 5m
        alertname: CisternLeak
        exp_alerts: []
      - eval_time: 7m
        alertname: CisternLeak
        exp_alerts:
          - exp_labels: {pool: bank, figure: suspected_leaks, severity: warning}
            exp_annotations:
              summary: A connection of bank was not given back
              description: With leakDetectionThreshold set, the log has the borrower's stack.

  - name: an open breaker, but not a blip
    interval: 1m
    input_series:
      - series: 'cistern_breaker_open{mp_scope="vendor", pool="bank"}'
        values: 0 1 1 1
      - series: 'cistern_breaker_open{mp_scope="vendor", pool="healthy"}'
        values: 0 0 1 0
    alert_rule_test:
      - eval_time: 1m
        alertname: CisternBreakerOpen
        exp_alerts: []
      - eval_time: 2m
        alertname: CisternBreakerOpen
        exp_alerts:
          - exp_labels: {pool: bank, figure: breaker_open, severity: critical}
            exp_annotations:
              summary: bank cannot reach its database
              description: The log has the cause. The pool recovers by itself when the database is back.

  - name: an old branch in doubt
    interval: 1m
    input_series:
      - series: 'wildfly_resource_adapters_extended_xa_oldest_in_doubt_millis{resource_adapter="bank", connection_definitions="bank"}'
        values: 0+60000x10
      - series: 'wildfly_resource_adapters_extended_xa_oldest_in_doubt_millis{resource_adapter="healthy", connection_definitions="healthy"}'
        values: 20x10
    alert_rule_test:
      - eval_time: 5m
        alertname: CisternOldBranchInDoubt
        exp_alerts: []
      - eval_time: 6m
        alertname: CisternOldBranchInDoubt
        exp_alerts:
          - exp_labels: {pool: bank, figure: xa_oldest_in_doubt_millis, severity: critical}
            exp_annotations:
              summary: A branch of bank has been in doubt for 6m 0s
              description: It holds its locks until recovery ends it. Check that recovery is on.

  - name: recovery that cannot work
    interval: 1m
    input_series:
      - series: 'cistern_xa_recovery_problems{pool="bank"}'
        values: 0 1x10
      - series: 'cistern_xa_recovery_problems{pool="healthy"}'
        values: 0x10
    alert_rule_test:
      - eval_time: 2m
        alertname: CisternRecoveryCannotWork
        exp_alerts: []
      - eval_time: 4m
        alertname: CisternRecoveryCannotWork
        exp_alerts:
          - exp_labels: {pool: bank, figure: xa_recovery_problems, severity: critical}
            exp_annotations:
              summary: A crash would leave transactions of bank half done
              description: The pool's advice and the log have the cure.
