package io.cistern.compat.frameworks;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.cistern.CisternDataSource;
import io.cistern.Figure;
import io.cistern.testkit.Postgres;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.springframework.boot.SpringApplication;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.core.env.StandardEnvironment;
import org.springframework.core.env.SystemEnvironmentPropertySource;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.transaction.support.TransactionTemplate;

class SpringBootTest {
  private final Postgres postgres = Postgres.shared();
  private final String database = postgres.createDatabase();

  private ConfigurableApplicationContext boot(String setting) {
    Map<String, Object> variables =
        Map.of("CISTERN_PASSWORD", postgres.password(), "CISTERN_MINIDLE", "1");
    StandardEnvironment environment = new StandardEnvironment();
    String name = StandardEnvironment.SYSTEM_ENVIRONMENT_PROPERTY_SOURCE_NAME;
    environment
        .getPropertySources()
        .replace(name, new SystemEnvironmentPropertySource(name, variables));
    SpringApplication application = new SpringApplication(PoolConfiguration.class);
    application.setEnvironment(environment);
    return application.run(
        "--spring.jmx.enabled=true",
        "--cistern.url=" + postgres.url(database),
        "--cistern.user=" + postgres.user(),
        "--cistern.driver-properties.ApplicationName=booted",
        setting);
  }

  @Test
  void theBeanTakesItsSettingsServesBootsTemplatesAndClosesWithTheApplication() {
    CisternDataSource pool;
    try (ConfigurableApplicationContext context = boot("--cistern.max-pool-size=3")) {
      pool = context.getBean(CisternDataSource.class);
      assertThat(pool.statistics().get(Figure.MAX_POOL_SIZE)).isEqualTo(3);
      assertThat(pool.statistics().get(Figure.MIN_IDLE)).isEqualTo(1);
      JdbcTemplate jdbc = context.getBean(JdbcTemplate.class);
      jdbc.execute("create table note as select current_setting('application_name') as text");
      context
          .getBean(TransactionTemplate.class)
          .executeWithoutResult(
              status -> {
                jdbc.update("delete from note");
                status.setRollbackOnly();
              });
    }
    assertThat(postgres.strings(database, "select text from note")).containsExactly("booted");
    assertThatThrownBy(pool::getConnection).hasMessageContaining("is closed");
  }

  @Test
  void aMisspeltSettingStopsTheApplication() {
    assertThatThrownBy(() -> boot("--cistern.max-pool-sise=3")).hasMessageContaining("maxPoolSize");
  }
}
