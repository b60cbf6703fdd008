<?xml version="1.0" encoding="UTF-8"?>
<!--
  Publishes every Cistern pool at Payara's /metrics. Put it in the domain's config folder AFTER
  deploying cistern.rar, and restart: Payara refuses to deploy any RAR while this file is there.

  Counters are declared as gauges: once a pool is undeployed Payara skips its gauges, but a counter
  without its MBean fails the whole scrape. Prometheus's rate() and increase() work on either.
-->
<config>
  <vendor>
    <metadata>
      <name>cistern.physical_open</name><mbean>io.cistern:name=%s,*/PhysicalOpen</mbean>
      <description>Physical connections open</description>
      <type>gauge</type><unit>none</unit><tags><tag><name>pool</name><value>%s</value></tag></tags>
    </metadata>
    <metadata>
      <name>cistern.physical_in_use</name><mbean>io.cistern:name=%s,*/PhysicalInUse</mbean>
      <description>Physical connections that borrowers hold</description>
      <type>gauge</type><unit>none</unit><tags><tag><name>pool</name><value>%s</value></tag></tags>
    </metadata>
    <metadata>
      <name>cistern.physical_idle</name><mbean>io.cistern:name=%s,*/PhysicalIdle</mbean>
      <description>Physical connections that no borrower holds</description>
      <type>gauge</type><unit>none</unit><tags><tag><name>pool</name><value>%s</value></tag></tags>
    </metadata>
    <metadata>
      <name>cistern.waiting</name><mbean>io.cistern:name=%s,*/Waiting</mbean>
      <description>Borrowers waiting for a connection</description>
      <type>gauge</type><unit>none</unit><tags><tag><name>pool</name><value>%s</value></tag></tags>
    </metadata>
    <metadata>
      <name>cistern.overflow_in_use</name><mbean>io.cistern:name=%s,*/OverflowInUse</mbean>
      <description>Connections in use past the cap</description>
      <type>gauge</type><unit>none</unit><tags><tag><name>pool</name><value>%s</value></tag></tags>
    </metadata>
    <metadata>
      <name>cistern.reserved_open</name><mbean>io.cistern:name=%s,*/ReservedOpen</mbean>
      <description>1 while the connection reserved for XA completion is open</description>
      <type>gauge</type><unit>none</unit><tags><tag><name>pool</name><value>%s</value></tag></tags>
    </metadata>
    <metadata>
      <name>cistern.max_pool_size</name><mbean>io.cistern:name=%s,*/MaxPoolSize</mbean>
      <description>The cap</description>
      <type>gauge</type><unit>none</unit><tags><tag><name>pool</name><value>%s</value></tag></tags>
    </metadata>
    <metadata>
      <name>cistern.min_idle</name><mbean>io.cistern:name=%s,*/MinIdle</mbean>
      <description>Idle connections kept warm</description>
      <type>gauge</type><unit>none</unit><tags><tag><name>pool</name><value>%s</value></tag></tags>
    </metadata>
    <metadata>
      <name>cistern.max_idle</name><mbean>io.cistern:name=%s,*/MaxIdle</mbean>
      <description>The most idle connections kept</description>
      <type>gauge</type><unit>none</unit><tags><tag><name>pool</name><value>%s</value></tag></tags>
    </metadata>
    <metadata>
      <name>cistern.borrows</name><mbean>io.cistern:name=%s,*/Borrows</mbean>
      <description>Connections lent</description>
      <type>gauge</type><unit>none</unit><tags><tag><name>pool</name><value>%s</value></tag></tags>
    </metadata>
    <metadata>
      <name>cistern.opened</name><mbean>io.cistern:name=%s,*/Opened</mbean>
      <description>Connections opened</description>
      <type>gauge</type><unit>none</unit><tags><tag><name>pool</name><value>%s</value></tag></tags>
    </metadata>
    <metadata>
      <name>cistern.opened_on_demand</name><mbean>io.cistern:name=%s,*/OpenedOnDemand</mbean>
      <description>Connections opened for a waiting borrower</description>
      <type>gauge</type><unit>none</unit><tags><tag><name>pool</name><value>%s</value></tag></tags>
    </metadata>
    <metadata>
      <name>cistern.opened_for_warm_up</name><mbean>io.cistern:name=%s,*/OpenedForWarmUp</mbean>
      <description>Connections opened to keep minIdle or to probe the database</description>
      <type>gauge</type><unit>none</unit><tags><tag><name>pool</name><value>%s</value></tag></tags>
    </metadata>
    <metadata>
      <name>cistern.opened_as_overflow</name><mbean>io.cistern:name=%s,*/OpenedAsOverflow</mbean>
      <description>Connections opened past the cap</description>
      <type>gauge</type><unit>none</unit><tags><tag><name>pool</name><value>%s</value></tag></tags>
    </metadata>
    <metadata>
      <name>cistern.closed</name><mbean>io.cistern:name=%s,*/Closed</mbean>
      <description>Connections closed</description>
      <type>gauge</type><unit>none</unit><tags><tag><name>pool</name><value>%s</value></tag></tags>
    </metadata>
    <metadata>
      <name>cistern.closed_idle</name><mbean>io.cistern:name=%s,*/ClosedIdle</mbean>
      <description>Connections closed after idleTimeout</description>
      <type>gauge</type><unit>none</unit><tags><tag><name>pool</name><value>%s</value></tag></tags>
    </metadata>
    <metadata>
      <name>cistern.closed_lifetime</name><mbean>io.cistern:name=%s,*/ClosedLifetime</mbean>
      <description>Connections closed at maxLifetime</description>
      <type>gauge</type><unit>none</unit><tags><tag><name>pool</name><value>%s</value></tag></tags>
    </metadata>
    <metadata>
      <name>cistern.closed_surplus</name><mbean>io.cistern:name=%s,*/ClosedSurplus</mbean>
      <description>Connections closed as past maxIdle or the cap</description>
      <type>gauge</type><unit>none</unit><tags><tag><name>pool</name><value>%s</value></tag></tags>
    </metadata>
    <metadata>
      <name>cistern.closed_evicted</name><mbean>io.cistern:name=%s,*/ClosedEvicted</mbean>
      <description>Connections closed to make room for another user</description>
      <type>gauge</type><unit>none</unit><tags><tag><name>pool</name><value>%s</value></tag></tags>
    </metadata>
    <metadata>
      <name>cistern.closed_broken</name><mbean>io.cistern:name=%s,*/ClosedBroken</mbean>
      <description>Connections closed after a fatal error or a failed validation</description>
      <type>gauge</type><unit>none</unit><tags><tag><name>pool</name><value>%s</value></tag></tags>
    </metadata>
    <metadata>
      <name>cistern.closed_unclean</name><mbean>io.cistern:name=%s,*/ClosedUnclean</mbean>
      <description>Connections closed as aborted or not provably clean</description>
      <type>gauge</type><unit>none</unit><tags><tag><name>pool</name><value>%s</value></tag></tags>
    </metadata>
    <metadata>
      <name>cistern.closed_reclaimed</name><mbean>io.cistern:name=%s,*/ClosedReclaimed</mbean>
      <description>Connections closed after leakReclaimAfter</description>
      <type>gauge</type><unit>none</unit><tags><tag><name>pool</name><value>%s</value></tag></tags>
    </metadata>
    <metadata>
      <name>cistern.closed_retired</name><mbean>io.cistern:name=%s,*/ClosedRetired</mbean>
      <description>Connections closed by an operator, new settings or a failover</description>
      <type>gauge</type><unit>none</unit><tags><tag><name>pool</name><value>%s</value></tag></tags>
    </metadata>
    <metadata>
      <name>cistern.closed_shutdown</name><mbean>io.cistern:name=%s,*/ClosedShutdown</mbean>
      <description>Connections closed with the pool</description>
      <type>gauge</type><unit>none</unit><tags><tag><name>pool</name><value>%s</value></tag></tags>
    </metadata>
    <metadata>
      <name>cistern.timeouts</name><mbean>io.cistern:name=%s,*/Timeouts</mbean>
      <description>Borrows that ran out of time</description>
      <type>gauge</type><unit>none</unit><tags><tag><name>pool</name><value>%s</value></tag></tags>
    </metadata>
    <metadata>
      <name>cistern.refusals</name><mbean>io.cistern:name=%s,*/Refusals</mbean>
      <description>Borrows refused at once: full queue, open breaker or refused login</description>
      <type>gauge</type><unit>none</unit><tags><tag><name>pool</name><value>%s</value></tag></tags>
    </metadata>
    <metadata>
      <name>cistern.failed_connects</name><mbean>io.cistern:name=%s,*/FailedConnects</mbean>
      <description>Attempts to connect that failed</description>
      <type>gauge</type><unit>none</unit><tags><tag><name>pool</name><value>%s</value></tag></tags>
    </metadata>
    <metadata>
      <name>cistern.failed_validations</name><mbean>io.cistern:name=%s,*/FailedValidations</mbean>
      <description>Validations that failed</description>
      <type>gauge</type><unit>none</unit><tags><tag><name>pool</name><value>%s</value></tag></tags>
    </metadata>
    <metadata>
      <name>cistern.suspected_leaks</name><mbean>io.cistern:name=%s,*/SuspectedLeaks</mbean>
      <description>Connections held past leakDetectionThreshold, or reclaimed</description>
      <type>gauge</type><unit>none</unit><tags><tag><name>pool</name><value>%s</value></tag></tags>
    </metadata>
    <metadata>
      <name>cistern.nested_waits</name><mbean>io.cistern:name=%s,*/NestedWaits</mbean>
      <description>Waits by a thread that already held a connection</description>
      <type>gauge</type><unit>none</unit><tags><tag><name>pool</name><value>%s</value></tag></tags>
    </metadata>
    <metadata>
      <name>cistern.failed_queries</name><mbean>io.cistern:name=%s,*/FailedQueries</mbean>
      <description>Statements that failed</description>
      <type>gauge</type><unit>none</unit><tags><tag><name>pool</name><value>%s</value></tag></tags>
    </metadata>
    <metadata>
      <name>cistern.slow_queries</name><mbean>io.cistern:name=%s,*/SlowQueries</mbean>
      <description>Statements that reached slowQueryThreshold</description>
      <type>gauge</type><unit>none</unit><tags><tag><name>pool</name><value>%s</value></tag></tags>
    </metadata>
    <metadata>
      <name>cistern.resets</name><mbean>io.cistern:name=%s,*/Resets</mbean>
      <description>Sessions reset on return</description>
      <type>gauge</type><unit>none</unit><tags><tag><name>pool</name><value>%s</value></tag></tags>
    </metadata>
    <metadata>
      <name>cistern.pins</name><mbean>io.cistern:name=%s,*/Pins</mbean>
      <description>Handles pinned to their connection</description>
      <type>gauge</type><unit>none</unit><tags><tag><name>pool</name><value>%s</value></tag></tags>
    </metadata>
    <metadata>
      <name>cistern.pins_by_session_state</name><mbean>io.cistern:name=%s,*/PinsBySessionState</mbean>
      <description>Handles pinned because they changed session state</description>
      <type>gauge</type><unit>none</unit><tags><tag><name>pool</name><value>%s</value></tag></tags>
    </metadata>
    <metadata>
      <name>cistern.pins_by_unwrap</name><mbean>io.cistern:name=%s,*/PinsByUnwrap</mbean>
      <description>Handles pinned because they were unwrapped</description>
      <type>gauge</type><unit>none</unit><tags><tag><name>pool</name><value>%s</value></tag></tags>
    </metadata>
    <metadata>
      <name>cistern.pins_by_sequence</name><mbean>io.cistern:name=%s,*/PinsBySequence</mbean>
      <description>Handles pinned to keep currval and lastval</description>
      <type>gauge</type><unit>none</unit><tags><tag><name>pool</name><value>%s</value></tag></tags>
    </metadata>
    <metadata>
      <name>cistern.wait_p50_micros</name><mbean>io.cistern:name=%s,*/WaitP50Micros</mbean>
      <description>Median wait for a connection, over the last minute</description>
      <type>gauge</type><unit>none</unit><tags><tag><name>pool</name><value>%s</value></tag></tags>
    </metadata>
    <metadata>
      <name>cistern.wait_p99_micros</name><mbean>io.cistern:name=%s,*/WaitP99Micros</mbean>
      <description>99th percentile of the wait for a connection, over the last minute</description>
      <type>gauge</type><unit>none</unit><tags><tag><name>pool</name><value>%s</value></tag></tags>
    </metadata>
    <metadata>
      <name>cistern.wait_p999_micros</name><mbean>io.cistern:name=%s,*/WaitP999Micros</mbean>
      <description>99.9th percentile of the wait for a connection, over the last minute</description>
      <type>gauge</type><unit>none</unit><tags><tag><name>pool</name><value>%s</value></tag></tags>
    </metadata>
    <metadata>
      <name>cistern.wait_total_micros</name><mbean>io.cistern:name=%s,*/WaitTotalMicros</mbean>
      <description>Sum of every wait for a connection</description>
      <type>gauge</type><unit>none</unit><tags><tag><name>pool</name><value>%s</value></tag></tags>
    </metadata>
    <metadata>
      <name>cistern.use_p50_micros</name><mbean>io.cistern:name=%s,*/UseP50Micros</mbean>
      <description>Median time a connection was held, over the last minute</description>
      <type>gauge</type><unit>none</unit><tags><tag><name>pool</name><value>%s</value></tag></tags>
    </metadata>
    <metadata>
      <name>cistern.use_p99_micros</name><mbean>io.cistern:name=%s,*/UseP99Micros</mbean>
      <description>99th percentile of the time a connection was held, over the last minute</description>
      <type>gauge</type><unit>none</unit><tags><tag><name>pool</name><value>%s</value></tag></tags>
    </metadata>
    <metadata>
      <name>cistern.use_p999_micros</name><mbean>io.cistern:name=%s,*/UseP999Micros</mbean>
      <description>99.9th percentile of the time a connection was held, over the last minute</description>
      <type>gauge</type><unit>none</unit><tags><tag><name>pool</name><value>%s</value></tag></tags>
    </metadata>
    <metadata>
      <name>cistern.use_total_micros</name><mbean>io.cistern:name=%s,*/UseTotalMicros</mbean>
      <description>Sum of every time a connection was held</description>
      <type>gauge</type><unit>none</unit><tags><tag><name>pool</name><value>%s</value></tag></tags>
    </metadata>
    <metadata>
      <name>cistern.connect_p50_micros</name><mbean>io.cistern:name=%s,*/ConnectP50Micros</mbean>
      <description>Median time to connect, over the last minute</description>
      <type>gauge</type><unit>none</unit><tags><tag><name>pool</name><value>%s</value></tag></tags>
    </metadata>
    <metadata>
      <name>cistern.connect_p99_micros</name><mbean>io.cistern:name=%s,*/ConnectP99Micros</mbean>
      <description>99th percentile of the time to connect, over the last minute</description>
      <type>gauge</type><unit>none</unit><tags><tag><name>pool</name><value>%s</value></tag></tags>
    </metadata>
    <metadata>
      <name>cistern.connect_p999_micros</name><mbean>io.cistern:name=%s,*/ConnectP999Micros</mbean>
      <description>99.9th percentile of the time to connect, over the last minute</description>
      <type>gauge</type><unit>none</unit><tags><tag><name>pool</name><value>%s</value></tag></tags>
    </metadata>
    <metadata>
      <name>cistern.connect_total_micros</name><mbean>io.cistern:name=%s,*/ConnectTotalMicros</mbean>
      <description>Sum of every time to connect</description>
      <type>gauge</type><unit>none</unit><tags><tag><name>pool</name><value>%s</value></tag></tags>
    </metadata>
    <metadata>
      <name>cistern.oldest_holder_millis</name><mbean>io.cistern:name=%s,*/OldestHolderMillis</mbean>
      <description>How long the oldest holder has had its connection</description>
      <type>gauge</type><unit>none</unit><tags><tag><name>pool</name><value>%s</value></tag></tags>
    </metadata>
    <metadata>
      <name>cistern.breaker_open</name><mbean>io.cistern:name=%s,*/BreakerOpen</mbean>
      <description>1 while the database is known to be down</description>
      <type>gauge</type><unit>none</unit><tags><tag><name>pool</name><value>%s</value></tag></tags>
    </metadata>
    <metadata>
      <name>cistern.suspended</name><mbean>io.cistern:name=%s,*/Suspended</mbean>
      <description>1 while the pool is suspended</description>
      <type>gauge</type><unit>none</unit><tags><tag><name>pool</name><value>%s</value></tag></tags>
    </metadata>
    <metadata>
      <name>cistern.ready</name><mbean>io.cistern:name=%s,*/Ready</mbean>
      <description>1 while the pool can serve work</description>
      <type>gauge</type><unit>none</unit><tags><tag><name>pool</name><value>%s</value></tag></tags>
    </metadata>
    <metadata>
      <name>cistern.xa_commits</name><mbean>io.cistern:name=%s,*/XaCommits</mbean>
      <description>Branches committed</description>
      <type>gauge</type><unit>none</unit><tags><tag><name>pool</name><value>%s</value></tag></tags>
    </metadata>
    <metadata>
      <name>cistern.xa_rollbacks</name><mbean>io.cistern:name=%s,*/XaRollbacks</mbean>
      <description>Branches rolled back</description>
      <type>gauge</type><unit>none</unit><tags><tag><name>pool</name><value>%s</value></tag></tags>
    </metadata>
    <metadata>
      <name>cistern.xa_in_doubt</name><mbean>io.cistern:name=%s,*/XaInDoubt</mbean>
      <description>Prepared branches that await their outcome</description>
      <type>gauge</type><unit>none</unit><tags><tag><name>pool</name><value>%s</value></tag></tags>
    </metadata>
    <metadata>
      <name>cistern.xa_oldest_in_doubt_millis</name><mbean>io.cistern:name=%s,*/XaOldestInDoubtMillis</mbean>
      <description>The age of the oldest branch in doubt</description>
      <type>gauge</type><unit>none</unit><tags><tag><name>pool</name><value>%s</value></tag></tags>
    </metadata>
    <metadata>
      <name>cistern.xa_recovery_problems</name><mbean>io.cistern:name=%s,*/XaRecoveryProblems</mbean>
      <description>Reasons why recovery would fail, each explained in the advice</description>
      <type>gauge</type><unit>none</unit><tags><tag><name>pool</name><value>%s</value></tag></tags>
    </metadata>
    <metadata>
      <name>cistern.silent_calls</name><mbean>io.cistern:name=%s,*/SilentCalls</mbean>
      <description>Calls ended after silenceTimeout, as no answer could come</description>
      <type>gauge</type><unit>none</unit><tags><tag><name>pool</name><value>%s</value></tag></tags>
    </metadata>
    <metadata>
      <name>cistern.size_limit</name><mbean>io.cistern:name=%s,*/SizeLimit</mbean>
      <description>The most connections lent at once: the cap, or what adaptive sizing has found</description>
      <type>gauge</type><unit>none</unit><tags><tag><name>pool</name><value>%s</value></tag></tags>
    </metadata>
  </vendor>
</config>
