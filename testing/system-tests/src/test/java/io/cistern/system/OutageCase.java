package io.cistern.system;

import static io.cistern.system.Books.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.system.BankClient.Reply;
import io.cistern.testkit.Relay;
import io.cistern.testkit.server.PoolRecipe;
import io.cistern.testkit.server.Server;
import io.cistern.testkit.server.ServerOptions;
import java.io.IOException;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.TestInfo;

/** A server between two databases, with transactions of two branches that faults catch midway. */
abstract class OutageCase {
  TwoSites sites;
  Site a;
  Site b;
  Server server;
  MarkClient marks;

  /** The rows that each mark must have in the end. */
  final Map<String, Integer> expected = new HashMap<>();

  /** The replies to come. */
  final Map<String, CompletableFuture<Reply>> stranded = new HashMap<>();

  @BeforeEach
  void startDatabases(TestInfo test) throws Exception {
    sites = new TwoSites(test.getTestMethod().orElseThrow().getName());
    a = sites.a;
    b = sites.b;
  }

  @AfterEach
  void stop() throws IOException {
    sites.close();
  }

  void start(ServerOptions options, PoolRecipe... pools) throws IOException {
    server = sites.rig.own(options.start());
    server.installAdapter();
    server.addPools(pools);
    marks = TwoSites.deployMarks(server);
  }

  /** No limit of this pool ends a held commit, even on a stalled machine. */
  static PoolRecipe patient(String name, Site site, String user) {
    return TwoSites.pool(name, site, user)
        .set("connectionTimeout", "4min")
        .set("loginTimeout", "4min");
  }

  void commit(String id, String pools) {
    Reply reply = marks.make(id, pools);
    assertThat(reply.status()).as("%s: %s", id, reply.body()).isEqualTo(MarkServlet.COMMITTED);
    expected.put(id, pools.split(",", -1).length);
  }

  /** Stops a transaction at its branch in B. */
  void strand(String id, String pools, Stop stop) {
    Relay.Trigger trigger = stop.arm(b.relay);
    CompletableFuture<Reply> reply = marks.begin(id, pools);
    eventually(id).until(() -> trigger.hasFired() || reply.isDone());
    assertThat(reply).as("the reply to %s", id).isNotDone();
    if (stop.isDecided()) {
      expected.put(id, 2);
    }
    stranded.put(id, reply);
  }

  void crashServer() {
    server.halt();
    b.relay.cut();
  }

  void assertRecovered() {
    sites.books.awaitBalanced();
    assertThat(sites.marks()).isEqualTo(expected);
  }
}
