package io.cistern;

import static io.cistern.testkit.Sql.execute;
import static org.assertj.core.api.Assertions.assertThat;

import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.concurrent.Future;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Connections held too long, and queries that run too long. */
class LeakTest extends PoolFixture {
  @Test
  void aLeakIsLoggedOnceWithTheBorrowersStackAndLeftAlone() throws Exception {
    CapturedLog log = closeLater(new CapturedLog());
    CisternDataSource pool = pool("leakDetectionThreshold=100ms");
    Connection leaked = forgetToClose(pool);
    eventually(() -> assertThat(log.text()).contains("forgetToClose", pool.control().name()));
    letPass(300);
    assertThat(log.text()).containsOnlyOnce("forgetToClose");
    assertThat(figure(pool, Figure.SUSPECTED_LEAKS)).isEqualTo(1);
    assertThat(pid(leaked)).isPositive();
  }

  @Test
  void manyShortBorrowsOfOneConnectionAreNoLeak() throws Exception {
    CisternDataSource pool = pool("maxPoolSize=1", "leakDetectionThreshold=2s");
    pool.getConnection().close();
    letPass(2200);
    pool.getConnection().close();
    assertThat(figure(pool, Figure.SUSPECTED_LEAKS)).isZero();
  }

  @ParameterizedTest
  @ValueSource(strings = {"session", "transaction"})
  void anUnusedConnectionIsTakenBackAndItsWorkCanNeverCommit(String mode) throws Exception {
    CisternDataSource pool = pool("maxPoolSize=1", "leakReclaimAfter=2s", "poolMode=" + mode);
    Connection leaked = forgetToClose(pool);
    leaked.setAutoCommit(false);
    Statement statement = leaked.createStatement();
    statement.execute("insert into t values (1)");

    run(pool, "insert into t values (1), (2)");
    assertThat(failure(leaked::commit).getMessage()).contains("leakReclaimAfter");
    failure(() -> statement.execute("insert into t values (3)"));
    leaked.close();
    assertThat(stored()).containsExactly("1", "2");
    assertThat(figure(pool, Figure.CLOSED_RECLAIMED)).isEqualTo(1);
    assertThat(pool.statistics().physicalInUse()).isZero();
  }

  @Test
  void aLongQueryOrASlowReaderIsNotUnused() throws Exception {
    CisternDataSource pool = pool("leakReclaimAfter=2s");
    Future<String> query = inBackground(() -> ask(pool, "select 'done' from pg_sleep(2.6)"));
    try (Connection connection = pool.getConnection();
        ResultSet rows =
            connection.createStatement().executeQuery("select generate_series(1, 130)")) {
      while (rows.next()) {
        letPass(20);
      }
    }
    assertThat(result(query)).isEqualTo("done");
    assertThat(figure(pool, Figure.CLOSED_RECLAIMED)).isZero();
  }

  @Test
  void queryTimeoutIsEveryStatementsDefaultAndKeepsTheConnection() throws Exception {
    CisternDataSource pool = pool("maxPoolSize=1", "queryTimeout=1s");
    long pid;
    try (Connection connection = pool.getConnection()) {
      pid = pid(connection);
      assertThat(connection.prepareStatement("select 1").getQueryTimeout()).isEqualTo(1);
      assertThat(connection.prepareCall("{call now()}").getQueryTimeout()).isEqualTo(1);
      assertThat(failure(() -> execute(connection, "select pg_sleep(100)")).getSQLState())
          .isEqualTo("57014");
      Statement patient = connection.createStatement();
      patient.setQueryTimeout(0);
      assertThat(patient.execute("select pg_sleep(1.2)")).isTrue();
    }
    assertThat(pid(pool)).isEqualTo(pid);
  }

  @Test
  void anotherThreadCanCancelAStatement() throws Exception {
    Connection connection = closeLater(pool().getConnection());
    Statement statement = connection.createStatement();
    Future<SQLException> query =
        inBackground(() -> failure(() -> statement.execute("select pg_sleep(100)")));
    awaitSleepers(1);
    statement.cancel();
    assertThat(result(query).getSQLState()).isEqualTo("57014");
    assertThat(pid(connection)).isPositive();
  }

  private Connection forgetToClose(CisternDataSource pool) throws SQLException {
    return closeLater(pool.getConnection());
  }
}
