package io.cistern.system;

import static io.cistern.system.Books.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.system.BankClient.Reply;
import io.cistern.testkit.Relay;
import io.cistern.testkit.server.Server;
import io.cistern.testkit.server.ServerKind;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** The database stays away for longer than Cistern keeps a commit waiting. */
@Tag("long")
class LongOutageIT {
  @ParameterizedTest
  @EnumSource(names = {"PAYARA_MICRO_6", "WILDFLY_39"})
  void aDecidedTransferIsCommittedWhetherOrNotTheServerRestartsMeanwhile(ServerKind kind)
      throws Exception {
    try (Rig rig = new Rig("outage-" + kind.id());
        Relay relay = Relay.to(rig.postgres)) {
      Books books = rig.books;
      Server server =
          rig.start(
              rig.setup(relay::url).set("connectionTimeout", "10s").set("loginTimeout", "10s"),
              Rig.quickToRecover(kind));
      BankClient operator = Rig.client(server).as("operator");

      Order first = commitInOneDatabase("running", operator, relay, books);
      relay.heal();
      books.awaitBalanced();
      assertThat(books.databasesWith(first)).isEqualTo(2);

      Order second = commitInOneDatabase("restarted", operator, relay, books);
      server.stop();
      relay.heal();
      server.start();
      books.awaitBalanced();
      assertThat(books.databasesWith(second)).isEqualTo(2);
    }
  }

  /** Returns once the request is over, with one branch committed and the other still prepared. */
  private static Order commitInOneDatabase(
      String name, BankClient operator, Relay relay, Books books) {
    Order order = books.open(name, "operator");
    eventually("the bank").until(() -> operator.get("api/accounts").status() == 200);
    // The transfer runs on the connections that are open, and no new one can finish it.
    relay.refuse();
    relay.cutBefore(Stop.COMMIT);

    Reply reply = operator.make(order);

    assertThat(books.prepared()).as("prepared after %s", reply).hasSize(1);
    assertThat(books.databasesWith(order)).isEqualTo(1);
    return order;
  }
}
