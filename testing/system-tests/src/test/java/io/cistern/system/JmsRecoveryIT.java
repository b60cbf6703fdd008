package io.cistern.system;

import static io.cistern.system.Books.eventually;
import static io.cistern.system.JmsServlet.FACTORY;
import static io.cistern.system.JmsServlet.POOL;
import static io.cistern.system.JmsServlet.QUEUE;
import static io.cistern.testkit.demo.BankDatabases.CHECKING;
import static io.cistern.testkit.demo.BankDatabases.OWNER;
import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.system.BankClient.Reply;
import io.cistern.testkit.Relay;
import io.cistern.testkit.server.PoolRecipe;
import io.cistern.testkit.server.Server;
import io.cistern.testkit.server.ServerKind;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Predicate;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/**
 * Transactions that span a pool and the server's own JMS broker. Starting a server is slow, so all
 * are stranded under one crash, which takes the broker down too.
 */
@Tag("long")
class JmsRecoveryIT {
  private static final String ARTEMIS = "/subsystem=messaging-activemq/server=default";
  private static final Pattern ARTEMIS_XID = Pattern.compile("base64: \\S+");
  private static final String FIRST = "before-the-crash";
  private static final String LAST = "after-recovery";

  private static final List<Work> STRANDED =
      Stream.of(Stop.BETWEEN_PREPARES, Stop.AFTER_DECISION, Stop.BETWEEN_COMMITS)
          .flatMap(stop -> Stream.of(new Work(stop, false), new Work(stop, true)))
          .toList();

  private Rig rig;
  private Server server;

  /**
   * A transaction that is stopped at its database branch. Both servers prepare and commit in the
   * order of enlistment, so that order says how far the queue's branch has got.
   */
  private record Work(Stop stop, boolean queueFirst) {
    String id() {
      return stop + (queueFirst ? "-queue-first" : "-database-first");
    }

    boolean rowIsCommitted() {
      return stop == Stop.BETWEEN_COMMITS;
    }

    boolean messageIsCommitted() {
      return stop.isDecided() && queueFirst;
    }

    boolean messageIsPrepared() {
      return stop.isDecided() ? !queueFirst : queueFirst;
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"PAYARA_SERVER_6", "WILDFLY_39"})
  void aRestartLeavesBothTheRowAndTheMessageOrNeither(ServerKind kind, @TempDir Path folder)
      throws Exception {
    try (Rig opened = new Rig("jms-" + kind.id());
        Relay relay = Relay.to(opened.postgres)) {
      rig = opened;
      start(kind, relay, Wars.of(JmsServlet.class, folder.resolve("jms.war")));
      commitEventually(FIRST);
      STRANDED.forEach(work -> strand(work, relay));
      assertStranded();

      server.halt();
      relay.cut();
      server.start();

      assertRecovered();
    }
  }

  private void start(ServerKind kind, Relay relay, Path war) throws IOException {
    // No key, so that a row that was written twice would show.
    rig.postgres.execute(CHECKING, "set role " + OWNER, "create table item (id text)");
    server = rig.own(Rig.quickToRecover(kind).messaging().create());
    if (kind.isPayara()) {
      addRequestThreads(server.configDirectory().resolve("domain.xml"));
    }
    server.start();
    server.installAdapter();
    if (kind.isPayara()) {
      server.admin("create-jms-resource --restype jakarta.jms.ConnectionFactory " + FACTORY);
      server.admin(
          "create-jms-resource --restype jakarta.jms.Queue --property Name=items " + QUEUE);
    } else {
      server.admin(
          "%s/pooled-connection-factory=factory:add(entries=[java:/%s], connectors=[in-vm], transaction=xa)"
              .formatted(ARTEMIS, FACTORY));
      server.admin(
          "%s/jms-queue=items:add(entries=[java:/%s], durable=true)".formatted(ARTEMIS, QUEUE));
    }
    // No limit may end a held commit, even on a stalled machine.
    server.addPools(
        PoolRecipe.of(POOL, relay.url(CHECKING), OWNER, rig.databases.password(OWNER))
            .set("connectionTimeout", "4min")
            .set("loginTimeout", "4min")
            .set("validationTimeout", "4min"));
    server.deploy(war);
  }

  /** Each stranded transaction keeps a request thread, and the stock domain has five. */
  private static void addRequestThreads(Path domainXml) throws IOException {
    String pool = "<thread-pool name=\"http-thread-pool\"";
    String xml = Files.readString(domainXml);
    assertThat(xml).contains(pool);
    Files.writeString(domainXml, xml.replace(pool, pool + " max-thread-pool-size=\"20\""));
  }

  /** A commit may be rolled back until the server's recovery has ended. */
  private void commitEventually(String id) {
    eventually(id).untilAsserted(() -> call("commit?id=" + id));
  }

  private void strand(Work work, Relay relay) {
    Relay.Trigger trigger = work.stop().arm(relay);
    CompletableFuture<Reply> reply =
        begin("commit?id=" + work.id() + "&queueFirst=" + work.queueFirst());
    eventually(work.id()).until(() -> trigger.hasFired() || reply.isDone());
    assertThat(reply).as("the reply to %s", work.id()).isNotDone();
  }

  /** Shows that the crash will leave each side something to commit and something to roll back. */
  private void assertStranded() {
    assertThat(rows())
        .as("rows")
        .containsExactlyInAnyOrderElementsOf(firstAnd(Work::rowIsCommitted));
    assertThat(call("browse"))
        .as("messages")
        .containsExactlyInAnyOrderElementsOf(firstAnd(Work::messageIsCommitted));
    assertThat(rig.books.prepared())
        .as("the database's branches")
        .hasSameSizeAs(ids(work -> !work.rowIsCommitted()));
    assertThat(preparedInBroker())
        .as("the broker's branches")
        .hasSameSizeAs(ids(Work::messageIsPrepared));
  }

  private void assertRecovered() {
    eventually("the end of the database's branches")
        .untilAsserted(() -> assertThat(rig.books.prepared()).isEmpty());
    eventually("the end of the broker's branches")
        .untilAsserted(() -> assertThat(preparedInBroker()).isEmpty());
    commitEventually(LAST);

    List<String> expected = firstAnd(work -> work.stop().isDecided());
    expected.add(LAST);
    assertThat(rows()).as("rows").containsExactlyInAnyOrderElementsOf(expected);
    assertThat(call("receive?id=" + LAST))
        .as("messages")
        .containsExactlyInAnyOrderElementsOf(expected);
    assertThat(call("browse")).as("further messages").isEmpty();
    assertThat(rig.books.prepared()).as("the database's branches").isEmpty();
    assertThat(preparedInBroker()).as("the broker's branches").isEmpty();
  }

  private static List<String> ids(Predicate<Work> which) {
    return STRANDED.stream().filter(which).map(Work::id).toList();
  }

  private static List<String> firstAnd(Predicate<Work> which) {
    List<String> ids = new ArrayList<>(List.of(FIRST));
    ids.addAll(ids(which));
    return ids;
  }

  private List<String> rows() {
    return rig.postgres.strings(CHECKING, "select id from item");
  }

  private List<String> preparedInBroker() {
    if (server.kind().isPayara()) {
      return call("openmq-prepared");
    }
    String listing = server.admin(ARTEMIS + ":list-prepared-transactions");
    return ARTEMIS_XID.matcher(listing).results().map(MatchResult::group).toList();
  }

  private List<String> call(String path) {
    Reply reply = begin(path).join();
    assertThat(reply.status()).as("%s: %s", path, reply.body()).isEqualTo(200);
    return reply.body().lines().toList();
  }

  private CompletableFuture<Reply> begin(String path) {
    return new BankClient(server.uri("/jms/")).begin(path, "");
  }
}
