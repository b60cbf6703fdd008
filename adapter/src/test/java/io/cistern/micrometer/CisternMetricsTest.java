package io.cistern.micrometer;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.CisternDataSource;
import io.cistern.Figure;
import io.cistern.testkit.Postgres;
import io.cistern.testkit.Sql;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Timer;
import io.micrometer.core.instrument.distribution.CountAtBucket;
import io.micrometer.core.instrument.search.RequiredSearch;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.sql.Connection;
import java.time.Duration;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class CisternMetricsTest {
  private final Postgres postgres = Postgres.shared();
  private final MeterRegistry registry = new SimpleMeterRegistry();
  private final CisternDataSource dataSource =
      CisternDataSource.builder()
          .url(postgres.url("postgres"))
          .replicaUrl(postgres.url("postgres"))
          .user(postgres.user())
          .password(postgres.password())
          .poolName("metered")
          .maxPoolSize(7)
          .minIdle(0)
          .maxIdle(5)
          .sqlStatistics(true)
          .connectionTimeout(Duration.ofMinutes(2))
          .loginTimeout(Duration.ofMinutes(2))
          .build();

  @AfterEach
  void close() {
    dataSource.close();
  }

  @Test
  void theMetersHaveOpenTelemetrysNamesAndOutliveAForgottenBinder() throws Exception {
    new CisternMetrics(dataSource.control()).bindTo(registry);
    System.gc();

    try (Connection first = dataSource.getConnection();
        Connection second = dataSource.getConnection();
        Connection third = dataSource.getConnection()) {
      Sql.execute(first, "select pg_sleep(0.05)");
      Sql.execute(second, "select 1");
      Sql.execute(third, "select 1");
      first.close();

      assertThat(connections("used")).isEqualTo(2);
      assertThat(connections("idle")).isEqualTo(1);
      assertThat(otel("max").gauge().value()).isEqualTo(7);
      assertThat(otel("idle.max").gauge().value()).isEqualTo(5);
      assertThat(otel("idle.min").gauge().value()).isZero();
      assertThat(otel("pending_requests").gauge().value()).isZero();
      assertThat(otel("timeouts").functionCounter().count()).isZero();
      assertThat(otel("create_time").functionTimer().count()).isEqualTo(3);
      assertThat(otel("wait_time").functionTimer().count()).isEqualTo(3);
      assertThat(otel("use_time").functionTimer().count()).isEqualTo(1);
      assertThat(otel("use_time").functionTimer().totalTime(MILLISECONDS)).isGreaterThan(49);
      assertThat(histogram("wait").count()).isEqualTo(3);
      assertThat(registry.get("cistern.borrows").tag("pool", "metered").functionCounter().count())
          .isEqualTo(3);
    }
  }

  @Test
  void theHistogramsCountWhatCameBeforeAndAfterTheBindingOnce() throws Exception {
    sleepInTheDatabase(dataSource);
    CisternMetrics metrics = new CisternMetrics(dataSource.control());
    metrics.bindTo(registry);
    metrics.bindTo(registry);
    sleepInTheDatabase(dataSource);

    for (String name : new String[] {"use", "query"}) {
      assertThat(histogram(name).count()).isEqualTo(2);
      assertThat(histogram(name).totalTime(MILLISECONDS)).isGreaterThan(60);
      CountAtBucket[] buckets = histogram(name).takeSnapshot().histogramCounts();
      assertThat(buckets)
          .filteredOn(b -> b.bucket(MILLISECONDS) <= 25)
          .allMatch(b -> b.count() == 0);
      assertThat(buckets[buckets.length - 1].count()).isEqualTo(2);
    }
  }

  @Test
  void aBeanThatStartsAfterTheBindingFeedsThemToo() throws Exception {
    try (CisternDataSource bean = new CisternDataSource()) {
      bean.setUrl(postgres.url("postgres"));
      bean.setUser(postgres.user());
      bean.setPassword(postgres.password());
      bean.setPoolName("late");
      new CisternMetrics(bean.control()).bindTo(registry);
      sleepInTheDatabase(bean);

      assertThat(registry.get("cistern.borrows").functionCounter().count()).isEqualTo(1);
      assertThat(registry.get("db.client.connection.use_time.distribution").timer().count())
          .isEqualTo(1);
    }
  }

  private Timer histogram(String name) {
    return otel(name + "_time.distribution").timer();
  }

  private static void sleepInTheDatabase(CisternDataSource pool) throws Exception {
    pool.withConnection(connection -> Sql.string(connection, "select pg_sleep(0.03)"));
  }

  @Test
  void theReplicaIsPublishedTooAndCloseRemovesEverything() {
    try (CisternMetrics metrics = new CisternMetrics(dataSource.control())) {
      metrics.bindTo(registry);

      assertThat(registry.getMeters())
          .filteredOn(meter -> "metered-replica-1".equals(meter.getId().getTag("pool")))
          .hasSameSizeAs(Figure.values());
    }
    assertThat(registry.getMeters()).isEmpty();
  }

  private double connections(String state) {
    return otel("count").tag("db.client.connection.state", state).gauge().value();
  }

  private RequiredSearch otel(String name) {
    return registry
        .get("db.client.connection." + name)
        .tag("db.client.connection.pool.name", "metered");
  }
}
