package io.cistern.xa;

import static io.cistern.xa.XaRig.codeOf;
import static io.cistern.xa.XaRig.inAnotherThread;
import static javax.transaction.xa.XAException.XA_HEURHAZ;
import static javax.transaction.xa.XAException.XA_RBROLLBACK;
import static javax.transaction.xa.XAResource.TMSTARTRSCAN;
import static javax.transaction.xa.XAResource.TMSUCCESS;
import static javax.transaction.xa.XAResource.XA_OK;
import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.dialect.BranchId;
import io.cistern.testkit.PgBouncer;
import io.cistern.testkit.Postgres;
import io.cistern.testkit.Relay;
import io.cistern.testkit.Sql;
import io.cistern.xa.XaRig.Shell;
import java.sql.Connection;
import java.util.Collections;
import java.util.Map;
import java.util.concurrent.Future;
import javax.transaction.xa.Xid;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.postgresql.PGConnection;

/** The outcome of a branch that is no longer listed is reported only if it is proved. */
@Timeout(180)
class VanishedBranchTest {
  /** Has other transactions commit under the ids that the first server gave out. */
  private static void useUpIds(Postgres postgres, String database) {
    postgres.execute(
        database, Collections.nCopies(30, "insert into t values (2)").toArray(String[]::new));
  }

  /** The test kit's clusters are copies of one, so not even their system identifiers differ. */
  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void anotherClustersTransactionIdProvesNothing(boolean restartedSince) throws Exception {
    try (Postgres first = Postgres.start();
        Postgres other = Postgres.start();
        XaRig rig = new XaRig(first)) {
      useUpIds(other, XaRig.createDatabase(other));
      Shell shell = rig.shell();
      Xid xid = shell.prepareInsert(1);
      if (restartedSince) {
        other.crash();
        other.restart();
      }
      rig.relay.retarget(other.port());
      rig.relay.cut();

      assertThat(codeOf(() -> shell.xa().commit(xid, false))).isEqualTo(XA_HEURHAZ);
    }
  }

  @Test
  void norDoesThatOfABackupRestoredInItsPlace() throws Exception {
    try (Postgres original = Postgres.start();
        XaRig rig = new XaRig(original);
        Postgres backup = original.backUp()) {
      Shell shell = rig.shell();
      Xid xid = shell.prepareInsert(1);
      original.crash();
      backup.restart();
      useUpIds(backup, rig.database);

      assertThat(codeOf(() -> shell.xa().commit(xid, false))).isEqualTo(XA_HEURHAZ);
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aCommitWhoseAnswerIsLostInARestartIsFound(boolean crash) throws Exception {
    try (Postgres postgres = Postgres.start();
        XaRig rig = new XaRig(postgres)) {
      Shell shell = rig.shell();
      Xid xid = shell.prepareInsert(1);
      Relay.Trigger answer = rig.relay.holdAfter("COMMIT PREPARED");
      Future<?> commit = inAnotherThread(() -> shell.xa().commit(xid, false));
      answer.await();
      if (crash) {
        postgres.crash();
      }
      postgres.restart();
      rig.relay.cut();

      commit.get();
      assertThat(rig.rows()).containsExactly("1");
    }
  }

  @Test
  @Tag("full")
  void behindAPoolerTheReceiptIsOfTheServerThatPrepared() throws Exception {
    try (Postgres primary = Postgres.start()) {
      String database = XaRig.createDatabase(primary);
      try (Postgres standby = primary.startSynchronousStandby();
          Relay toDatabase = Relay.to(primary);
          PgBouncer bouncer =
              PgBouncer.start(
                  primary,
                  PgBouncer.Mode.TRANSACTION,
                  Map.of(database, XaRig.PASSWORD),
                  Map.of(),
                  toDatabase.port());
          XaRig rig =
              new XaRig(
                  primary, database, Manager.UNKNOWN, "driverProperties", "prepareThreshold=0")) {
        rig.relay.retarget(bouncer.port());
        Shell shell = rig.shell();
        shell.xa().commit(shell.prepareInsert(1), false);
        toDatabase.retarget(standby.port());
        toDatabase.cut();
        primary.crash();
        Xid early = shell.start(); // What a standby cannot answer, it can once it is promoted.
        try (Connection connection = shell.open()) {
          assertThat(Sql.string(connection, "select pg_is_in_recovery()")).isEqualTo("t");
        }
        shell.xa().end(early, TMSUCCESS);
        assertThat(codeOf(() -> shell.xa().prepare(early))).isEqualTo(XA_RBROLLBACK);
        standby.promote();

        Xid xid = shell.prepareInsert(2);
        rig.relay.cutAfter("COMMIT PREPARED");
        shell.xa().commit(xid, false);

        assertThat(standby.strings(database, "select v from t")).containsExactly("1", "2");
      }
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          pg_walfile_name, pg_current_wal_insert_lsn      | true  | autosave=never
          pg_control_system, pg_control_checkpoint        | true  | autosave=always
          pg_last_wal_replay_lsn, txid_current_snapshot   | true  | preferQueryMode=simple
          txid_current, txid_current_snapshot             | false | autosave=never
          txid_status                                     | false | autosave=never
          pg_postmaster_start_time, pg_control_system     | false | autosave=always;cleanupSavepoints=true
          """)
  void aWithheldFunctionCostsOnlyCertainty(String functions, boolean certain, String options)
      throws Exception {
    try (XaRig rig = new XaRig("driverProperties", options)) {
      Shell shell = rig.shell();
      shell.xa().commit(shell.prepareInsert(1), false);
      rig.postgres.execute(
          rig.database, "revoke execute on function " + functions + " from public");

      Xid unwrapped = shell.start();
      try (Connection connection = shell.open()) {
        connection.unwrap(PGConnection.class);
        Sql.execute(connection, "set local work_mem = '5MB'", "insert into t values (2)");
      }
      shell.xa().end(unwrapped, TMSUCCESS);
      shell.xa().prepare(unwrapped);
      shell.xa().destroy();
      Shell next = rig.shell();
      assertThat(next.xa().recover(TMSTARTRSCAN)).containsExactly(BranchId.of(unwrapped));
      next.xa().commit(unwrapped, false);

      Xid unanswered = next.prepareInsert(3);
      rig.relay.cutAfter("COMMIT PREPARED");
      assertThat(codeOf(() -> next.xa().commit(unanswered, false)))
          .isEqualTo(certain ? XA_OK : XA_HEURHAZ);
      assertThat(rig.rows()).containsExactly("1", "2", "3");
    }
  }

  @Test
  void aFunctionThatTheHostRefusesWithAnErrorOfItsOwnIsDoneWithout() throws Exception {
    try (XaRig rig = new XaRig()) {
      rig.postgres.execute(
          rig.database,
          "alter function pg_current_wal_insert_lsn rename to hidden",
          "create function pg_catalog.pg_current_wal_insert_lsn() returns pg_lsn language plpgsql"
              + " as 'begin raise object_not_in_prerequisite_state; end'");
      Shell shell = rig.shell();

      shell.xa().commit(shell.prepareInsert(1), false);

      assertThat(rig.rows()).containsExactly("1");
    }
  }

  @Test
  void aRollbackIsNotReportedForWhatSomebodyMayHaveCommitted() throws Exception {
    try (XaRig rig = new XaRig()) {
      rig.postgres.execute(rig.database, "revoke execute on function txid_status from public");
      Shell shell = rig.shell();
      Xid xid = shell.prepareInsert(1);
      rig.postgres.execute(rig.database, "commit prepared '" + BranchId.of(xid) + "'");

      assertThat(codeOf(() -> shell.xa().rollback(xid))).isEqualTo(XA_HEURHAZ);
    }
  }

  /** Its error looks like that of a withheld probe, after which the prepare is sent again. */
  @ParameterizedTest
  @ValueSource(strings = {"select 1", "set local work_mem = '5MB'"})
  void aDeferredTriggerThatIsDeniedStillFailsThePrepare(String first) throws Exception {
    try (XaRig rig = new XaRig()) {
      rig.postgres.execute(
          rig.database,
          "create function deny() returns trigger language plpgsql as"
              + " 'begin raise insufficient_privilege; end'",
          "create constraint trigger d after insert on t initially deferred"
              + " for each row execute function deny()");
      Shell shell = rig.shell();
      Xid xid = shell.start();
      try (Connection connection = shell.open()) {
        Sql.execute(connection, first, "insert into t values (1)");
      }
      shell.xa().end(xid, TMSUCCESS);

      assertThat(codeOf(() -> shell.xa().prepare(xid))).isEqualTo(XA_RBROLLBACK);
      assertThat(rig.prepared()).isEmpty();
    }
  }
}
