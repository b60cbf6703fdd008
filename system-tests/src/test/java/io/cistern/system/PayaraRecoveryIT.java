package io.cistern.system;

import static io.cistern.system.Books.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.system.BankClient.Reply;
import io.cistern.testkit.Relay;
import io.cistern.testkit.server.ServerKind;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

class PayaraRecoveryIT extends RecoveryContract {
  PayaraRecoveryIT() {
    super(ServerKind.PAYARA_MICRO_6);
  }

  /**
   * Payara lets a transaction begin after waiting 30 s for recovery, and rolls it back when
   * recovery ends, even between its commits.
   */
  @Test
  @Tag("full")
  void aTransferThatOverlapsASlowRecoveryIsNeverHalfDone() {
    awaitService();
    List<Stranded> stranded = List.of(strand(Stop.AFTER_DECISION, "operator"));
    halt(stranded);
    cutEveryScan();
    startUntilRecoveryWaits();
    Order order = open("overlapping", "operator");
    Relay.Trigger halfway = Stop.BETWEEN_COMMITS.arm(relay);
    CompletableFuture<Reply> reply = bank.as("operator").begin(order);
    eventually("the transfer to end or stop").until(() -> halfway.hasFired() || reply.isDone());

    relay.disarm();
    eventually("recovery").until(() -> books.prepared().isEmpty());
    relay.heal();

    assertThat(reply.join().status()).isIn(200, 503);
    assertThat(books.databasesWith(order))
        .as("databases with the transfer, after %s", reply.join())
        .isEqualTo(reply.join().status() == 200 ? 2 : 0);
    assertRecovered(stranded);
  }
}
