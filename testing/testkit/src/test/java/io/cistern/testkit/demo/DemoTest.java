package io.cistern.testkit.demo;

import static io.cistern.testkit.demo.BankDatabases.BOB;
import static io.cistern.testkit.demo.BankDatabases.CHECKING;
import static io.cistern.testkit.demo.BankDatabases.SAVINGS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.awaitility.Awaitility.await;

import io.cistern.testkit.Postgres;
import io.cistern.testkit.Sql;
import io.cistern.testkit.server.ServerKind;
import java.sql.Connection;
import java.time.Duration;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class DemoTest {
  @Test
  void optionsComeInAnyOrderAndAnAddressKeepsItsParametersButNotItsLogin() {
    DemoOptions options =
        DemoOptions.parse(
            "--port=9000",
            "wildfly",
            "--postgres",
            "jdbc:postgresql://db/x?user=me&password=a&ssl=true");

    assertThat(options.server()).isEqualTo(ServerKind.WILDFLY_39);
    assertThat(options.port()).isEqualTo(9000);
    assertThat(options.cluster()).hasToString("me@db:5432");
    assertThat(options.cluster().url("y")).isEqualTo("jdbc:postgresql://db:5432/y?ssl=true");
  }

  @ParameterizedTest
  @CsvSource({
    "tomcat, Unknown server",
    "--prot 80, Unknown option --prot",
    "--port, needs a value",
    "--port 70000, 1 to 65535",
    "--postgres mysql://me:secret@db, must look like",
    "--postgres postgres://me:secret%@db, percent-encoded",
    "postgres://me:secret@db, Put --postgres"
  })
  void aMistakeIsNamedAndNoPasswordIsQuoted(String line, String reason) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> DemoOptions.parse(line.split(" ", -1)))
        .withMessageContaining(reason)
        .withMessageNotContaining("secret");
  }

  @Test
  void inAUsersClusterItReplacesAndDropsOnlyWhatItMade() throws Exception {
    try (Postgres postgres = Postgres.start()) {
      postgres.execute(Postgres.USER, "create role me login createdb createrole password 'a+b@c'");
      Cluster cluster = Cluster.parse("postgres://me:a+b%40c@127.0.0.1:" + postgres.port(), null);
      postgres.createDatabase(SAVINGS);
      assertThatIllegalStateException()
          .isThrownBy(() -> BankDatabases.create(cluster))
          .withMessageContaining("[cistern_savings], but they exist");
      postgres.execute(Postgres.USER, "drop database " + SAVINGS);

      BankDatabases killed = BankDatabases.create(cluster);
      try (Connection bob = postgres.connect(CHECKING, BOB, killed.password(BOB))) {
        Sql.execute(bob, "begin", "update account set balance = 0", "prepare transaction 'left'");
        assertThatIllegalStateException()
            .isThrownBy(() -> BankDatabases.create(cluster))
            .withMessageContaining("in use");
      }
      await()
          .atMost(Duration.ofMinutes(1))
          .ignoreException(IllegalStateException.class)
          .until(() -> BankDatabases.create(cluster), next -> true)
          .drop();

      String names = "select datname from pg_database union select rolname from pg_roles";
      assertThat(postgres.strings(Postgres.USER, names))
          .noneMatch(name -> name.startsWith("cistern"));
    }
  }

  @Test
  void aClusterWithoutPreparedTransactionsIsRefusedByTheSettingsName() {
    try (Postgres postgres = Postgres.start(Map.of("max_prepared_transactions", "0"))) {
      assertThatIllegalStateException()
          .isThrownBy(() -> BankDatabases.create(Cluster.of(postgres)))
          .withMessageContaining("max_prepared_transactions");
    }
  }
}
