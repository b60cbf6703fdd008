package io.cistern.system;

import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.system.BankClient.Reply;
import io.cistern.testkit.Relay;
import java.util.Set;
import java.util.concurrent.CompletableFuture;

/** A transfer, on accounts of its own, that is stopped in the middle of its commit. */
record Stranded(Order order, Stop stop, Set<String> branches, CompletableFuture<Reply> reply) {
  /** Nothing else may be committing in the databases meanwhile. */
  static Stranded at(Stop stop, Order order, BankClient bank, Relay relay, Books books) {
    Set<String> before = books.prepared();
    Relay.Trigger trigger = stop.arm(relay);
    CompletableFuture<Reply> reply = bank.begin(order);
    Books.eventually(stop.name()).until(() -> trigger.hasFired() || reply.isDone());
    assertThat(reply).as("the reply to a stopped transfer").isNotDone();
    Set<String> branches = books.prepared();
    branches.removeAll(before);
    assertThat(branches).as("branches at %s", stop).hasSize(stop.prepared);
    Stranded stranded = new Stranded(order, stop, branches, reply);
    stranded.assertUntouched(books);
    return stranded;
  }

  void assertUntouched(Books books) {
    assertThat(branches).as("branches of %s", order.id()).isSubsetOf(books.prepared());
    assertThat(books.databasesWith(order))
        .as("databases with %s", order.id())
        .isEqualTo(stop.committed);
  }

  /** It is in both databases if the server had decided to commit, and otherwise in neither. */
  void assertResolved(Books books) {
    assertThat(books.databasesWith(order))
        .as("databases with %s", order.id())
        .isEqualTo(stop.isDecided() ? 2 : 0);
  }
}
