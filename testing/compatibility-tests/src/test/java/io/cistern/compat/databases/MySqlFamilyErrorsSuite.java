package io.cistern.compat.databases;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.cistern.CisternDataSource;
import io.cistern.Figure;
import io.cistern.Holder;
import io.cistern.testkit.MySqlFamilyServer;
import io.cistern.testkit.Sql;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.SQLTransactionRollbackException;
import java.time.Duration;
import java.util.concurrent.Future;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What the errors that MySQL and MariaDB share mean to the pool. */
abstract class MySqlFamilyErrorsSuite extends DatabaseCase {
  final MySqlFamilyServer server;

  MySqlFamilyErrorsSuite(MySqlFamilyEngine engine) {
    super(engine);
    server = engine.server;
  }

  private void insertAndTimeOutOnALock(Connection connection) throws SQLException {
    try (Connection rival = engine.connect(database)) {
      rival.setAutoCommit(false);
      insert(rival, 5);
      connection.setAutoCommit(false);
      insert(connection, 1);
      // MySQL waits for a second all the same.
      Sql.execute(connection, "set innodb_lock_wait_timeout = 0");
      assertThatThrownBy(() -> insert(connection, 5)).hasMessageContaining("Lock wait timeout");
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
    server.restart("--innodb-rollback-on-timeout");
    try (Connection connection = start(settings()).getConnection()) {
      insertAndTimeOutOnALock(connection);
      assertThatThrownBy(connection::commit).isInstanceOf(SQLTransactionRollbackException.class);
      assertThat(items()).isEmpty();
    } finally {
      server.restart();
    }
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
  void aCommitOnADeadNetworkIsEndedOnceLoginsFail() throws Exception {
    Connection connection =
        start(settings().maxPoolSize(2).silenceTimeout(Duration.ofMillis(100))).getConnection();
    connection.setAutoCommit(false);
    insert(connection, 1);
    relay.silenceOld();
    relay.refuse();

    assertThatThrownBy(connection::commit).hasMessageContaining("outcome is unknown");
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
    // These bits of a short UUID are the second in which the server started.
    String uptime = "select unix_timestamp() > (uuid_short() >> 24 & 0xffffffff)";
    await().until(() -> ask(uptime).contains("1"));
    server.restart();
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
  @ValueSource(booleans = {false, true})
  void aStalledLoginLeavesNoSocket(boolean xa) {
    String xaClass = xa ? engine.xaDataSourceClass() : "";
    relay.stallConnects();
    start(settings().xaDataSourceClass(xaClass).minIdle(1).loginTimeout(Duration.ofMillis(100)));
    // At a driver's own 30 s each, or more, so many attempts would outlast the wait.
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

  @ParameterizedTest
  @ValueSource(
      strings = {
        "create table other (id int)",
        "truncate item",
        "lock tables item write",
        "start transaction",
        "set autocommit = 1"
      })
  void aManagedTransactionRefusesWhatWouldCommitIt(String sql) throws Exception {
    XaPool.Shell shell =
        closeLater(new XaPool(url(), engine.user(), engine.password(), "")).shell();
    shell.managed().getLocalTransaction().begin();
    try (Connection connection = shell.open()) {
      insert(connection, 1);
      Sql.execute(connection, "create temporary table harmless (id int)");
      assertThatThrownBy(() -> Sql.execute(connection, sql)).hasMessageContaining("server manages");
    }
    shell.managed().getLocalTransaction().rollback();
    assertThat(items()).isEmpty();
  }

  @Test
  void ddlDoesNotCommitWhatFollowedADeadlock() throws Exception {
    try (Connection connection = start(settings()).getConnection()) {
      connection.setAutoCommit(false);
      insertAndLoseADeadlock(connection);
      insert(connection, 2);
      assertThatThrownBy(() -> Sql.execute(connection, "create table other (id int)"))
          .isInstanceOf(SQLTransactionRollbackException.class);
    }
    assertThat(items()).isEmpty();
  }

  @Test
  void commitThrowsAfterADeadlockWhenSqlTurnedAutocommitOff() throws Exception {
    CisternDataSource pool = start(settings());
    try (Connection connection = pool.getConnection()) {
      insertAndLoseADeadlock(connection, "set autocommit = 0");
      insert(connection, 2);
      assertThatThrownBy(() -> Sql.execute(connection, "commit"))
          .isInstanceOf(SQLTransactionRollbackException.class);
    }
    try (Connection next = pool.getConnection()) {
      insert(next, 3);
      assertThat(items()).containsExactly("3");
    }
  }
}
