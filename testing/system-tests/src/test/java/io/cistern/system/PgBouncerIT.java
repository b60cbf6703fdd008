package io.cistern.system;

import static io.cistern.system.Books.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.testkit.PgBouncer;
import io.cistern.testkit.PgBouncer.Mode;
import io.cistern.testkit.Relay;
import io.cistern.testkit.server.Server;
import io.cistern.testkit.server.ServerKind;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/**
 * Two Payara Micro instances run the bank through one PgBouncer, each behind a relay of its own.
 */
@Tag("full")
class PgBouncerIT {
  @Test
  void aKilledInstanceRecoversItsOwnBranchesAndNeverTouchesTheOthers() throws Exception {
    killOneOfTwo(Mode.TRANSACTION);
  }

  @Test
  @Tag("long")
  void soItDoesInSessionMode() throws Exception {
    killOneOfTwo(Mode.SESSION);
  }

  private static void killOneOfTwo(Mode mode) throws Exception {
    try (Rig rig = new Rig("pgbouncer-" + mode);
        PgBouncer bouncer =
            PgBouncer.start(rig.postgres, mode, rig.databases.passwords(), Map.of());
        Relay toKilled = Relay.to(bouncer.port());
        Relay toSurvivor = Relay.to(bouncer.port())) {
      Books books = rig.books;
      // One name begins with the other, so a comparison of prefixes would confuse them.
      Server killed = start(rig, "node1", toKilled);
      Server survivor = start(rig, "node10", toSurvivor);
      runTrafficOnBoth(books, killed, survivor, "before");

      List<Stranded> own = strand(books, killed, toKilled, "own");
      List<Stranded> others = strand(books, survivor, toSurvivor, "other");
      killed.halt();
      toKilled.cut();
      own.forEach(transfer -> transfer.assertUntouched(books));
      killed.start();

      Set<String> othersBranches =
          others.stream().flatMap(each -> each.branches().stream()).collect(Collectors.toSet());
      eventually("recovery")
          .untilAsserted(() -> assertThat(books.prepared()).isSubsetOf(othersBranches));
      own.forEach(transfer -> transfer.assertResolved(books));
      others.forEach(transfer -> transfer.assertUntouched(books));

      toSurvivor.heal();
      for (Stranded transfer : others) {
        assertThat(transfer.reply().join().status()).isEqualTo(200);
        assertThat(books.databasesWith(transfer.order())).isEqualTo(2);
      }
      runTrafficOnBoth(books, killed, survivor, "after");
    }
  }

  private static Server start(Rig rig, String name, Relay relay) throws IOException {
    return rig.start(rig.setup(relay::url), ServerKind.PAYARA_MICRO_6.options().name(name));
  }

  private static List<Stranded> strand(Books books, Server server, Relay relay, String prefix) {
    Map<Stop, String> customers = Map.of(Stop.AFTER_DECISION, "alice", Stop.BETWEEN_COMMITS, "bob");
    return Stream.of(Stop.values())
        .map(
            stop -> {
              String caller = customers.getOrDefault(stop, "operator");
              Order order = books.open(prefix + "-" + stop, caller);
              return Stranded.at(stop, order, Rig.client(server).as(caller), relay, books);
            })
        .toList();
  }

  /** Runs each statement far more often than the driver needs to prepare it on the server. */
  private static void runTrafficOnBoth(Books books, Server one, Server other, String name)
      throws Exception {
    try (Traffic first = new Traffic(Rig.client(one), books, name + "A");
        Traffic second = new Traffic(Rig.client(other), books, name + "B")) {
      first.start(1, 4, 25);
      second.start(2, 4, 25);
      for (Traffic traffic : List.of(first, second)) {
        traffic.awaitEnd();
        traffic.assertNoRequestFailed();
        traffic.assertRepliesWereTrue();
      }
    }
    books.assertBalanced();
  }
}
