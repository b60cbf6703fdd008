package io.cistern.compat.frameworks;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.cistern.CisternDataSource;
import io.cistern.Figure;
import io.cistern.config.Setting;
import io.cistern.testkit.Postgres;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Map;
import java.util.Properties;
import javax.sql.DataSource;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.springframework.aop.framework.ProxyFactory;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.boot.context.properties.source.MapConfigurationPropertySource;
import org.springframework.boot.jdbc.DataSourceBuilder;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.SimpleDriverDataSource;
import org.springframework.transaction.support.TransactionTemplate;

/** Spring Boot without the starter. */
class SpringBootTest {
  private static final String WHO =
      "select current_user || ' as ' || current_setting('application_name')";

  private final Postgres postgres = Postgres.shared();

  @EnableAutoConfiguration
  static class NoBeans {}

  @Test
  void theTypeAloneServesBootsTemplatesAndClosesWithTheApplication() {
    String database = postgres.createDatabase();
    CisternDataSource pool;
    try (ConfigurableApplicationContext context =
        SpringApplication.run(
            NoBeans.class,
            "--spring.jmx.enabled=true",
            "--spring.datasource.type=io.cistern.CisternDataSource",
            "--spring.datasource.url=" + postgres.url(database),
            "--spring.datasource.username=" + postgres.user(),
            "--spring.datasource.password=" + postgres.password())) {
      pool = (CisternDataSource) context.getBean(DataSource.class);
      JdbcTemplate jdbc = context.getBean(JdbcTemplate.class);
      jdbc.execute("create table note as select 'kept' as text");
      context
          .getBean(TransactionTemplate.class)
          .executeWithoutResult(
              status -> {
                jdbc.update("delete from note");
                status.setRollbackOnly();
              });
    }
    assertThat(postgres.strings(database, "select text from note")).containsExactly("kept");
    assertThatThrownBy(pool::getConnection).hasMessageContaining("is closed");
  }

  @Test
  void propertiesAreBoundOntoABeanAndAMisspeltOneStopsTheApplication() {
    try (ConfigurableApplicationContext context =
        SpringApplication.run(
            PoolConfiguration.class,
            "--app.reports.jdbc-url=" + postgres.url("postgres"),
            "--app.reports.username=" + postgres.user(),
            "--app.reports.password=" + postgres.password(),
            "--app.reports.max-pool-size=3",
            "--app.reports.login-timeout=20s",
            "--app.reports.max-lifetime=off",
            "--app.reports.driver-properties.ApplicationName=bound")) {
      assertThat(context.getBean(JdbcTemplate.class).queryForObject(WHO, String.class))
          .isEqualTo("postgres as bound");
      assertThat(context.getBean(CisternDataSource.class).statistics().get(Figure.MAX_POOL_SIZE))
          .isEqualTo(3);
    }
    assertThatThrownBy(
            () -> SpringApplication.run(PoolConfiguration.class, "--app.reports.max-pool-sise=3"))
        .rootCause()
        .hasMessageContaining("max-pool-sise");
  }

  @Test
  void theBinderHandsEverySettingOverAsText() {
    Arrays.stream(Setting.values())
        .filter(setting -> setting != Setting.DRIVER_PROPERTIES)
        .forEach(
            setting -> {
              CisternDataSource bean = bound(Map.of("pool." + setting.key(), "neither number"));
              assertThat(bean)
                  .extracting("starter.typed")
                  .hasToString("{" + setting.key() + "=neither number}");
            });
  }

  @Test
  void replicasMayBeAListOrOneUrlWithSeveralHosts() {
    String hosts = "postgres://127.0.0.1:1,127.0.0.1:2/bank";
    String url = postgres.url("bank");

    assertThat(
            bound(Map.of("pool.url", url, "pool.replica-url", hosts)).control().replicaStatistics())
        .hasSize(1);
    assertThat(
            bound(Map.of("pool.url", url, "pool.replica-url[0]", hosts, "pool.replica-url[1]", url))
                .control()
                .replicaStatistics())
        .hasSize(2);
  }

  /** This is how Boot gives Flyway or Liquibase a login of its own. */
  @Test
  void aDerivedDataSourceHasTheAddressDriverPropertiesAndLogin(@TempDir Path folder)
      throws Exception {
    String role = postgres.createDatabase() + "_owner";
    postgres.createRole(role, "owners-secret");
    Properties settings = new Properties();
    settings.put("url", "postgres://postgres@127.0.0.1:" + postgres.port() + "/postgres");
    settings.put("passwordFile", Files.writeString(folder.resolve("secret"), postgres.password()));
    settings.put("driverProperties", "ApplicationName=a&b");

    try (CisternDataSource pool = new CisternDataSource(settings)) {
      ProxyFactory aspect = new ProxyFactory(pool);
      aspect.setProxyTargetClass(true);
      assertThat(who(derived((DataSource) aspect.getProxy()).build())).isEqualTo("postgres as a&b");
      assertThat(who(derived(pool).username(role).password("owners-secret").build()))
          .isEqualTo(role + " as a&b");
      try (CisternDataSource twin =
          (CisternDataSource) DataSourceBuilder.derivedFrom(pool).build()) {
        assertThat(who(twin)).isEqualTo("postgres as a&b");
      }
    }
  }

  private static CisternDataSource bound(Map<String, String> properties) {
    return new Binder(new MapConfigurationPropertySource(properties))
        .bind("pool", Bindable.ofInstance(new CisternDataSource()))
        .get();
  }

  private static DataSourceBuilder<SimpleDriverDataSource> derived(DataSource source) {
    return DataSourceBuilder.derivedFrom(source).type(SimpleDriverDataSource.class);
  }

  private static String who(DataSource source) {
    return new JdbcTemplate(source).queryForObject(WHO, String.class);
  }
}
