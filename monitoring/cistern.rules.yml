# Prometheus rules for Cistern. `promtool test rules cistern.rules.test.yml` checks them.
groups:
  - name: cistern
    rules:
      # Payara, Micrometer and WildFly each name the figures their own way. This gives all of them
      # one form, which the alerts and the dashboard use:
      #   cistern:figure{pool="bank", figure="physical_in_use"}
      - record: cistern:figure
        expr: |
          sum without (mp_scope, resource_adapter, connection_definitions) (
            label_replace({__name__=~"cistern_.+", pool!=""},
              "figure", "$1", "__name__", "cistern_(.+?)(?:_total)?")
            or
            label_replace(
              label_replace(
                label_replace({__name__=~"wildfly_resource_adapters_extended_.+"},
                  "figure", "$1", "__name__", "wildfly_resource_adapters_extended_(.+)"),
                "figure", "${1}_micros", "figure", "(.+[0-9])micros"),
              "pool", "$1", "connection_definitions", "(.+)")
          )

      - alert: CisternLongWaits
        expr: cistern:figure{figure="wait_p99_micros"} / 1e6 > 0.5
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "1% of borrowers of {{ $labels.pool }} wait {{ $value | humanizeDuration }} or more"
          description: Read the pool's Advice and Holders before raising maxPoolSize.

      - alert: CisternNearlyFull
        expr: |
          avg_over_time(cistern:figure{figure="physical_in_use"}[5m])
            / ignoring (figure) cistern:figure{figure="max_pool_size"} > 0.8
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "{{ $value | humanizePercentage }} of the connections of {{ $labels.pool }} are in use"
          description: The pool's Advice gives the size that the load needs.

      - alert: CisternConnectionSpike
        expr: |
          increase(cistern:figure{figure="opened"}[5m])
            > ignoring (figure) 2 * cistern:figure{figure="max_pool_size"}
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.pool }} opened more than twice its cap in 5 minutes"
          description: The Closed figures tell why connections are being replaced.

      - alert: CisternTimeouts
        expr: increase(cistern:figure{figure="timeouts"}[5m]) > 0
        labels:
          severity: critical
        annotations:
          summary: "Borrowers of {{ $labels.pool }} are timing out"
          description: Look at the pool's Holders for a slow query or a leak.

      - alert: CisternLeak
        expr: increase(cistern:figure{figure="suspected_leaks"}[10m]) > 0
        labels:
          severity: warning
        annotations:
          summary: "A connection of {{ $labels.pool }} was not given back"
          description: With leakDetectionThreshold set, the log has the borrower's stack.

      - alert: CisternBreakerOpen
        expr: cistern:figure{figure="breaker_open"} == 1
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.pool }} cannot reach its database"
          description: The log has the cause. The pool recovers by itself when the database is back.

      # Five minutes lets WildFly's recovery, which runs every two, try twice.
      - alert: CisternOldBranchInDoubt
        expr: cistern:figure{figure="xa_oldest_in_doubt_millis"} / 1000 > 300
        labels:
          severity: critical
        annotations:
          summary: "A branch of {{ $labels.pool }} has been in doubt for {{ $value | humanizeDuration }}"
          description: It holds its locks until recovery ends it. Check that recovery is on.

      - alert: CisternRecoveryCannotWork
        expr: cistern:figure{figure="xa_recovery_problems"} > 0
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: "A crash would leave transactions of {{ $labels.pool }} half done"
          description: The pool's advice and the log have the cure.
