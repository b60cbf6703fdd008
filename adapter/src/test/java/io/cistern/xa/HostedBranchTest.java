package io.cistern.xa;

import static io.cistern.xa.XaRig.codeOf;
import static javax.transaction.xa.XAException.XA_HEURHAZ;
import static javax.transaction.xa.XAResource.TMSTARTRSCAN;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.cistern.Host;
import io.cistern.dialect.BranchId;
import io.cistern.testkit.Postgres;
import io.cistern.xa.XaRig.Shell;
import javax.transaction.xa.Xid;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Two-phase commit where the host withholds every catalog and function. */
@Tag("full")
class HostedBranchTest {
  private final Postgres postgres = Postgres.shared();
  private final String database = Host.withholdAll(postgres, XaRig.createDatabase(postgres));
  private final XaRig rig = new XaRig(postgres, database, Manager.UNKNOWN);

  @AfterEach
  void closeRig() {
    rig.close();
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aDecisionIsCarriedOutThoughItsConnectionIsLost(boolean commit) throws Exception {
    Shell shell = rig.shell();
    Xid xid = shell.prepareInsert(1);
    var cut = rig.relay.cutBefore(commit ? "COMMIT PREPARED" : "ROLLBACK PREPARED");
    if (commit) {
      shell.xa().commit(xid, false);
    } else {
      shell.xa().rollback(xid);
    }
    assertThat(cut.hasFired()).isTrue();
    assertThat(rig.rows()).hasSize(commit ? 1 : 0);
    assertThat(rig.prepared()).isEmpty();
  }

  @Test
  void aCommitWhoseOutcomeCannotBeAskedIsAHazardAndNoSuccess() throws Exception {
    Shell shell = rig.shell();
    Xid xid = shell.prepareInsert(1);
    postgres.execute(database, "ROLLBACK PREPARED '" + BranchId.of(xid) + "'");
    assertThat(codeOf(() -> shell.xa().commit(xid, false))).isEqualTo(XA_HEURHAZ);
  }

  @Test
  void recoveryNamesTheGrantThatItNeedsAndWorksWithThatAlone() throws Exception {
    Xid xid = rig.shell().prepareInsert(1);
    try (XaRig restarted = new XaRig(postgres, database, Manager.UNKNOWN)) {
      BranchResource xa = restarted.shell().xa();
      var scan =
          XaRig.inAnotherThread(
              () -> assertThat(xa.recover(TMSTARTRSCAN)).containsExactly(BranchId.of(xid)));
      await()
          .atMost(XaRig.PATIENCE)
          .until(() -> restarted.pool.xa().problems().toString().contains("Grant SELECT on"));
      assertThat(scan).isNotDone();
      postgres.execute(
          database,
          "grant select on pg_prepared_xacts to public",
          "grant execute on function pg_prepared_xact() to public");
      assertThat(scan).succeedsWithin(XaRig.PATIENCE);
      xa.commit(xid, false);
    }
    assertThat(rig.rows()).containsExactly("1");
  }
}
