package io.cistern.xa;

import static io.cistern.xa.XaRig.codeOf;
import static javax.transaction.xa.XAException.XAER_RMFAIL;
import static javax.transaction.xa.XAException.XA_RBROLLBACK;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.cistern.Figure;
import io.cistern.xa.XaRig.Shell;
import javax.transaction.xa.Xid;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** The pool's one connection is stuck, so the check needs the reserved one. */
@Timeout(120)
class SilentBranchTest {
  private static XaRig rig() {
    return new XaRig("maxPoolSize", "1", "silenceTimeout", "200ms");
  }

  @Test
  void aPrepareWithoutAnAnswerIsRolledBack() throws Exception {
    try (XaRig rig = rig()) {
      Shell shell = rig.shell();
      Xid xid = shell.insert(1);
      rig.relay.holdAfter("PREPARE TRANSACTION");

      assertThat(codeOf(() -> shell.xa().prepare(xid))).isEqualTo(XA_RBROLLBACK);

      rig.awaitNothingPrepared();
      assertThat(rig.rows()).isEmpty();
    }
  }

  @Test
  void aCommitInOnePhaseWithoutAnAnswerClaimsNoRollback() throws Exception {
    try (XaRig rig = rig()) {
      Shell shell = rig.shell();
      Xid xid = shell.insert(1);
      rig.relay.holdAfter("COMMIT");

      assertThat(codeOf(() -> shell.xa().commit(xid, true))).isEqualTo(XAER_RMFAIL);

      assertThat(rig.rows()).containsExactly("1");
    }
  }

  @Test
  void aSecondPhaseThatIsLostIsSentAgain() throws Exception {
    try (XaRig rig = rig()) {
      Shell shell = rig.shell();
      Xid xid = shell.prepareInsert(1);
      rig.relay.holdBefore("COMMIT PREPARED");

      shell.xa().commit(xid, false);

      assertThat(rig.rows()).containsExactly("1");
      await().until(() -> rig.pool.statistics().get(Figure.SILENT_CALLS) == 1);
    }
  }
}
