package io.cistern.testkit;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import java.nio.file.Path;
import java.sql.Connection;
import java.time.Duration;
import java.util.Map;
import org.junit.jupiter.api.Test;

class PostgresTest {
  @Test
  void aPreparedTransactionSurvivesACrashAndClosingLeavesNothing() {
    Path data;
    int port;
    try (Postgres postgres = Postgres.start()) {
      String database = postgres.createDatabase();
      postgres.execute(database, "begin", "create table t()", "prepare transaction 'kept'");
      postgres.crash();
      postgres.restart();
      assertThat(postgres.strings(database, "select gid from pg_prepared_xacts"))
          .containsExactly("kept");
      assertThat(postgres.log()).contains("automatic recovery");
      data = Path.of(postgres.string(database, "show data_directory"));
      port = postgres.port();
    }
    assertThat(data.getParent()).doesNotExist();
    assertThat(Ports.isFree(port)).isTrue();
  }

  @Test
  void aSynchronousStandbyHasEveryCommitWhenPromoted() {
    try (Postgres primary = Postgres.start();
        Postgres standby = primary.startSynchronousStandby()) {
      primary.execute("postgres", "create table t as select 1");
      primary.crash();
      standby.promote();
      standby.execute("postgres", "insert into t values (2)");
      assertThat(standby.strings("postgres", "table t")).containsExactly("1", "2");
    }
  }

  @Test
  void aBadSettingFailsTheStartWithTheServersWords() {
    assertThatThrownBy(() -> Postgres.start(Map.of("max_connections", "many")))
        .hasMessageContaining("invalid value for parameter");
  }

  @Test
  void aRoleNeedsItsPassword() throws Exception {
    Postgres postgres = Postgres.shared();
    postgres.createRole("o'd \"d", "a'b\\c");
    try (Connection connection = postgres.connect("postgres", "o'd \"d", "a'b\\c")) {
      assertThat(Sql.string(connection, "select system_user")).startsWith("scram-sha-256:");
    }
    assertThatThrownBy(() -> postgres.connect("postgres", "o'd \"d", "wrong"))
        .hasMessageContaining("password authentication failed");
  }

  @Test
  void aJvmThatIsKilledLeavesNoServerAndNoFolder() throws Exception {
    Process child =
        new ProcessBuilder(
                Jdks.java(Jdks.current()).toString(),
                "-XX:TieredStopAtLevel=1",
                "-XX:+UseSerialGC",
                "-cp",
                System.getProperty("java.class.path"),
                Owner.class.getName())
            .start();
    try {
      Path data = Path.of(child.inputReader().readLine());
      int port = Integer.parseInt(child.inputReader().readLine());
      assertThat(data).exists();
      child.destroyForcibly();
      await().atMost(Duration.ofMinutes(1)).untilAsserted(() -> assertThat(data).doesNotExist());
      assertThat(Ports.isFree(port)).isTrue();
    } finally {
      child.destroyForcibly();
    }
  }

  static final class Owner {
    public static void main(String[] arguments) throws InterruptedException {
      Postgres postgres = Postgres.start();
      System.out.println(postgres.string("postgres", "show data_directory"));
      System.out.println(postgres.port());
      Thread.sleep(Duration.ofMinutes(2).toMillis());
    }
  }
}
