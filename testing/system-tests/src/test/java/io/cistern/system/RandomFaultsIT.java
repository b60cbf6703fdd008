package io.cistern.system;

import static io.cistern.system.Books.eventually;
import static io.cistern.system.TwoSites.AUDITOR;
import static io.cistern.system.TwoSites.CLERK;
import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.system.BankClient.Reply;
import io.cistern.testkit.demo.BankSetup;
import io.cistern.testkit.server.PoolRecipe;
import io.cistern.testkit.server.Server;
import io.cistern.testkit.server.ServerKind;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.awaitility.core.ConditionTimeoutException;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** The bank, and pools of two more users on each of its databases, under overlapping faults. */
@Tag("full")
class RandomFaultsIT {
  private static final List<String> MARK_POOLS =
      List.of("auditorA", "clerkA", "auditorB", "clerkB");

  private static final Map<String, String> SETTINGS =
      Map.of("connectionTimeout", "2s", "closeTimeout", "1s", "maxPoolSize", "8");

  static Stream<ServerKind> servers() {
    return Stream.of(System.getProperty("bank.servers", "payara-micro,wildfly").split(",", -1))
        .map(ServerKind::of);
  }

  @ParameterizedTest
  @MethodSource("servers")
  void noTransactionIsLostOrHalfDone(ServerKind kind) throws Exception {
    long seed = Long.getLong("bank.seed", 1);
    int count = Integer.getInteger("bank.faults", 20);
    try (TwoSites sites = new TwoSites("faults-" + kind.id())) {
      sites.both().forEach(Site::addSynchronousStandby);
      Server server = start(sites, kind);
      Faults faults =
          new Faults(
              sites,
              server,
              Map.of(
                  sites.a, List.of("checking", "auditorA", "clerkA"),
                  sites.b, List.of("savings", "auditorB", "clerkB")),
              seed);
      try (Traffic transfers = new Traffic(Rig.client(server), sites.books, "run");
          MarkTraffic marks = new MarkTraffic(TwoSites.deployMarks(server), MARK_POOLS)) {
        transfers.start(seed, 4, Integer.MAX_VALUE);
        marks.start(seed, 4, Integer.MAX_VALUE);
        faults.inflict(
            count,
            () -> {
              try {
                transfers.awaitProgress(10);
                marks.awaitProgress(10);
              } catch (ConditionTimeoutException stalled) {
                throw new AssertionError("Stalled; prepared: " + sites.books.prepared(), stalled);
              }
            });
        transfers.stop();
        marks.stop();
        System.out.printf(
            "%s, seed %d: faults %s; transfers by status %s; marks by status %s%n",
            kind.id(), seed, faults.counts(), transfers.statuses(), marks.statuses());

        sites.books.awaitBalanced();
        transfers.assertRepliesWereTrue();
        marks.assertRepliesWereTrue(sites.marks());
        assertThat(transfers.statuses()).containsKeys(200, 409, 503, Reply.NONE);
      }
      if (kind.isPayara()) {
        eventually("the end of the notes").untilAsserted(() -> assertOnlyHazardsAreNoted(server));
      }
      assertThat(server.log()).doesNotContain("does not tell Cistern");
    }
  }

  private static void assertOnlyHazardsAreNoted(Server server) throws IOException {
    for (Path note : TwoSites.notesOf(server)) {
      try {
        assertThat(Files.readString(note)).contains("whose outcome is unknown");
      } catch (NoSuchFileException justDeleted) {
        // As it should be.
      }
    }
  }

  private static Server start(TwoSites sites, ServerKind kind) throws IOException {
    BankSetup setup = sites.rig.setup(database -> sites.of(database).url());
    SETTINGS.forEach(setup::set);
    setup.set("loginTimeout", "10s").set("validationTimeout", "10s");
    Server server = sites.rig.own(setup.prepare(Rig.quickToRecover(kind)));
    server.addPools(
        MARK_POOLS.stream().map(name -> recipe(name, sites)).toArray(PoolRecipe[]::new));
    server.deploy(BankSetup.war());
    return server;
  }

  private static PoolRecipe recipe(String name, TwoSites sites) {
    PoolRecipe pool =
        TwoSites.pool(
            name, name.endsWith("A") ? sites.a : sites.b, name.startsWith(CLERK) ? CLERK : AUDITOR);
    SETTINGS.forEach(pool::set);
    return pool;
  }
}
