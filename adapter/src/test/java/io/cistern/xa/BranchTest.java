package io.cistern.xa;

import static io.cistern.xa.XaRig.PATIENCE;
import static io.cistern.xa.XaRig.codeOf;
import static io.cistern.xa.XaRig.inAnotherThread;
import static javax.transaction.xa.XAException.XAER_OUTSIDE;
import static javax.transaction.xa.XAException.XAER_RMFAIL;
import static javax.transaction.xa.XAException.XA_RBROLLBACK;
import static javax.transaction.xa.XAResource.TMFAIL;
import static javax.transaction.xa.XAResource.TMSUCCESS;
import static javax.transaction.xa.XAResource.XA_OK;
import static javax.transaction.xa.XAResource.XA_RDONLY;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.cistern.Credentials;
import io.cistern.Figure;
import io.cistern.dialect.BranchId;
import io.cistern.dialect.Property;
import io.cistern.handle.Handle;
import io.cistern.lease.SharedLease;
import io.cistern.physical.Physical;
import io.cistern.physical.SessionState;
import io.cistern.pool.Pool;
import io.cistern.testkit.NamedXid;
import io.cistern.testkit.Postgres;
import io.cistern.testkit.Sql;
import io.cistern.xa.XaRig.Shell;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Map;
import java.util.concurrent.FutureTask;
import javax.transaction.xa.XAException;
import javax.transaction.xa.Xid;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.postgresql.jdbc.PgConnection;

/** A branch up to its vote, on real PostgreSQL. */
class BranchTest {
  private final XaRig rig = new XaRig();
  private final Shell shell = rig.shell();

  @AfterEach
  void nothingIsLeftBehind() {
    try (rig) {
      assertThat(rig.prepared()).isEmpty();
      assertThat(rig.inUse()).isZero();
    }
  }

  private int endAndCommit(Xid xid, boolean onePhase) {
    return codeOf(
        () -> {
          shell.xa().end(xid, TMSUCCESS);
          if (onePhase || shell.xa().prepare(xid) == XA_OK) {
            shell.xa().commit(xid, onePhase);
          }
        });
  }

  @Test
  void statementModeRefusesAManagedTransaction() {
    try (XaRig statements = new XaRig("poolMode", "statement")) {
      assertThatThrownBy(() -> statements.shell().start())
          .isInstanceOf(XAException.class)
          .hasMessageContaining("poolMode=statement");
    }
  }

  @Test
  void twoPhasesCostOneRoundTripEach() throws Exception {
    try (XaRig quiet = new XaRig("validateAfterIdle", "10m")) {
      // With an XA side of its own, whose look at the prepared branches nobody schedules.
      SharedLease lease = new SharedLease(quiet.pool.database());
      XaPool untended = new XaPool(quiet.pool.database(), Manager.UNKNOWN);
      Shell own = new Shell(lease, new BranchResource(lease, untended, null));
      Xid xid = own.insert(1);
      long before = quiet.relay.roundTrips();
      own.xa().prepare(xid);
      own.xa().commit(xid, false);
      assertThat(quiet.relay.roundTrips() - before).isEqualTo(2);
      assertThat(quiet.rows()).containsExactly("1");
      assertThat(quiet.pool.statistics().get(Figure.XA_COMMITS)).isEqualTo(1);
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void commitThrowsAfterACaughtSqlError(boolean onePhase) throws Exception {
    Xid xid = shell.start();
    try (Connection connection = shell.open()) {
      Sql.execute(connection, "insert into t values (1)");
      assertThatThrownBy(() -> Sql.execute(connection, "select 1/0"))
          .isInstanceOf(SQLException.class);
    }
    assertThat(endAndCommit(xid, onePhase)).isEqualTo(XA_RBROLLBACK);
    assertThat(codeOf(() -> shell.xa().rollback(xid))).isEqualTo(XA_OK);
    assertThat(rig.rows()).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aDeferredConstraintRollsTheBranchBack(boolean onePhase) throws Exception {
    rig.postgres.execute(
        rig.database, "alter table t add unique (v) deferrable initially deferred");
    Xid xid = shell.start();
    try (Connection connection = shell.open()) {
      Sql.execute(connection, "insert into t values (1), (1)");
    }
    assertThat(endAndCommit(xid, onePhase)).isEqualTo(XA_RBROLLBACK);
    assertThat(rig.pool.statistics().get(Figure.CLOSED)).isZero();
  }

  @Test
  void aBranchThatRanNothingVotesReadOnly() throws Exception {
    Xid xid = shell.start();
    shell.open().close();
    shell.xa().end(xid, TMSUCCESS);
    assertThat(shell.xa().prepare(xid)).isEqualTo(XA_RDONLY);
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aLostConnectionIsNeverReplacedWithinItsBranch(boolean onePhase) throws Exception {
    Xid xid = shell.start();
    try (Connection connection = shell.open()) {
      Sql.execute(connection, "insert into t values (1)");
      rig.relay.cut();
      assertThatThrownBy(() -> Sql.execute(connection, "select 1"))
          .isInstanceOf(SQLException.class);
    }
    try (Connection again = shell.open()) {
      assertThatThrownBy(() -> Sql.execute(again, "insert into t values (2)"))
          .hasMessageContaining("lost");
    }
    assertThat(endAndCommit(xid, onePhase)).isEqualTo(XA_RBROLLBACK);
    shell.xa().commit(shell.insert(3), true);
    assertThat(rig.rows()).containsExactly("3");
  }

  @Test
  void aDestroyedShellSaysThatItsBranchRolledBack() throws Exception {
    Xid xid = shell.insert(1);
    shell.xa().destroy();
    assertThat(rig.inUse()).isZero();
    assertThat(codeOf(() -> shell.xa().commit(xid, true))).isEqualTo(XA_RBROLLBACK);
    assertThat(rig.rows()).isEmpty();
  }

  @Test
  void aOnePhaseCommitWithNoAnswerIsNotCalledARollback() throws Exception {
    Xid xid = shell.insert(1);
    rig.relay.cutAfter("COMMIT");
    assertThat(codeOf(() -> shell.xa().commit(xid, true))).isEqualTo(XAER_RMFAIL);
    assertThat(rig.rows()).containsExactly("1");
  }

  @Test
  void aPrepareWithNoAnswerIsRolledBack() throws Exception {
    Xid xid = shell.insert(1);
    rig.relay.cutAfter("PREPARE TRANSACTION");
    assertThat(codeOf(() -> shell.xa().prepare(xid))).isEqualTo(XA_RBROLLBACK);
    rig.awaitNothingPrepared();
    assertThat(rig.rows()).isEmpty();
  }

  @Test
  void aStatementMadeBeforeTheStartJoinsTheBranch() throws Exception {
    try (Connection connection = shell.open();
        PreparedStatement insert = connection.prepareStatement("insert into t values (1)")) {
      Xid xid = shell.start();
      assertThat(connection.getAutoCommit()).isFalse();
      insert.execute();
      shell.xa().end(xid, TMSUCCESS);
      shell.xa().rollback(xid);
      assertThat(connection.getAutoCommit()).isTrue();
      assertThat(rig.rows()).isEmpty();
      insert.execute();
    }
    assertThat(rig.rows()).containsExactly("1");
  }

  @Test
  void aBranchDoesNotStartOverUncommittedLocalWork() throws Exception {
    try (Connection connection = shell.open()) {
      connection.setAutoCommit(false);
      Sql.execute(connection, "insert into t values (1)");
      assertThat(codeOf(shell::start)).isEqualTo(XAER_OUTSIDE);
      connection.commit();
    }
    assertThat(rig.rows()).containsExactly("1");
  }

  @ParameterizedTest
  @ValueSource(strings = {"COMMIT", "end", "select 1; rollback", "prepare transaction 'x'"})
  void sqlCannotEndABranch(String sql) throws Exception {
    Xid xid = shell.start();
    try (Connection connection = shell.open()) {
      Sql.execute(connection, "insert into t values (1)");
      assertThatThrownBy(() -> Sql.execute(connection, sql)).hasMessageContaining("server manages");
    }
    assertThat(rig.rows()).isEmpty();
    assertThat(endAndCommit(xid, false)).isEqualTo(XA_OK);
    assertThat(rig.rows()).containsExactly("1");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          on  | select 'C:\\', 'paid; end of month'
          on  | select 'C:\\', 'paid; commit; ', 'D:\\', '; rollback'
          off | select 'it\\'s; end of month; it\\'s'
          """)
  void aLiteralIsReadAsTheSessionReadsIt(String standardStrings, String sql) throws Exception {
    Xid xid = shell.start();
    try (Connection connection = shell.open()) {
      Sql.execute(connection, "set standard_conforming_strings = " + standardStrings);
      Sql.execute(connection, "insert into t values (1)", sql);
      try (PreparedStatement prepared = connection.prepareStatement(sql)) {
        prepared.execute();
      }
      assertThatThrownBy(() -> Sql.execute(connection, sql + "; commit"))
          .hasMessageContaining("server manages");
    }
    assertThat(rig.rows()).isEmpty();
    assertThat(endAndCommit(xid, false)).isEqualTo(XA_OK);
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aRollbackThroughAnUnwrappedConnectionFailsTheCommit(boolean onePhase) throws Exception {
    Xid xid = shell.start();
    try (Connection connection = shell.open()) {
      Sql.execute(connection, "insert into t values (1)");
      connection.unwrap(PgConnection.class).rollback();
      Sql.execute(connection, "insert into t values (2)");
    }
    assertThat(endAndCommit(xid, onePhase)).isEqualTo(XA_RBROLLBACK);
    assertThat(rig.rows()).isEmpty();
  }

  @Test
  void unwrappingAFailedBranchDoesNotLetItStartOver() throws Exception {
    Xid xid = shell.start();
    try (Connection connection = shell.open()) {
      assertThatThrownBy(() -> Sql.execute(connection, "insert into t values (1)", "select 1/0"))
          .isInstanceOf(SQLException.class);
      connection.unwrap(PgConnection.class).rollback();
      Sql.execute(connection, "insert into t values (2)");
    }
    assertThat(endAndCommit(xid, true)).isEqualTo(XA_RBROLLBACK);
    assertThat(rig.rows()).isEmpty();
  }

  @Test
  void aCommitThroughAnUnwrappedConnectionIsNotCalledARollback() throws Exception {
    Xid xid = shell.start();
    try (Connection connection = shell.open()) {
      Sql.execute(connection, "insert into t values (1)");
      connection.unwrap(PgConnection.class).commit();
      Sql.execute(connection, "insert into t values (2)");
    }
    assertThat(endAndCommit(xid, true)).isEqualTo(XAException.XA_HEURMIX);
    assertThat(rig.rows()).containsExactly("1");
  }

  @Test
  void aBranchThatTookOnALocalRoleIsFinishedOnItsOwnConnection() throws Exception {
    String suffix = rig.database.replaceAll("\\W", "");
    Credentials app = new Credentials("app_" + suffix, "app secret");
    rig.postgres.createRole(app.user(), app.password());
    rig.postgres.execute(rig.database, "create role tenant_" + suffix + " role " + app.user());
    Xid xid = shell.start();
    try (Connection connection = shell.open(app)) {
      Sql.execute(connection, "set local role tenant_" + suffix, "insert into t values (1)");
    }
    assertThat(endAndCommit(xid, false)).isEqualTo(XA_OK);
    assertThat(rig.rows()).containsExactly("1");
    assertThat(rig.pool.statistics().get(Figure.CLOSED)).isZero();
  }

  @Test
  void aRollbackFromAnotherThreadEndsAnUnwrappedConnection() throws Exception {
    Xid xid = shell.start();
    Connection driver = shell.open().unwrap(PgConnection.class);
    inAnotherThread(() -> shell.xa().rollback(xid)).get();
    await().atMost(PATIENCE).until(driver::isClosed);
  }

  @Test
  void aHandleAskedForJustAfterAnotherThreadsRollbackIsRefused() throws Exception {
    Xid xid = shell.start();
    inAnotherThread(() -> shell.xa().rollback(xid)).get();
    assertThatThrownBy(() -> shell.lease().open(null, handle -> {}, Handle::new))
        .hasMessageContaining("another thread");
  }

  @Test
  void aHandleMovedToAnotherShellWorksInItsTransactionAndComesBack() throws Exception {
    Shell second = rig.shell();
    shell.xa().beginLocal();
    try (Connection connection = second.open()) {
      shell.lease().adopt((Handle) connection, handle -> {});
      Sql.execute(connection, "insert into t values (1)");
      shell.xa().rollbackLocal();
      second.lease().adopt((Handle) connection, handle -> {});
      Sql.execute(connection, "insert into t values (2)");
    }
    assertThat(rig.rows()).containsExactly("2");
  }

  @Test
  void aRollbackFromAnotherThreadKillsTheHandles() throws Exception {
    Xid xid = shell.start();
    Connection connection = shell.open();
    Statement statement = connection.createStatement();
    statement.execute("insert into t values (1)");
    inAnotherThread(() -> shell.xa().rollback(xid)).get();
    assertThatThrownBy(() -> statement.execute("insert into t values (2)"))
        .hasMessageContaining("another thread");
    assertThatThrownBy(() -> Sql.execute(connection, "insert into t values (3)"))
        .hasMessageContaining("another thread");
    assertThat(rig.rows()).isEmpty();
  }

  @Test
  void aRollbackFromAnotherThreadCancelsTheRunningQuery() throws Exception {
    Xid xid = shell.start();
    Connection connection = shell.open();
    FutureTask<Void> query =
        inAnotherThread(() -> Sql.execute(connection, "lock table t; select pg_sleep(600)"));
    String sleepers =
        "select count(*) from pg_stat_activity where wait_event = 'PgSleep' and datname = current_database()";
    await().atMost(PATIENCE).until(() -> rig.postgres.number(rig.database, sleepers) == 1);
    shell.xa().end(xid, TMFAIL);
    shell.xa().rollback(xid);
    assertThatThrownBy(query::get).hasCauseInstanceOf(SQLException.class);
    rig.postgres.execute(rig.database, "set lock_timeout = '60s'", "insert into t values (1)");
    assertThat(rig.rows()).containsExactly("1");
  }

  @Test
  void twoPhaseCommitThatIsSwitchedOffNamesTheSetting() throws Exception {
    try (Postgres without = Postgres.start(Map.of("max_prepared_transactions", "0"));
        XaRig other = new XaRig(without)) {
      Shell own = other.shell();
      Xid xid = own.insert(1);
      assertThatThrownBy(() -> own.xa().prepare(xid))
          .hasFieldOrPropertyWithValue("errorCode", XA_RBROLLBACK)
          .hasMessageContaining("max_prepared_transactions");
      assertThat(other.inUse()).isZero();
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "autosave=always;cleanupSavepoints=true",
        "preferQueryMode=simple",
        "defaultRowFetchSize=1"
      })
  void driverOptionsDoNotDisturbTwoPhaseCommit(String options) throws Exception {
    try (XaRig other = new XaRig("driverProperties", options)) {
      Shell own = other.shell();
      own.xa().commit(own.prepareInsert(1), false);
      assertThat(other.rows()).containsExactly("1");
      assertThat(other.prepared()).isEmpty();
    }
  }

  @Test
  void aLocalTransactionHasTheSameGuards() throws Exception {
    shell.xa().beginLocal();
    try (Connection connection = shell.open()) {
      Sql.execute(connection, "insert into t values (1)");
      assertThatThrownBy(connection::commit).hasMessageContaining("server manages");
      assertThatThrownBy(() -> Sql.execute(connection, "select 1/0"))
          .isInstanceOf(SQLException.class);
    }
    assertThat(codeOf(shell.xa()::commitLocal)).isEqualTo(XA_RBROLLBACK);
    assertThat(rig.rows()).isEmpty();
  }

  /** As when another thread enlists the handle after the setter has seen it outside. */
  @Test
  void aLateSetAutoCommitDoesNotCommitTheBranch() throws Exception {
    Physical physical =
        rig.pool.database().borrowFromPrimary(Pool.HOME, SessionState.FRESH, Pool.NEVER_CALLED_OFF);
    try {
      physical.join(BranchId.of(NamedXid.random()));
      physical.session.execute("insert into t values (1)");
      assertThatThrownBy(() -> physical.set(SessionState.FRESH, Property.AUTO_COMMIT, true))
          .hasMessageContaining("a transaction that the server manages");
    } finally {
      physical.giveBack();
    }
    assertThat(rig.postgres.number(rig.database, "select count(*) from t")).isZero();
  }
}
