package io.cistern.xa;

import static io.cistern.xa.XaRig.PATIENCE;
import static io.cistern.xa.XaRig.codeOf;
import static io.cistern.xa.XaRig.inAnotherThread;
import static java.sql.ResultSet.CONCUR_UPDATABLE;
import static java.sql.ResultSet.TYPE_FORWARD_ONLY;
import static javax.transaction.xa.XAException.XAER_RMFAIL;
import static javax.transaction.xa.XAException.XA_HEURHAZ;
import static javax.transaction.xa.XAException.XA_RBROLLBACK;
import static javax.transaction.xa.XAResource.TMSTARTRSCAN;
import static javax.transaction.xa.XAResource.TMSUCCESS;
import static javax.transaction.xa.XAResource.XA_OK;
import static javax.transaction.xa.XAResource.XA_RDONLY;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.cistern.config.Identity;
import io.cistern.dialect.BranchId;
import io.cistern.handle.Handle;
import io.cistern.testkit.Postgres;
import io.cistern.testkit.Sql;
import io.cistern.xa.XaRig.Shell;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import javax.transaction.xa.XAException;
import javax.transaction.xa.Xid;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.postgresql.PGConnection;

/** Nothing counts as committed until the synchronous standby has it, whoever ends the wait. */
@Tag("full")
@Timeout(180)
class StandbyTest {
  private final Postgres primary = Postgres.start();
  private final Postgres standby = primary.startSynchronousStandby();

  @AfterEach
  void stop() {
    standby.close();
    primary.close();
  }

  private void endTheWait(String function) {
    await().atMost(PATIENCE).until(() -> primary.standbyWaits() > 0);
    primary.execute(
        Postgres.USER,
        "select " + function + "(pid) from pg_stat_activity where wait_event = 'SyncRep'");
  }

  /** Waits until that many waits have been cancelled, or the call is over. */
  private void awaitCancels(int count, Future<?> call) {
    await()
        .atMost(PATIENCE)
        .until(
            () ->
                call.isDone()
                    || primary.log().split("canceling wait for synchronous", -1).length > count);
  }

  private void failOver(XaRig rig) {
    standby.promote();
    rig.relay.retarget(standby.port());
    primary.crash();
  }

  @ParameterizedTest
  @ValueSource(strings = {"Cistern", "pg_cancel_backend", "pg_terminate_backend"})
  void theSecondPhaseReturnsOnlyOnceThePromotedStandbyHasIt(String endedBy) throws Exception {
    // Two waits outlast the timeout, and one leaves time to find the promoted standby.
    try (XaRig rig = new XaRig(primary, "connectionTimeout", "4s", "validationTimeout", "2s")) {
      Shell shell = rig.shell();
      Xid xid = shell.prepareInsert(1);
      standby.cutReplication();
      Future<?> commit = inAnotherThread(() -> shell.xa().commit(xid, false));
      if (!endedBy.equals("Cistern")) {
        endTheWait(endedBy);
      }

      awaitCancels(3, commit);
      assertThat(commit).isNotDone();
      assertThat(primary.standbyWaits()).isLessThanOrEqualTo(1);
      failOver(rig);

      commit.get();
      assertThat(standby.strings(rig.database, "select v from t")).containsExactly("1");
    }
  }

  @Test
  void theSecondPhaseReturnsWhenTheStandbyIsBackHoweverTheHostRefusesWrites() throws Exception {
    try (XaRig rig = new XaRig(primary, "connectionTimeout", "2s")) {
      primary.execute(
          rig.database,
          "alter function lo_create rename to hidden",
          "create function pg_catalog.lo_create(oid) returns oid language plpgsql"
              + " as 'begin raise ''not on this host''; end'",
          "revoke temporary on database " + rig.database + " from public");
      Shell shell = rig.shell();
      Xid xid = shell.prepareInsert(1);
      standby.cutReplication();
      Future<?> commit = inAnotherThread(() -> shell.xa().commit(xid, false));

      awaitCancels(2, commit);
      assertThat(commit).isNotDone();
      standby.resumeReplication();

      commit.get();
      assertThat(standby.strings(rig.database, "select v from t")).containsExactly("1");
    }
  }

  private static Xid prepareAskingForTheStandby(Shell shell) throws SQLException, XAException {
    Xid xid = shell.start();
    try (Connection connection = shell.open()) {
      Sql.execute(connection, "set local synchronous_commit = on", "insert into t values (1)");
    }
    shell.xa().end(xid, TMSUCCESS);
    shell.xa().prepare(xid);
    return xid;
  }

  /** Changes a setting of the server under the pool's open connection. */
  private void reload(XaRig rig, String setting, String value) throws SQLException {
    try (Connection connection = Handle.borrow(rig.pool.database(), Identity.DEFAULT)) {
      primary.set(setting, value);
      await()
          .atMost(PATIENCE)
          .pollInSameThread()
          .until(() -> Sql.string(connection, "show " + setting).equals(value));
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void theSecondPhaseWaitsIfTheTransactionAskedToThoughItsSessionDoesNot(boolean sinceLogin)
      throws Exception {
    try (XaRig rig = new XaRig(primary)) {
      if (sinceLogin) {
        primary.execute(
            rig.database, "alter role " + rig.database + " set synchronous_commit = local");
      } else {
        reload(rig, "synchronous_commit", "local");
      }
      Shell shell = rig.shell();
      Xid xid = prepareAskingForTheStandby(shell);
      standby.cutReplication();
      Shell hasty = rig.shell();
      hasty.xa().commit(hasty.prepareInsert(2), false);
      Future<?> commit = inAnotherThread(() -> shell.xa().commit(xid, false));

      awaitCancels(2, commit);
      assertThat(commit).isNotDone();
      failOver(rig);

      commit.get();
      assertThat(standby.strings(rig.database, "select v from t")).containsExactly("1");
    }
  }

  @Test
  void ifTheHostLeavesNoWayToWaitThatSecondPhaseIsAHazard() throws Exception {
    try (XaRig rig = new XaRig(primary)) {
      primary.execute(
          rig.database,
          "alter role " + rig.database + " set synchronous_commit = local",
          "revoke temporary on database " + rig.database + " from public",
          "revoke execute on function lo_create,"
              + " pg_logical_emit_message(boolean, text, text, boolean) from public");
      Shell shell = rig.shell();
      Xid xid = prepareAskingForTheStandby(shell);
      standby.cutReplication();

      assertThat(codeOf(() -> shell.xa().commit(xid, false))).isEqualTo(XA_HEURHAZ);
    }
  }

  @Test
  void theSecondPhaseWaitsAlsoBehindRollbacksThatNeedTheReservedConnection() throws Exception {
    try (XaRig rig = new XaRig(primary, "connectionTimeout", "2s", "maxPoolSize", "4")) {
      Shell shell = rig.shell();
      Xid xid = shell.prepareInsert(1);
      List<XaRig.Step> rollbacks = new ArrayList<>();
      for (int i = 0; i < 3; i++) {
        Shell other = rig.shell();
        Xid undone = other.prepareInsert(2);
        other.xa().destroy();
        rollbacks.add(() -> codeOf(() -> other.xa().rollback(undone)));
      }
      standby.cutReplication();
      Future<?> commit = inAnotherThread(() -> shell.xa().commit(xid, false));
      awaitCancels(1, commit);

      for (Future<?> rollback : rollbacks.stream().map(XaRig::inAnotherThread).toList()) {
        rollback.get();
      }
      awaitCancels(4, commit);
      assertThat(commit).isNotDone();
      standby.resumeReplication();

      commit.get();
      rig.awaitNothingPrepared();
      assertThat(rig.rows()).containsExactly("1");
    }
  }

  @Test
  void aRowThatAResultSetChangesInAutocommitNeedsTheStandbyToo() throws Exception {
    try (XaRig rig = new XaRig(primary)) {
      primary.execute(rig.database, "alter table t add primary key (v)");
      try (Connection connection = Handle.borrow(rig.pool.database(), Identity.DEFAULT);
          Statement statement = connection.createStatement(TYPE_FORWARD_ONLY, CONCUR_UPDATABLE);
          ResultSet rows = statement.executeQuery("select v from t")) {
        insert(rows, 1);
        assertThatThrownBy(() -> insert(rows, 1)).hasFieldOrPropertyWithValue("SQLState", "23505");
        assertThat(connection.getAutoCommit()).isTrue();
        assertThat(rig.rows()).containsExactly("1");
        standby.cutReplication();
        Future<?> cancel = inAnotherThread(() -> endTheWait("pg_cancel_backend"));

        assertThatThrownBy(() -> insert(rows, 2)).hasFieldOrPropertyWithValue("SQLState", "08007");
        cancel.get();
      }
    }
  }

  private static void insert(ResultSet rows, int value) throws SQLException {
    rows.moveToInsertRow();
    rows.updateInt(1, value);
    rows.insertRow();
  }

  /** The manager would drop its record, and roll the branch back when the failover revives it. */
  @Test
  void aScanDoesNotCallABranchGoneThatOnlyThePrimaryHasCommitted() throws Exception {
    try (XaRig rig = new XaRig(primary)) {
      Shell shell = rig.shell();
      Xid xid = shell.prepareInsert(1);
      shell.xa().destroy();
      standby.cutReplication();
      primary.execute(
          rig.database,
          "set synchronous_commit = local",
          "commit prepared '" + BranchId.of(xid) + "'");
      Future<?> scan =
          inAnotherThread(
              () ->
                  assertThat(rig.shell().xa().recover(TMSTARTRSCAN))
                      .containsExactly(BranchId.of(xid)));

      awaitCancels(1, scan);
      failOver(rig);

      scan.get();
    }
  }

  /** WildFly scans one pool after another, and neither stops nor reloads during a scan. */
  @Test
  void aScanWaitsForTheStandbyAsLongAsValidationTimeoutAndNeverLonger() {
    Manager periodic =
        new Manager() {
          @Override
          public boolean letsScanFail(boolean stopping) {
            return true;
          }
        };
    String database = XaRig.createDatabase(primary);
    primary.execute(database, "alter role " + database + " set synchronous_commit = remote_apply");
    try (XaRig hasty = new XaRig(primary, database, periodic, "validationTimeout", "1s");
        XaRig patient = new XaRig(primary, database, periodic, "validationTimeout", "30s")) {
      standby.set("recovery_min_apply_delay", "2500ms");
      assertThat(codeOf(() -> patient.shell().xa().recover(TMSTARTRSCAN))).isEqualTo(XA_OK);

      standby.set("recovery_min_apply_delay", "7s"); // A limit that doubled would outlast it.
      for (int scan = 0; scan < 4; scan++) {
        assertThatThrownBy(() -> hasty.shell().xa().recover(TMSTARTRSCAN))
            .hasFieldOrPropertyWithValue("errorCode", XAER_RMFAIL)
            .hasMessageContaining("validationTimeout");
      }
    }
  }

  @Test
  void aPrepareThatTheStandbyLacksVotesNo() throws Exception {
    try (XaRig rig = new XaRig(primary)) {
      Shell shell = rig.shell();
      Xid xid = shell.insert(1);
      standby.cutReplication();
      Future<?> prepare =
          inAnotherThread(
              () -> assertThat(codeOf(() -> shell.xa().prepare(xid))).isEqualTo(XA_RBROLLBACK));

      endTheWait("pg_cancel_backend");
      standby.resumeReplication();

      prepare.get();
      rig.awaitNothingPrepared();
      assertThat(rig.rows()).isEmpty();
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aOnePhaseCommitThatTheStandbyLacksHasAnUnknownOutcome(boolean local) throws Exception {
    try (XaRig rig = new XaRig(primary)) {
      Shell shell = rig.shell();
      Xid xid = local ? null : shell.insert(1);
      if (local) {
        shell.xa().beginLocal();
        Sql.execute(shell.open(), "insert into t values (1)");
      }
      standby.cutReplication();
      Future<?> commit =
          inAnotherThread(local ? shell.xa()::commitLocal : () -> shell.xa().commit(xid, true));

      endTheWait("pg_cancel_backend");

      assertThatThrownBy(commit::get)
          .cause()
          .isInstanceOf(XAException.class)
          .hasFieldOrPropertyWithValue("errorCode", XAER_RMFAIL);
    }
  }

  @Test
  void plainCommitsThatTheStandbyLacksThrowEvenIfTheRoleHidesWarnings() throws Exception {
    try (XaRig rig = new XaRig(primary)) {
      primary.execute(
          rig.database, "alter role " + rig.database + " set client_min_messages = error");
      primary.set("synchronous_standby_names", "");
      reload(rig, "synchronous_standby_names", "*"); // As a failover manager does.
      String state = "select sync_state from pg_stat_replication";
      await().atMost(PATIENCE).until(() -> primary.strings(rig.database, state).contains("sync"));
      standby.cutReplication();
      for (String way : new String[] {"commit()", "setAutoCommit(true)", "SQL"}) {
        try (Connection connection = Handle.borrow(rig.pool.database(), Identity.DEFAULT)) {
          connection.setAutoCommit(false);
          Sql.execute(connection, "insert into t values (1)");
          Future<?> cancel = inAnotherThread(() -> endTheWait("pg_cancel_backend"));
          assertThatThrownBy(() -> commit(connection, way), way)
              .hasFieldOrPropertyWithValue("SQLState", "08007");
          cancel.get();
        }
      }
    }
  }

  private static void commit(Connection connection, String way) throws SQLException {
    switch (way) {
      case "commit()" -> connection.commit();
      case "SQL" -> Sql.execute(connection, "commit");
      default -> connection.setAutoCommit(true);
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void theQueryTimeoutDoesNotTurnTheWaitIntoSuccess(boolean batch) throws Exception {
    try (XaRig rig = new XaRig(primary, "queryTimeout", "2s");
        Connection connection = Handle.borrow(rig.pool.database(), Identity.DEFAULT);
        Statement statement = connection.createStatement()) {
      standby.cutReplication();
      statement.addBatch("insert into t values (1)");

      assertThatThrownBy(
              batch ? statement::executeBatch : () -> statement.execute("insert into t values (1)"))
          .hasFieldOrPropertyWithValue("SQLState", "08007")
          .hasMessageContaining("synchronous standby");
    }
  }

  @Test
  void aCommitWhoseAnswerIsLostInAFailoverIsFoundOnThePromotedStandby()
      throws SQLException, XAException, InterruptedException, ExecutionException {
    try (XaRig rig = new XaRig(primary)) {
      Shell shell = rig.shell();
      Xid xid = shell.prepareInsert(1);
      var answer = rig.relay.holdAfter("COMMIT PREPARED");
      Future<?> commit = inAnotherThread(() -> shell.xa().commit(xid, false));
      answer.await();

      failOver(rig);
      rig.relay.cut();

      commit.get();
      assertThat(standby.strings(rig.database, "select v from t")).containsExactly("1");
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aBranchOnAStandbyVotesReadOnly(boolean unwrapped) throws Exception {
    try (XaRig rig = new XaRig(primary, "readOnly", "true")) {
      rig.relay.retarget(standby.port());
      Shell shell = rig.shell();
      Xid xid = shell.start();
      try (Connection connection = shell.open()) {
        if (unwrapped) {
          connection.unwrap(PGConnection.class);
        }
        assertThat(Sql.string(connection, "select pg_is_in_recovery()")).isEqualTo("t");
      }
      shell.xa().end(xid, TMSUCCESS);

      assertThat(shell.xa().prepare(xid)).isEqualTo(XA_RDONLY);
      assertThat(rig.inUse()).isZero();
      assertThat(shell.xa().recover(TMSTARTRSCAN)).isEmpty();
    }
  }
}
