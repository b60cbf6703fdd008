package io.cistern.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.zaxxer.hikari.HikariDataSource;
import io.cistern.CisternDataSource;
import io.cistern.CredentialProvider;
import io.cistern.Credentials;
import io.cistern.Figure;
import io.cistern.PoolListener;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.logging.Logger;
import javax.sql.DataSource;
import org.junit.jupiter.api.Test;
import org.springframework.boot.jdbc.autoconfigure.JdbcConnectionDetails;
import org.springframework.jdbc.datasource.LazyConnectionDataSourceProxy;
import org.springframework.jdbc.datasource.SimpleDriverDataSource;

class DataSourceTest extends ApplicationCase {
  private static final String WHO_AND_WHERE = "select current_user || '@' || database()";

  @Test
  void bootsOwnPropertiesMakeACisternPoolThatClosesWithTheApplication() {
    start(
        "spring.datasource.url=jdbc:h2:mem:usual",
        "spring.datasource.username=app",
        "spring.datasource.password=sample-password",
        "spring.datasource.name=named");
    CisternDataSource pool = pool();

    assertThat(context.getBean(DataSource.class)).isSameAs(pool);
    assertThat(ask(WHO_AND_WHERE)).isEqualTo("APP@USUAL");
    assertThat(pool.control().name()).isEqualTo("named");
    context.close();
    assertThatThrownBy(pool::getConnection).hasMessageContaining("is closed");
  }

  @Test
  void withoutAUrlItPoolsBootsEmbeddedDatabase() {
    start("spring.datasource.generate-unique-name=false");

    assertThat(ask(WHO_AND_WHERE)).isEqualTo("SA@TESTDB");
    assertThat(figure(Figure.BORROWS)).isPositive();
  }

  @Test
  void withoutAnyDatabaseItAsksForAUrl() {
    assertThat(refusal("spring.datasource.embedded-database-connection=none"))
        .contains("url is required");
  }

  @Test
  void namingCisternAsTheTypeKeepsItsKeysWorking() {
    start("spring.datasource.type=io.cistern.CisternDataSource", "cistern.max-pool-size=3");

    assertThat(figure(Figure.MAX_POOL_SIZE)).isEqualTo(3);
  }

  @Test
  void anotherTypeWinsAndTheUnusedKeysAreNamed() {
    List<String> logged = new ArrayList<>();
    Logger logger = Logger.getLogger("io.cistern");
    logger.setFilter(record -> logged.add(record.getLevel() + " " + record.getMessage()));
    try {
      start(
          "spring.datasource.type=com.zaxxer.hikari.HikariDataSource",
          "spring.datasource.hikari.maximum-pool-size=4",
          "cistern.password=sample-password");
    } finally {
      logger.setFilter(null);
    }

    assertThat(context.getBean(HikariDataSource.class).getMaximumPoolSize()).isEqualTo(4);
    assertThat(context.getBeansOfType(DataSource.class)).hasSize(1);
    assertThat(logged)
        .anyMatch(line -> line.startsWith("WARNING") && line.endsWith("[password]"))
        .noneMatch(line -> line.contains("sample-password"));
  }

  @Test
  void theApplicationsOwnDataSourceWins() {
    context.registerBean("own", DataSource.class, () -> new SimpleDriverDataSource());
    start();

    assertThat(context.getBeansOfType(DataSource.class)).containsOnlyKeys("own");
  }

  @Test
  void aJndiNameIsLookedUp() {
    assertThat(refusal("spring.datasource.jndi-name=jdbc/bank"))
        .contains("NoInitialContextException");
  }

  @Test
  void connectionDetailsReplaceTheAddressAndTheWholeLogin() {
    context.registerBean(JdbcConnectionDetails.class, () -> new Details());
    context.registerBean(CredentialProvider.class, () -> () -> new Credentials("vault", "x"));
    start(
        "spring.datasource.url=jdbc:h2:mem:one",
        "cistern.url=jdbc:h2:mem:two",
        "cistern.password-file=absent",
        "cistern.max-pool-size=3");

    assertThat(ask(WHO_AND_WHERE)).isEqualTo("SERVICE@DETAILS");
    assertThat(figure(Figure.MAX_POOL_SIZE)).isEqualTo(3);
  }

  @Test
  void aProviderAndListenersAreTakenFromTheBeans() {
    AtomicInteger heard = new AtomicInteger();
    context.registerBean(CredentialProvider.class, () -> () -> new Credentials("vault", "x"));
    context.registerBean(
        PoolListener.class,
        () ->
            new PoolListener() {
              @Override
              public void onAcquire(long id) {
                heard.incrementAndGet();
              }
            });
    start("cistern.url=jdbc:h2:mem:provided");
    heard.set(0);

    assertThat(ask(WHO_AND_WHERE)).isEqualTo("VAULT@PROVIDED");
    assertThat(heard).hasValue(1);
  }

  @Test
  void aLazyConnectionFetchWrapsThePoolWhichStillCloses() throws SQLException {
    start("spring.datasource.connection-fetch=lazy");
    DataSource source = context.getBean(DataSource.class);

    assertThat(source).isInstanceOf(LazyConnectionDataSourceProxy.class);
    CisternDataSource pool = source.unwrap(CisternDataSource.class);
    context.close();
    assertThatThrownBy(pool::getConnection).hasMessageContaining("is closed");
  }

  private static final class Details implements JdbcConnectionDetails {
    @Override
    public String getUsername() {
      return "service";
    }

    @Override
    public String getPassword() {
      return "sample-password";
    }

    @Override
    public String getJdbcUrl() {
      return "jdbc:h2:mem:details";
    }
  }
}
