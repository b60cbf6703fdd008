package io.cistern.server.payara;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.sun.jts.CosTransactions.ResyncThread;
import io.cistern.CapturedLog;
import io.cistern.dialect.BranchId;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import javax.transaction.xa.Xid;
import org.junit.jupiter.api.Test;

class PayaraManagerTest {
  @Test
  void aPayaraThatHidesItsLogGetsTheWaitingScanAndNoPrepareUntilThatEnds() throws Exception {
    PayaraManager manager = new PayaraManager(new Jts(getClass().getClassLoader()));
    CompletableFuture<List<Xid>> standIns = new CompletableFuture<>();
    CompletableFuture<Void> databaseIsBack = new CompletableFuture<>();
    Thread recovery =
        new ResyncThread(
            () -> {
              standIns.complete(manager.standIns());
              databaseIsBack.join();
            });
    try (CapturedLog log = new CapturedLog()) {
      recovery.start();

      assertThat(standIns.get()).isNull();
      assertThat(log.text()).contains("recovery at start waits for each database");
    }
    assertThat(manager.letsScanFail(true)).isFalse();
    assertThatThrownBy(manager::checkPrepare).hasMessageContaining("has not finished");
    databaseIsBack.complete(null);
    recovery.join();
    assertThatCode(manager::checkPrepare).doesNotThrowAnyException();
    BranchId any = BranchId.ofTransaction(1, new byte[] {1});
    assertThat(manager.holds(any)).isTrue();
    assertThat(manager.leavesToCistern(any)).isFalse();
  }
}
