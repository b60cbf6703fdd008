package io.cistern.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.cistern.CisternDataSource;
import io.micrometer.core.instrument.MeterRegistry;
import java.lang.reflect.Proxy;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Map;
import javax.sql.DataSource;
import org.junit.jupiter.api.Test;
import org.springframework.aop.framework.ProxyFactory;
import org.springframework.boot.health.contributor.Health;
import org.springframework.boot.health.contributor.HealthIndicator;
import org.springframework.boot.health.contributor.Status;
import org.springframework.boot.jdbc.metadata.DataSourcePoolMetadataProvider;
import org.springframework.jdbc.datasource.DelegatingDataSource;
import org.springframework.jdbc.datasource.lookup.AbstractRoutingDataSource;

class MonitoringTest extends ApplicationCase {
  @Test
  void theMetersAndBootsOwnFollowThePoolAndGoWithIt() throws SQLException {
    start("cistern.pool-name=main", "cistern.max-pool-size=3", "cistern.min-idle=0");
    MeterRegistry registry = context.getBean(MeterRegistry.class);

    try (Connection held = pool().getConnection()) {
      assertThat(gauge("cistern.physical.in.use", "pool", "main")).isEqualTo(1);
      assertThat(gauge("jdbc.connections.active", "name", "dataSource")).isEqualTo(1);
    }
    assertThat(gauge("jdbc.connections.active", "name", "dataSource")).isZero();
    assertThat(gauge("jdbc.connections.idle", "name", "dataSource")).isPositive();
    assertThat(gauge("jdbc.connections.max", "name", "dataSource")).isEqualTo(3);
    assertThat(gauge("jdbc.connections.min", "name", "dataSource")).isZero();
    context.close();
    assertThat(registry.find("cistern.physical.in.use").meters()).isEmpty();
  }

  @Test
  void healthFollowsReadiness() {
    start("cistern.pool-name=main");
    await().untilAsserted(() -> assertThat(health().getStatus()).isEqualTo(Status.UP));

    pool().control().suspend();

    assertThat(health().getStatus()).isEqualTo(Status.DOWN);
    assertThat(health().getDetails().get("dataSource").toString())
        .contains("pool=main", "ready=false", "suspended=true");
  }

  @Test
  void everyPoolIsCoveredOnceBehindAnyProxy() {
    try (CisternDataSource plain = bean("plain", 3);
        CisternDataSource delegated = bean("delegated", 4);
        CisternDataSource advised = bean("advised", 5);
        CisternDataSource wrapped = bean("wrapped", 6)) {
      AbstractRoutingDataSource router =
          new AbstractRoutingDataSource() {
            @Override
            protected Object determineCurrentLookupKey() {
              return "only";
            }
          };
      router.setTargetDataSources(Map.of("only", plain));
      ProxyFactory aspect = new ProxyFactory(advised);
      aspect.setProxyTargetClass(true);
      Object tracer =
          Proxy.newProxyInstance(
              getClass().getClassLoader(),
              new Class<?>[] {DataSource.class},
              (proxy, method, arguments) -> method.invoke(wrapped, arguments));
      add("router", router);
      add("plain", plain);
      add("again", new DelegatingDataSource(plain));
      add("delegated", new DelegatingDataSource(delegated));
      add("advised", aspect.getProxy());
      add("wrapped", tracer);
      start("spring.sql.init.mode=never");

      Map.of("plain", 3, "delegated", 4, "advised", 5, "wrapped", 6)
          .forEach(
              (name, size) -> {
                assertThat(gauge("cistern.max.pool.size", "pool", name)).isEqualTo(size);
                assertThat(gauge("jdbc.connections.max", "name", name)).isEqualTo(size);
              });
      wrapped.setMaxPoolSize(9); // The meters have not started it.
      assertThat(health().getDetails())
          .containsOnlyKeys("plain", "delegated", "advised", "wrapped");
      assertThat(gauge("cistern.max.pool.size", "pool", "wrapped")).isEqualTo(9);
    }
  }

  @Test
  void bootLearnsThatAutocommitIsOffAndHealthCanBeTurnedOff() {
    start("cistern.auto-commit=off", "management.health.defaults.enabled=false");

    assertThat(
            context
                .getBean("cisternPoolMetadataProvider", DataSourcePoolMetadataProvider.class)
                .getDataSourcePoolMetadata(pool())
                .getDefaultAutoCommit())
        .isFalse();
    assertThat(context.containsBean("cisternHealthIndicator")).isFalse();
  }

  private static CisternDataSource bean(String name, int size) {
    CisternDataSource pool = new CisternDataSource();
    pool.setUrl("jdbc:h2:mem:" + name);
    pool.setPoolName(name);
    pool.setMaxPoolSize(size);
    return pool;
  }

  private void add(String name, Object source) {
    context.registerBean(name, DataSource.class, () -> (DataSource) source);
  }

  private int gauge(String name, String tag, String value) {
    return (int) context.getBean(MeterRegistry.class).get(name).tag(tag, value).gauge().value();
  }

  private Health health() {
    return context.getBean("cisternHealthIndicator", HealthIndicator.class).health();
  }
}
