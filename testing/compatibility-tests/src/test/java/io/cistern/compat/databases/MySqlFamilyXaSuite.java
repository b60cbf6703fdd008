package io.cistern.compat.databases;

import static javax.transaction.xa.XAResource.TMNOFLAGS;
import static javax.transaction.xa.XAResource.TMSUCCESS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.cistern.compat.databases.XaPool.Shell;
import io.cistern.testkit.MySqlFamilyServer;
import io.cistern.testkit.Relay;
import io.cistern.testkit.Sql;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.concurrent.Future;
import javax.transaction.xa.XAException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The faults that a prepared branch must outlive, on MySQL and MariaDB. */
abstract class MySqlFamilyXaSuite extends XaSuite {
  final MySqlFamilyServer server;

  MySqlFamilyXaSuite(MySqlFamilyEngine engine) {
    super(engine);
    server = engine.server;
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aCommitThatIsCutOnItsWayThereOrBackHappensOnce(boolean arrives) throws Exception {
    Shell shell = prepared();
    Relay.Trigger cut = arrives ? relay.cutAfter("XA COMMIT") : relay.cutBefore("XA COMMIT");
    shell.xa().commit(xid, false);
    assertThat(cut.hasFired()).isTrue();
    assertThat(items()).containsExactly("1");
    assertThat(inDoubt(pool)).doesNotContain(name);
  }

  @Test
  void aBranchIsTakenFromASessionThatTheServerThinksAlive() throws Exception {
    Shell shell = prepared();
    relay.silenceOld();
    shell.managed().destroy();
    shell.xa().commit(xid, false);
    assertThat(items()).containsExactly("1");
  }

  @Test
  void aPrepareWhoseAnswerIsLostIsRolledBack() throws Exception {
    Shell shell = inserted();
    relay.cutAfter("XA PREPARE");
    assertFailsWith(XAException.XA_RBROLLBACK, () -> shell.xa().prepare(xid));
    await().until(() -> !inDoubt(pool).contains(name));
    assertOnlyLaterWorkIsStored();
  }

  @Test
  void aOnePhaseCommitWhoseAnswerIsLostIsNotCalledARollback() throws Exception {
    Shell shell = inserted();
    relay.cutAfter("XA COMMIT");
    assertFailsWith(XAException.XAER_RMFAIL, () -> shell.xa().commit(xid, true));
    assertThat(items()).containsExactly("1");
  }

  @Test
  void aCommitWaitsOutACrashOfTheDatabase() throws Exception {
    Shell shell = prepared();
    server.crash();
    Future<?> commit =
        threads.submit(
            () -> {
              shell.xa().commit(xid, false);
              return null;
            });
    server.restart();
    commit.get();
    assertThat(items()).containsExactly("1");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void anotherPoolRecoversABranchAfterACrash(boolean commit) throws Exception {
    prepared().managed().destroy();
    pool.close();
    server.restart();
    XaPool successor = newPool();
    assertThat(inDoubt(successor)).contains(name);
    if (commit) {
      successor.shell().xa().commit(xid, false);
    } else {
      successor.shell().xa().rollback(xid);
    }
    assertThat(items()).hasSize(commit ? 1 : 0);
    assertThat(inDoubt(successor)).doesNotContain(name);
  }

  @Test
  void aBranchThatOnlyReadCommitsAfterLosingItsConnection() throws Exception {
    Shell shell = pool.shell();
    shell.xa().start(xid, TMNOFLAGS);
    try (Connection connection = shell.open()) {
      Sql.strings(connection, "select id from item");
    }
    shell.xa().end(xid, TMSUCCESS);
    shell.xa().prepare(xid);
    relay.cut();
    shell.xa().commit(xid, false);
    assertOnlyLaterWorkIsStored();
  }

  @Test
  void aRollbackFromAnotherThreadEndsTheQueryAndTheHandle() throws Exception {
    Shell shell = pool.shell();
    shell.xa().start(xid, TMNOFLAGS);
    Connection connection = shell.open();
    insert(connection, 1);
    Future<?> slow = threads.submit(() -> Sql.strings(connection, engine.slowQuery()));
    String sleepers = "select id from information_schema.processlist where state = 'User sleep'";
    await().until(() -> !ask(sleepers).isEmpty());
    shell.xa().rollback(xid);
    assertThatThrownBy(slow::get).hasCauseInstanceOf(SQLException.class);
    assertThatThrownBy(() -> insert(connection, 2)).isInstanceOf(SQLException.class);
    await().until(() -> ask(sleepers).isEmpty());
    assertOnlyLaterWorkIsStored();
  }

  @Test
  void driverPropertiesReachTheXaDataSourceAndOutlastAReset() throws Exception {
    pool.factory.setDriverProperties("sessionVariables=\"wait_timeout=4321\"");
    pool.factory.setSessionReset("always");
    long session;
    try (Connection first = pool.shell().open()) {
      session = sessionOf(first);
    }
    prepared().xa().commit(xid, false);
    try (Connection next = pool.shell().open()) {
      assertThat(sessionOf(next)).isEqualTo(session);
      assertThat(Sql.number(next, "select @@wait_timeout")).isEqualTo(4321);
    }
  }
}
