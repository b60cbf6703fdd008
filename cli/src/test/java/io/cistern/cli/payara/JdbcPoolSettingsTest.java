package io.cistern.cli.payara;

import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.cli.pool.Transactions;
import io.cistern.cli.pool.Translation;
import io.cistern.cli.pool.Values;
import io.cistern.config.Setting;
import io.cistern.config.Settings;
import java.sql.Connection;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class JdbcPoolSettingsTest {
  private static final String USUAL =
      """
      name=a.b
      res-type=javax.sql.XADataSource
      datasource-classname=org.postgresql.xa.PGXADataSource
      pooling=true
      max-pool-size=32
      steady-pool-size=8
      wrap-jdbc-objects=true
      statement-timeout-in-seconds=-1
      """;

  private Domain domain;

  private Translation translate(String lines) {
    domain =
        new Domain(
            Stream.concat(
                    (USUAL + lines).lines().map(line -> Domain.JDBC_POOLS + "a.b." + line),
                    Stream.of("system-property.db.host.value=db1"))
                .toList());
    return JdbcPoolSettings.translate(domain, "a.b", List.of("jdbc/a"));
  }

  private Settings settings(Translation translation) {
    return Values.of(translation.pool(), domain::resolve).settings();
  }

  @Test
  void unitsAndPayarasZerosAreTranslatedAndTheRestIsListed() {
    Translation translation =
        translate(
            """
            property.URL=jdbc:postgresql://db/bank
            max-pool-size=4
            max-wait-time-in-millis=0
            idle-timeout-in-seconds=300
            connection-leak-timeout-in-seconds=60
            connection-leak-reclaim=true
            is-connection-validation-required=true
            validate-atmost-once-period-in-seconds=0
            transaction-isolation-level=repeatable-read
            init-sql=set x.y = 'a=b'
            log-jdbc-calls=true
            an-attribute-of-a-later-payara=3
            """);
    Settings settings = settings(translation);

    assertThat(translation.pool().transactions()).isEqualTo(Transactions.XA);
    assertThat(settings.poolName()).isEqualTo("a.b");
    assertThat(List.of(settings.maxPoolSize(), settings.minIdle())).containsExactly(4, 4);
    assertThat(
            List.of(
                settings.connectionTimeout(),
                settings.idleTimeout(),
                settings.leakReclaimAfter(),
                settings.validateAfterIdle(),
                settings.queryTimeout()))
        .containsExactly(
            Duration.ofHours(1),
            Duration.ofMinutes(5),
            Duration.ofMinutes(1),
            Duration.ZERO,
            Duration.ZERO);
    assertThat(settings.isolation()).isEqualTo(Connection.TRANSACTION_REPEATABLE_READ);
    assertThat(settings.initSql()).isEqualTo("set x.y = 'a=b'");
    assertThat(translation.lost())
        .containsExactlyInAnyOrder("log-jdbc-calls=true", "an-attribute-of-a-later-payara=3");
  }

  @ParameterizedTest
  @CsvSource({"5, 5000", "0.25, 250", "-1, 0", "-1.0, 0", "0.0, 0"})
  void theSlowQueryThresholdMayHaveAFraction(String seconds, long millis) {
    Translation translation =
        translate(
            "property.URL=jdbc:postgresql://db/bank\nslow-query-threshold-in-seconds=" + seconds);

    assertThat(settings(translation).slowQueryThreshold()).hasMillis(millis);
    assertThat(translation.lost()).isEmpty();
  }

  @Test
  void aBeansPropertiesBecomeTheDriversOwnSoTlsIsStillChecked() {
    Translation translation =
        translate(
            """
            property.ServerName=${db.host}
            property.PortNumber=0
            property.DatabaseName=my bank
            property.SslMode=verify-full
            property.PrepareThreshold=5
            property.ProtocolVersion=0
            property.Secret=hunter2
            property.fish.payara.slow-query-threshold-in-seconds=5
            """);

    assertThat(translation.pool().settings())
        .containsEntry("url", "jdbc:postgresql://${db.host}/my+bank");
    assertThat(settings(translation).url().forDriver())
        .isEqualTo("jdbc:postgresql://db1:5432/my+bank");
    assertThat(settings(translation).driverProperties())
        .isEqualTo(Map.of("sslmode", "verify-full"));
    assertThat(translation.lost())
        .containsExactlyInAnyOrder(
            "property Secret", "property fish.payara.slow-query-threshold-in-seconds");
  }

  @Test
  void twoAddressesThatDisagreeAreNotGuessedAt() {
    String url = "property.url=jdbc:postgresql://db/bank\n";

    assertThat(translate(url + "property.serverName=db\nproperty.portNumber=5432").needed())
        .isEmpty();
    assertThat(translate(url + "property.databaseName=ban").needed()).containsKey(Setting.URL);
  }

  @Test
  void otherDatabasesKeepTheirXaClassAndOtherTypesTheirLevel() {
    Translation xa =
        translate(
            "datasource-classname=org.mariadb.jdbc.MariaDbDataSource\nproperty.databaseName=d");
    assertThat(xa.pool().settings())
        .containsEntry("url", "jdbc:mariadb://localhost/d")
        .containsEntry("xaDataSourceClass", "org.mariadb.jdbc.MariaDbDataSource");
    assertThat(translate("datasource-classname=x.Unknown").needed()).containsKey(Setting.URL);
    assertThat(translate("res-type=javax.sql.DataSource").pool().transactions())
        .isEqualTo(Transactions.LOCAL);
    assertThat(translate("non-transactional-connections=true").pool().transactions())
        .isEqualTo(Transactions.NONE);
    assertThat(settings(translate("pooling=false")).maxIdle()).isZero();
  }
}
