package io.cistern.compat.databases;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.cistern.CisternDataSource;
import io.cistern.Figure;
import io.cistern.testkit.Sql;
import java.sql.BatchUpdateException;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.SQLTransactionRollbackException;
import java.sql.Statement;
import java.util.concurrent.Future;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What MySQL's own errors, and its driver's, mean to the pool. */
@Tag("full")
class MySqlErrorsTest extends MySqlFamilyErrorsSuite {
  MySqlErrorsTest() {
    super(MySqlEngine.SHARED);
  }

  @Test
  void aBatchOfDuplicatesLeavesTheRestToCommit() throws SQLException {
    try (Connection connection = start(settings()).getConnection();
        Statement batch = connection.createStatement()) {
      connection.setAutoCommit(false);
      for (int id : new int[] {1, 1, 1, 2}) {
        batch.addBatch("insert into item values (" + id + ")");
      }
      assertThatThrownBy(batch::executeBatch).isInstanceOf(BatchUpdateException.class);
      connection.commit();
    }
    assertThat(items()).containsExactly("1", "2");
  }

  @Test
  @Tag("long")
  void commitThrowsWhenABatchHidesALockTimeoutThatRolledEverythingBack() throws SQLException {
    server.restart("--innodb-rollback-on-timeout");
    admin("insert into item values (9)");
    try (Connection rival = engine.connect(database);
        Connection connection = start(settings()).getConnection();
        Statement batch = connection.createStatement()) {
      rival.setAutoCommit(false);
      insert(rival, 5);
      connection.setAutoCommit(false);
      Sql.execute(connection, "set innodb_lock_wait_timeout = 1");
      for (int id : new int[] {1, 5, 2, 9}) {
        batch.addBatch("insert into item values (" + id + ")");
      }
      assertThatThrownBy(batch::executeBatch).hasMessageContaining("Duplicate");
      assertThatThrownBy(connection::commit).isInstanceOf(SQLTransactionRollbackException.class);
      assertThat(items()).containsExactly("9");
    } finally {
      server.restart();
    }
  }

  @Test
  void whatAFailedProcedureLeftOpenIsRolledBack() throws SQLException {
    admin(
        "create procedure half() begin start transaction;"
            + " insert into item values (1); insert into item values (1); end");
    CisternDataSource pool = start(settings().sessionReset("never"));
    try (Connection first = pool.getConnection()) {
      assertThatThrownBy(() -> Sql.execute(first, "call half()")).hasMessageContaining("Duplicate");
    }
    try (Connection next = pool.getConnection()) {
      insert(next, 2);
      assertThat(items()).containsExactly("2");
    }
  }

  @Test
  void aRollbackInAutocommitIsRefusedAndKeepsTheConnection() throws SQLException {
    try (Connection connection = start(settings()).getConnection()) {
      insert(connection, 1);
      assertThatThrownBy(connection::rollback).isInstanceOf(SQLException.class);
      insert(connection, 2);
    }
    assertThat(items()).containsExactly("1", "2");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "sessionVariables=no_such_variable=1",
        "sslMode=VERIFY_IDENTITY",
        "allowPublicKeyRetrieval=false"
      })
  void aLoginThatCanNeverWorkIsReportedAtOnce(String property) throws SQLException {
    // A new password is in none of the server's caches, so without TLS it takes the public key.
    admin(engine.setUser(database, "grace", "sample-password"));
    CisternDataSource pool =
        start(settings().url(url() + "&" + property).user("grace").password("sample-password"));
    assertThatThrownBy(pool::getConnection).hasMessageContaining("could not log in");
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 123_000})
  void theLimitOnTheLoginDoesNotStayForQueries(int socketTimeout) throws SQLException {
    String option = socketTimeout == 0 ? "" : "&socketTimeout=" + socketTimeout;
    CisternDataSource pool = start(settings().url(url() + option));
    assertThat(pool.withConnection(Connection::getNetworkTimeout)).isEqualTo(socketTimeout);
  }

  @Test
  void abortEndsAQueryOverSilentTls() throws Exception {
    Connection connection = start(settings().url(url() + "&sslMode=REQUIRED")).getConnection();
    String doing =
        "select state from information_schema.processlist where id = " + sessionOf(connection);
    Future<?> slow = threads.submit(() -> Sql.strings(connection, engine.slowQuery()));
    await().until(() -> ask(doing).contains("User sleep"));
    relay.silenceOld();
    connection.abort(Runnable::run);
    assertThatThrownBy(slow::get).hasCauseInstanceOf(SQLException.class);
    await().until(() -> ask(doing).isEmpty());
  }

  @Test
  void aServerWithNoConnectionLeftIsWaitedOut() throws Exception {
    CisternDataSource pool = start(settings());
    Future<Long> waiter;
    try (Connection admin = engine.connect(database)) {
      Sql.execute(admin, "set global max_connections = 1");
      try {
        waiter = threads.submit(() -> pool.withConnection(this::sessionOf));
        await().until(() -> pool.statistics().get(Figure.FAILED_CONNECTS) > 3);
        assertThat(pool.statistics().get(Figure.BREAKER_OPEN)).isZero();
      } finally {
        Sql.execute(admin, "set global max_connections = default");
      }
    }
    assertThat(waiter.get()).isPositive();
  }

  @Test
  void aServerThatTurnsSuperReadOnlyCommitsNothingAndIsLeft() throws SQLException {
    CisternDataSource pool = start(settings().minIdle(1));
    try (Connection connection = pool.getConnection()) {
      connection.setAutoCommit(false);
      insert(connection, 1);
      admin("set global super_read_only = on");
      assertThatThrownBy(connection::commit).hasMessageContaining("read-only");
      connection.close();
      await().until(() -> !pool.control().isReady());
    } finally {
      admin("set global read_only = off");
    }
    assertThat(items()).isEmpty();
  }
}
