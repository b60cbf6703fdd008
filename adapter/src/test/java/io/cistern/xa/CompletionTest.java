package io.cistern.xa;

import static io.cistern.xa.XaRig.PATIENCE;
import static io.cistern.xa.XaRig.codeOf;
import static javax.transaction.xa.XAException.XAER_NOTA;
import static javax.transaction.xa.XAException.XAER_RMFAIL;
import static javax.transaction.xa.XAException.XA_HEURCOM;
import static javax.transaction.xa.XAException.XA_HEURRB;
import static javax.transaction.xa.XAResource.TMNOFLAGS;
import static javax.transaction.xa.XAResource.TMSTARTRSCAN;
import static javax.transaction.xa.XAResource.TMSUCCESS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.cistern.Credentials;
import io.cistern.Figure;
import io.cistern.config.Identity;
import io.cistern.dialect.BranchId;
import io.cistern.handle.Handle;
import io.cistern.testkit.NamedXid;
import io.cistern.testkit.Postgres;
import io.cistern.testkit.Sql;
import io.cistern.xa.XaRig.Shell;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.util.Arrays;
import java.util.UUID;
import java.util.concurrent.FutureTask;
import javax.sql.XAConnection;
import javax.transaction.xa.XAException;
import javax.transaction.xa.Xid;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.postgresql.xa.PGXADataSource;

/** A prepared branch reaches its outcome, whatever happens to its connection. */
class CompletionTest {
  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aCommitThatIsCutOffIsStoredOnce(boolean reachedTheServer) throws Exception {
    try (XaRig rig = new XaRig()) {
      Shell shell = rig.shell();
      Xid xid = shell.prepareInsert(1);
      var cut =
          reachedTheServer
              ? rig.relay.cutAfter("COMMIT PREPARED")
              : rig.relay.cutBefore("COMMIT PREPARED");
      shell.xa().commit(xid, false);
      assertThat(cut.hasFired()).isTrue();
      assertThat(rig.rows()).containsExactly("1");
      assertThat(rig.prepared()).isEmpty();
      assertThat(rig.inUse()).isZero();
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aBranchEndedTheOtherWayByHandIsReportedUntilForgotten(boolean commit) throws Exception {
    try (XaRig rig = new XaRig()) {
      Shell shell = rig.shell();
      Xid xid = shell.prepareInsert(1);
      rig.postgres.execute(
          rig.database, (commit ? "ROLLBACK" : "COMMIT") + " PREPARED '" + BranchId.of(xid) + "'");
      for (int asked = 0; asked < 2; asked++) {
        int code =
            commit
                ? codeOf(() -> shell.xa().commit(xid, false))
                : codeOf(() -> shell.xa().rollback(xid));
        assertThat(code).isEqualTo(commit ? XA_HEURRB : XA_HEURCOM);
      }
      assertThat(shell.xa().recover(TMSTARTRSCAN)).containsExactly(BranchId.of(xid));
      shell.xa().forget(xid);
      assertThat(shell.xa().recover(TMSTARTRSCAN)).isEmpty();
    }
  }

  @Test
  void aDecisionOutlastsAnOutageAndIsCarriedOutInTheBackground() throws Exception {
    try (XaRig rig = new XaRig("connectionTimeout", "3s")) {
      Shell shell = rig.shell();
      Xid xid = shell.prepareInsert(1);
      rig.relay.refuse();
      rig.relay.cut();
      assertThat(codeOf(() -> shell.xa().commit(xid, false))).isEqualTo(XAER_RMFAIL);
      assertThat(rig.pool.statistics().get(Figure.XA_IN_DOUBT)).isEqualTo(1);
      rig.relay.heal();
      await().atMost(PATIENCE).until(() -> rig.pool.statistics().get(Figure.XA_IN_DOUBT) == 0);
      assertThat(rig.rows()).containsExactly("1");
      shell.xa().commit(xid, false); // The manager's own retry hears of success.
    }
  }

  @Test
  void completionDoesNotQueueBehindBorrowers() throws Exception {
    try (XaRig rig = new XaRig("maxPoolSize", "1")) {
      Shell shell = rig.shell();
      Xid xid = shell.prepareInsert(1);
      shell.xa().destroy();
      try (Connection theOnlyOne = Handle.borrow(rig.pool.database(), Identity.DEFAULT)) {
        assertThat(rig.shell().xa().recover(TMSTARTRSCAN)).containsExactly(BranchId.of(xid));
        shell.xa().commit(xid, false);
        assertThat(Sql.strings(theOnlyOne, "select v from t")).containsExactly("1");
      }
    }
  }

  @Test
  void recoveryListsOnlyItsOwnDatabaseAndLeavesForeignNamesAlone() throws Exception {
    try (XaRig one = new XaRig();
        XaRig other = new XaRig()) {
      Shell first = one.shell();
      Shell second = other.shell();
      Xid mine = first.prepareInsert(1);
      Xid theirs = second.prepareInsert(2);
      String foreign = "by hand " + UUID.randomUUID();
      one.postgres.execute(one.database, "begin; prepare transaction '" + foreign + "'");
      Shell recovery = one.shell();
      assertThat(recovery.xa().recover(TMSTARTRSCAN)).containsExactly(BranchId.of(mine));
      assertThat(recovery.xa().recover(TMNOFLAGS)).isEmpty();
      assertThat(codeOf(() -> recovery.xa().commit(theirs, false))).isEqualTo(XAER_NOTA);
      first.xa().rollback(mine);
      second.xa().rollback(theirs);
      one.postgres.execute(one.database, "rollback prepared '" + foreign + "'");
    }
  }

  @Test
  void recoveryWaitsForADatabaseThatIsDown() throws Exception {
    try (XaRig rig = new XaRig()) {
      Shell shell = rig.shell();
      Xid xid = shell.prepareInsert(1);
      rig.relay.refuse();
      FutureTask<Xid[]> recovery = new FutureTask<>(() -> rig.shell().xa().recover(TMSTARTRSCAN));
      Thread thread = new Thread(recovery);
      thread.start();
      await()
          .atMost(PATIENCE)
          .until(() -> Arrays.toString(thread.getStackTrace()).contains("Pauses.pause"));
      rig.relay.heal();
      assertThat(recovery.get()).containsExactly(BranchId.of(xid));
      shell.xa().rollback(xid);
    }
  }

  @Test
  void anErrorWhileEndingABranchLeavesNeitherItsLocksNorItsConnectionTaken() throws Exception {
    Manager unloaded =
        new Manager() {
          @Override
          public void checkPrepare() {
            throw new NoClassDefFoundError("as after a reload");
          }
        };
    try (XaRig rig =
        new XaRig(Postgres.shared(), XaRig.createDatabase(Postgres.shared()), unloaded)) {
      Shell shell = rig.shell();
      Xid xid = shell.insert(1);

      assertThatThrownBy(() -> shell.xa().prepare(xid)).isInstanceOf(NoClassDefFoundError.class);

      await().atMost(PATIENCE).until(() -> rig.inUse() == 0);
      rig.postgres.execute(rig.database, "begin; lock table t; commit");
      shell.xa().commit(shell.insert(2), true);
      assertThat(rig.rows()).containsExactly("2");
    }
  }

  @Test
  void theNameOfAPreparedBranchKeepsItsFormat() {
    assertThat(BranchId.of(new NamedXid("bank"))).hasToString("4660_YmFuaw==_+/8B");
  }

  @Test
  void cisternAndTheDriverFinishEachOthersBranches() throws Exception {
    try (XaRig rig = new XaRig()) {
      PGXADataSource source = new PGXADataSource();
      source.setUrl(rig.postgres.url(rig.database));
      XAConnection driver = source.getXAConnection(rig.database, XaRig.PASSWORD);
      Xid theirs = NamedXid.random();
      driver.getXAResource().start(theirs, TMNOFLAGS);
      Sql.execute(driver.getConnection(), "insert into t values (1)");
      driver.getXAResource().end(theirs, TMSUCCESS);
      driver.getXAResource().prepare(theirs);
      Shell shell = rig.shell();
      shell.xa().commit(shell.xa().recover(TMSTARTRSCAN)[0], false);

      shell.prepareInsert(2);
      shell.xa().destroy();
      driver.getXAResource().commit(driver.getXAResource().recover(TMSTARTRSCAN)[0], false);
      driver.close();
      assertThat(rig.rows()).containsExactly("1", "2");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"membership", "identityMap"})
  void aMappedUsersBranchIsRecoveredOnceThereIsAWay(String way, @TempDir Path folder)
      throws Exception {
    String suffix = UUID.randomUUID().toString().substring(0, 8);
    Credentials customer = new Credentials("customer_" + suffix, "customer secret");
    Postgres.shared().createRole("app_" + suffix, "app secret");
    Postgres.shared().createRole(customer.user(), customer.password());
    Path map =
        Files.writeString(
            folder.resolve("identities"), "version 1\nsomebody else password=x\nend\n");
    try (XaRig rig =
        new XaRig(
            "user", "app_" + suffix, "password", "app secret", "identityMap", map.toString())) {
      Shell shell = rig.shell();
      Xid xid = shell.insert(1, customer);
      shell.xa().prepare(xid);
      shell.xa().destroy();
      Shell recovery = rig.shell();
      assertThat(recovery.xa().recover(TMSTARTRSCAN)).isEmpty();
      assertThatThrownBy(() -> recovery.xa().commit(xid, false))
          .hasFieldOrPropertyWithValue("errorCode", XAER_RMFAIL)
          .hasMessageContaining(customer.user());
      if (way.equals("membership")) {
        rig.postgres.execute(rig.database, "grant " + customer.user() + " to app_" + suffix);
      } else {
        Files.writeString(
            map, "version 1\ncaller " + customer.user() + " password=\"customer secret\"\nend\n");
      }
      rig.awaitNothingPrepared();
      assertThat(rig.rows()).containsExactly("1");
    }
  }

  @Test
  void aBranchThatAFailoverLostIsNotCalledCommitted() throws Exception {
    try (Postgres primary = Postgres.start();
        XaRig rig = new XaRig(primary);
        Postgres standby = primary.startStandby()) {
      primary.awaitReplayOn(standby);
      standby.promote();
      Shell shell = rig.shell();
      Xid xid = shell.prepareInsert(1);
      for (int i = 0; i < 5; i++) {
        standby.execute(rig.database, "insert into t values (2)"); // These take its id.
      }
      rig.relay.retarget(standby.port());
      rig.relay.cut();
      assertThat(codeOf(() -> shell.xa().commit(xid, false))).isEqualTo(XAException.XA_HEURHAZ);
    }
  }

  @Test
  void aBranchPreparedBeforeAFailoverIsCommittedOnThePromotedStandby() throws Exception {
    try (Postgres primary = Postgres.start();
        Postgres standby = primary.startSynchronousStandby();
        XaRig rig = new XaRig(primary)) {
      Shell shell = rig.shell();
      Xid xid = shell.prepareInsert(1);
      primary.crash();
      standby.promote();
      rig.relay.retarget(standby.port());
      assertThat(rig.shell().xa().recover(TMSTARTRSCAN)).containsExactly(BranchId.of(xid));
      shell.xa().commit(xid, false);
      assertThat(standby.strings(rig.database, "select v from t")).containsExactly("1");
    }
  }
}
