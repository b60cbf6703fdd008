package io.cistern.xa;

import static io.cistern.xa.XaRig.PATIENCE;
import static io.cistern.xa.XaRig.codeOf;
import static io.cistern.xa.XaRig.inAnotherThread;
import static javax.transaction.xa.XAException.XAER_RMFAIL;
import static javax.transaction.xa.XAResource.TMSTARTRSCAN;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.cistern.dialect.BranchId;
import io.cistern.testkit.Postgres;
import io.cistern.xa.XaRig.Shell;
import java.io.IOException;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import javax.transaction.xa.Xid;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A manager whose log needs copies, on a disk that fills up. */
@Timeout(180)
class LogGuardTest {
  private final AtomicInteger attemptsToCopy = new AtomicInteger();
  private volatile boolean diskIsFull;
  private volatile boolean logIsDamaged;

  private final Manager manager =
      new Manager() {
        @Override
        public void restoreLog() throws IOException {
          if (logIsDamaged) {
            write();
          }
        }

        @Override
        public void copyLog() throws IOException {
          attemptsToCopy.incrementAndGet();
          write();
        }
      };

  private final XaRig rig =
      new XaRig(
          Postgres.shared(),
          XaRig.createDatabase(Postgres.shared()),
          manager,
          "connectionTimeout",
          "2s");

  private void write() throws IOException {
    if (diskIsFull) {
      throw new IOException("No space left on device");
    }
  }

  @AfterEach
  void close() {
    rig.close();
  }

  @Test
  void aCommitThatSucceedsCopiesNothing() throws Exception {
    Shell shell = rig.shell();

    shell.xa().commit(shell.prepareInsert(1), false);

    assertThat(attemptsToCopy).hasValue(0);
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void theManagerHearsOfAFailedCommitOnlyOnceItsLogIsCopiedOrTheBranchIsFinished(boolean copied)
      throws Exception {
    Shell shell = rig.shell();
    Xid xid = shell.prepareInsert(1);
    diskIsFull = true;
    rig.relay.refuse();
    rig.relay.cut();
    Future<?> commit =
        inAnotherThread(
            () -> assertThat(codeOf(() -> shell.xa().commit(xid, false))).isEqualTo(XAER_RMFAIL));

    await().atMost(PATIENCE).until(() -> attemptsToCopy.get() >= 3 || commit.isDone());
    assertThat(commit).isNotDone();
    if (copied) {
      diskIsFull = false;
      commit.get();
    }
    rig.relay.heal();

    commit.get();
    rig.awaitNothingPrepared();
    assertThat(rig.rows()).containsExactly("1");
  }

  @Test
  void aScanGoesOnWithoutACopyButNotWithADamagedLog() throws Exception {
    Shell shell = rig.shell();
    Xid xid = shell.prepareInsert(1);
    diskIsFull = true;
    assertThat(rig.shell().xa().recover(TMSTARTRSCAN)).containsExactly(BranchId.of(xid));
    assertThat(attemptsToCopy).hasValue(1);

    logIsDamaged = true;
    assertThat(codeOf(() -> rig.shell().xa().recover(TMSTARTRSCAN))).isEqualTo(XAER_RMFAIL);

    diskIsFull = false;
    assertThat(rig.shell().xa().recover(TMSTARTRSCAN)).containsExactly(BranchId.of(xid));
    shell.xa().rollback(xid);
  }
}
