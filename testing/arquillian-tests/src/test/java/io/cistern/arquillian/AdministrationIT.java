package io.cistern.arquillian;

import static io.cistern.arquillian.app.Patience.patiently;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.cistern.arquillian.app.ActionServlet;
import io.cistern.arquillian.app.Database;
import io.cistern.arquillian.app.Note;
import io.cistern.arquillian.app.Pool;
import io.cistern.arquillian.app.PoolServlet;
import io.cistern.arquillian.stage.Client;
import io.cistern.arquillian.stage.Stage;
import io.cistern.arquillian.stage.Wars;
import io.cistern.testkit.Relay;
import io.cistern.testkit.server.WildFly;
import jakarta.transaction.RollbackException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.stream.Stream;
import org.jboss.arquillian.container.test.api.Deployment;
import org.jboss.arquillian.junit5.ArquillianExtension;
import org.jboss.shrinkwrap.api.spec.WebArchive;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** What operators do to a pool through the server, and what the network does to it. */
@ExtendWith(ArquillianExtension.class)
class AdministrationIT {
  private static final Client CLIENT = Client.of("administration");
  private static final String STEERED = WildFly.connectionDefinition("steered");

  private final String note = Note.unique();

  @Deployment(testable = false)
  static WebArchive war() {
    return Wars.named("administration", ActionServlet.class, PoolServlet.class);
  }

  @BeforeEach
  void theRelayForwardsAndThePoolWorks() {
    Stage.steeredRelay().heal();
    patiently().untilAsserted(() -> CLIENT.query(Pool.STEERED, "select 1"));
  }

  @Test
  void pingFailsWhileTheDatabaseIsDownAndPassesAfterwards() throws Exception {
    long borrows = CLIENT.figure(Pool.STEERED, "Borrows");
    ping();
    assertThat(CLIENT.figure(Pool.STEERED, "Borrows")).isGreaterThan(borrows);

    Stage.steeredRelay().refuse();
    Stage.steeredRelay().cut();
    assertThatThrownBy(AdministrationIT::ping).isInstanceOf(IllegalStateException.class);

    Stage.steeredRelay().heal();
    patiently().ignoreException(IllegalStateException.class).untilAsserted(AdministrationIT::ping);
  }

  @Test
  @Tag("payara") // WildFly never pings a pool that has several users.
  void pingPassesOnAPoolThatRefusesUnmappedCallers() throws Exception {
    CLIENT.failure(Client.action("query", Pool.MAPPED, "select 1"));
    long borrows = CLIENT.figure(Pool.MAPPED, "Borrows");

    ping("mapped");

    assertThat(CLIENT.figure(Pool.MAPPED, "Borrows")).isGreaterThan(borrows);
  }

  @Test
  void flushRetiresThePhysicalConnections() throws Exception {
    List<String> before = backends();
    assertThat(before).isNotEmpty();

    admin("flush-connection-pool steered", STEERED + ":flush-all-connection-in-pool");

    patiently().untilAsserted(() -> assertThat(backends()).doesNotContainAnyElementsOf(before));
    assertThat(CLIENT.query(Pool.STEERED, "select pg_backend_pid()")).isNotIn(before);
  }

  @Test
  void aChangedPropertyReachesDataSourcesLookedUpEarlierWithinTheCap() throws Exception {
    checkChange("initSql", "set statement_timeout = 66000", "show statement_timeout", "66s");
  }

  @Test
  void aChangedUrlReachesDataSourcesLookedUpEarlierWithinTheCap() throws Exception {
    String url = Stage.steeredRelay().url("a") + "?currentSchema=pg_catalog";
    checkChange("url", url, "select current_schema", "pg_catalog");
  }

  @Test
  void aOnePhaseCommitWhoseAnswerIsLostIsNotReportedAsRolledBack() throws Exception {
    checkLostAnswer(Pool.SMALL, Stage.smallRelay());
  }

  @Test
  @Tag("wildfly") // Payara has no way to hear that a local commit's outcome is unknown.
  void aLocalCommitWhoseAnswerIsLostIsNotReportedAsRolledBack() throws Exception {
    checkLostAnswer(Pool.STEERED, Stage.steeredRelay());
  }

  private void checkLostAnswer(Pool pool, Relay relay) throws Exception {
    CLIENT.query(pool, "select 1");
    relay.cutAfter("COMMIT");

    String failure = CLIENT.failure(Client.action("commit", pool, note));

    assertThat(failure).doesNotStartWith(RollbackException.class.getName());
    patiently().until(this::noteIsStored);
  }

  @Test
  void aServletThatAbandonsItsTransactionStoresNothingAndHoldsNothing() throws Exception {
    CLIENT.get(Client.action("abandon", Pool.SMALL, note));
    if (!Stage.KIND.isPayara()) {
      // WildFly rolls back, but leaves the handle to the application, as a leak.
      CLIENT.answer(Client.action("close-abandoned", Pool.SMALL, ""));
    }

    patiently().until(() -> CLIENT.figure(Pool.SMALL, "PhysicalInUse") == 0);
    assertThat(noteIsStored()).isFalse();
  }

  @Test
  @Tag("full") // Reads Linux's /proc.
  void theServerListensOnLoopbackOnly() throws Exception {
    Path process = Path.of("/proc", String.valueOf(Stage.server().pid()));
    Set<String> own = new HashSet<>();
    try (Stream<Path> descriptors = Files.list(process.resolve("fd"))) {
      for (Path descriptor : descriptors.toList()) {
        // A descriptor may be closed by now, though never a listener's.
        var unused = catchThrowable(() -> own.add(Files.readSymbolicLink(descriptor).toString()));
      }
    }

    // The server is started without IPv6. The columns are address, state (0A listens) and inode.
    assertThat(Files.readAllLines(process.resolve("net/tcp")))
        .map(line -> line.strip().split(" +", -1))
        .filteredOn(row -> row[3].equals("0A") && own.contains("socket:[" + row[9] + "]"))
        .isNotEmpty()
        .allSatisfy(row -> assertThat(row[1]).startsWith("0100007F:"));
  }

  @Test
  void thePasswordIsInNeitherTheServersConfigurationNorItsLog() throws Exception {
    String file = Stage.KIND.isPayara() ? "domain.xml" : "standalone.xml";
    String configuration = Files.readString(Stage.server().configDirectory().resolve(file));
    // The part of the password that no kind of escaping changes.
    String part = "w,o=r)d";

    assertThat(Database.PASSWORD).contains(part);
    assertThat(configuration).contains("steered").doesNotContain(part);
    assertThat(Stage.server().log()).doesNotContain(part);
  }

  private static void checkChange(String setting, String value, String query, String expected)
      throws Exception {
    String throughOldDataSource = Client.action("query-kept", Pool.STEERED, query);
    assertThat(CLIENT.answer(throughOldDataSource)).isNotEqualTo(expected);
    keepEveryConnectionBusy();
    Stage.steeredRelay().resetPeak();

    if (Stage.server() instanceof WildFly wildFly) {
      String property = STEERED + "/config-properties=" + setting;
      if (wildFly.admin("ls " + STEERED + "/config-properties").contains(setting)) {
        wildFly.admin(property + ":remove");
      }
      wildFly.admin(property + ":add(value=\"" + value + "\")");
      wildFly.reload();
    } else {
      String property = "resources.connector-connection-pool.steered.property." + setting;
      Stage.server().admin("set \"" + property + "=" + value + "\"");
    }

    patiently()
        .untilAsserted(() -> assertThat(CLIENT.answer(throughOldDataSource)).isEqualTo(expected));
    assertThat(CLIENT.query(Pool.STEERED, query)).isEqualTo(expected);
    keepEveryConnectionBusy();
    assertThat(Stage.steeredRelay().peak()).isLessThanOrEqualTo(3);
    assertThat(CLIENT.figure(Pool.STEERED, "PhysicalOpen")).isPositive();
  }

  private boolean noteIsStored() {
    return Stage.postgres().number("a", "select count(*) from note where id = '" + note + "'") > 0;
  }

  private static void keepEveryConnectionBusy() throws Exception {
    Callable<String> query = () -> CLIENT.query(Pool.STEERED, "select pg_sleep(0.1)");
    ExecutorService callers = Executors.newFixedThreadPool(6);
    try {
      for (Future<String> answer : callers.invokeAll(Collections.nCopies(12, query))) {
        answer.get();
      }
    } finally {
      callers.shutdownNow();
    }
  }

  private static List<String> backends() {
    return Stage.postgres()
        .strings("a", "select pid from pg_stat_activity where application_name = 'steered'");
  }

  private static void ping() {
    ping("steered");
  }

  private static void ping(String pool) {
    admin(
        "ping-connection-pool " + pool,
        WildFly.connectionDefinition(pool) + ":test-connection-in-pool");
  }

  private static void admin(String payara, String wildFly) {
    Stage.server().admin(Stage.KIND.isPayara() ? payara : wildFly);
  }
}
