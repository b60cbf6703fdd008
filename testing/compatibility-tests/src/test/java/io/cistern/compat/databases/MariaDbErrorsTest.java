package io.cistern.compat.databases;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.cistern.CisternDataSource;
import io.cistern.Figure;
import io.cistern.Holder;
import io.cistern.testkit.Sql;
import java.sql.BatchUpdateException;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.SQLTransactionRollbackException;
import java.sql.Statement;
import java.time.Duration;
import java.util.concurrent.Future;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What MariaDB's own errors mean to the pool. */
@Tag("full")
class MariaDbErrorsTest extends DatabaseCase {
  MariaDbErrorsTest() {
    super(MariaDbEngine.SHARED);
  }

  private void insertAndTimeOutOnALock(Connection connection) throws SQLException {
    try (Connection rival = engine.connect(database)) {
      rival.setAutoCommit(false);
      insert(rival, 5);
      connection.setAutoCommit(false);
      insert(connection, 1);
      String blocked = "set statement innodb_lock_wait_timeout = 0 for insert into item values (5)";
      assertThatThrownBy(() -> Sql.execute(connection, blocked))
          .hasMessageContaining("Lock wait timeout");
      insert(connection, 2);
    }
  }

  @Test
  void byDefaultALockTimeoutUndoesOnlyItsStatement() throws SQLException {
    try (Connection connection = start(settings()).getConnection()) {
      insertAndTimeOutOnALock(connection);
      connection.commit();
    }
    assertThat(items()).containsExactly("1", "2");
  }

  @Test
  void commitThrowsWhenALockTimeoutHasRolledEverythingBack() throws SQLException {
    MariaDbEngine.SHARED.server.restart("--innodb-rollback-on-timeout");
    try (Connection connection = start(settings()).getConnection()) {
      insertAndTimeOutOnALock(connection);
      assertThatThrownBy(connection::commit).isInstanceOf(SQLTransactionRollbackException.class);
      assertThat(items()).isEmpty();
    } finally {
      MariaDbEngine.SHARED.server.restart();
    }
  }

  @Test
  void commitThrowsAfterASnapshotConflict() throws SQLException {
    admin("create table counter (id int primary key, n int)", "insert into counter values (1, 0)");
    CisternDataSource pool = start(settings().initSql("set innodb_snapshot_isolation = on"));
    try (Connection connection = pool.getConnection()) {
      connection.setAutoCommit(false);
      insert(connection, 1);
      Sql.strings(connection, "select n from counter");
      admin("update counter set n = 1");
      assertThatThrownBy(() -> Sql.execute(connection, "update counter set n = 2"))
          .hasMessageContaining("Record has changed");
      insert(connection, 2);
      assertThatThrownBy(connection::commit).isInstanceOf(SQLTransactionRollbackException.class);
    }
    assertThat(items()).isEmpty();
  }

  @Test
  void commitThrowsWhenABatchHidesARollbackBehindAnEarlierError() throws SQLException {
    admin("create table counter (id int primary key, n int)", "insert into counter values (1, 0)");
    CisternDataSource pool = start(settings().initSql("set innodb_snapshot_isolation = on"));
    try (Connection connection = pool.getConnection();
        Statement batch = connection.createStatement()) {
      connection.setAutoCommit(false);
      insert(connection, 1);
      Sql.strings(connection, "select n from counter");
      admin("update counter set n = 1");
      batch.addBatch("insert into item values (1)");
      batch.addBatch("update counter set n = 2");
      batch.addBatch("insert into item values (2)");
      assertThatThrownBy(batch::executeBatch)
          .isInstanceOf(BatchUpdateException.class)
          .hasMessageContaining("Duplicate");
      assertThatThrownBy(connection::commit).isInstanceOf(SQLTransactionRollbackException.class);
    }
    assertThat(items()).isEmpty();
  }

  @Test
  void aSessionThatKillsItselfIsDropped() throws SQLException {
    CisternDataSource pool = start(settings());
    try (Connection connection = pool.getConnection()) {
      assertThatThrownBy(() -> Sql.execute(connection, "kill connection_id()"))
          .hasMessageContaining("killed");
      assertThat(connection.isClosed()).isTrue();
    }
    assertThat(pool.withConnection(this::sessionOf)).isPositive();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void abortEndsTheQueryAndItsLocksEvenOverASilentSocket(boolean silent) throws Exception {
    CisternDataSource pool = start(settings());
    Connection connection = pool.getConnection();
    long session = sessionOf(connection);
    assertThat(pool.control().holders()).map(Holder::backendPid).containsExactly(session);
    connection.setAutoCommit(false);
    insert(connection, 1);
    Future<?> slow = threads.submit(() -> Sql.strings(connection, engine.slowQuery()));
    String doing = "select state from information_schema.processlist where id = " + session;
    await().until(() -> ask(doing).contains("User sleep"));
    if (silent) {
      relay.silenceOld();
    }
    connection.abort(Runnable::run);
    assertThatThrownBy(slow::get).hasCauseInstanceOf(SQLException.class);
    await().until(() -> ask(doing).isEmpty());
    assertThat(pool.withConnection(this::sessionOf)).isNotEqualTo(session);
    assertThat(items()).isEmpty();
  }

  @Test
  void aSessionFromBeforeARestartDoesNotKillTheOneThatHasItsIdNow() throws Exception {
    CisternDataSource pool = start(settings());
    restartInANewSecond();
    for (int i = 0; i < 20; i++) {
      admin("do 0"); // Takes the ids that the next start may use up by itself.
    }
    Connection old = pool.getConnection();
    long id = sessionOf(old);
    restartInANewSecond();
    Connection namesake = closeLater(engine.connect(database));
    while (sessionOf(namesake) < id) {
      namesake = closeLater(engine.connect(database));
    }
    assertThat(sessionOf(namesake)).isEqualTo(id);
    old.abort(Runnable::run);
    pool.getConnection().close(); // The one place is free only after the attempt to kill.
    assertThat(namesake.isValid(0)).isTrue();
  }

  private void restartInANewSecond() {
    String uptime =
        "select variable_value > 0 from information_schema.global_status"
            + " where variable_name = 'UPTIME'";
    await().until(() -> ask(uptime).contains("1"));
    MariaDbEngine.SHARED.server.restart();
  }

  @Test
  void aFullServerIsWaitedOutWithoutOpeningTheBreaker() throws Exception {
    admin(engine.setUser(database, "dave", "sample-password"));
    admin("alter user dave with max_user_connections 1");
    CisternDataSource pool =
        start(settings().user("dave").password("sample-password").maxPoolSize(2));
    Future<Long> waiter;
    long session;
    try (Connection only = pool.getConnection()) {
      waiter = threads.submit(() -> pool.withConnection(this::sessionOf));
      await().until(() -> pool.statistics().get(Figure.FAILED_CONNECTS) > 3);
      assertThat(pool.statistics().get(Figure.BREAKER_OPEN)).isZero();
      session = sessionOf(only);
    }
    assertThat(waiter.get()).isEqualTo(session);
  }

  @ParameterizedTest
  @ValueSource(strings = {"sessionVariables=no_such_variable=1", "sslMode=verify-full"})
  void aLoginThatCanNeverWorkIsReportedAtOnce(String property) {
    CisternDataSource pool = start(settings().url(url() + "&" + property));
    assertThatThrownBy(pool::getConnection).hasMessageContaining("could not log in");
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "org.mariadb.jdbc.MariaDbDataSource"})
  void aStalledLoginLeavesNoSocket(String xaClass) {
    relay.stallConnects();
    start(settings().xaDataSourceClass(xaClass).minIdle(1).loginTimeout(Duration.ofMillis(100)));
    // At the driver's own 30 s each, so many attempts would outlast the wait.
    await().until(() -> relay.accepted() >= 4 && relay.open() <= 1);
  }

  @Test
  void aServerThatTurnsReadOnlyIsLeftUntilItTakesWritesAgain() throws SQLException {
    admin(engine.setUser(database, "erin", "sample-password"));
    CisternDataSource pool = start(settings().user("erin").password("sample-password").minIdle(1));
    try (Connection connection = pool.getConnection()) {
      admin("set global read_only = on");
      assertThatThrownBy(() -> insert(connection, 1)).hasMessageContaining("read-only");
      connection.close();
      await().until(() -> !pool.control().isReady());
    } finally {
      admin("set global read_only = off");
    }
    await().until(() -> pool.statistics().physicalIdle() == 1 && pool.control().isReady());
    try (Connection connection = pool.getConnection()) {
      insert(connection, 2);
    }
    assertThat(items()).containsExactly("2");
  }
}
