package io.cistern.system;

import static io.cistern.system.Books.eventually;
import static io.cistern.system.TwoSites.AUDITOR;
import static io.cistern.system.TwoSites.CLERK;
import static io.cistern.system.TwoSites.notesOf;
import static io.cistern.system.TwoSites.pool;
import static io.cistern.testkit.server.ServerKind.PAYARA_MICRO_6;
import static io.cistern.testkit.server.ServerKind.PAYARA_SERVER_6;
import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.system.BankClient.Reply;
import io.cistern.testkit.Relay;
import java.io.IOException;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Payara forgets decisions, scans once, and skips some pools and branches. Cistern makes up for it.
 */
class PayaraOutageIT extends OutageCase {
  private static final String POOL = "set resources.connector-connection-pool.";
  private static final String SERVICE = "configs.config.server-config.transaction-service.";

  private void assertRecoveredWithNoNoteLeft() {
    assertRecovered();
    eventually("the end of the notes").untilAsserted(() -> assertThat(notesOf(server)).isEmpty());
  }

  @Test
  void aDecisionThatAnOutageInterruptedSurvivesARestart() throws Exception {
    start(
        PAYARA_MICRO_6.options(),
        patient("a", a, AUDITOR),
        patient("a2", a, CLERK),
        pool("b", b, AUDITOR).set("connectionTimeout", "10s"));
    strand("interrupted", "a,b", Stop.AFTER_DECISION);
    b.primary().stop();
    b.relay.cut();
    assertThat(stranded.get("interrupted").join().status()).isEqualTo(MarkServlet.UNKNOWN);
    // Its forced write takes Payara's word that the first is over to the disk.
    commit("next", "a,a2");

    server.stop();
    b.primary().restart();
    server.start();

    assertRecoveredWithNoNoteLeft();
  }

  @Test
  @Tag("full")
  void aDatabaseThatIsAwayAtStartDelaysNobodyAndIsRecoveredAtItsCorrectedAddress()
      throws Exception {
    start(
        PAYARA_MICRO_6.options(),
        patient("a", a, AUDITOR),
        patient("a2", a, CLERK),
        patient("b", b, AUDITOR).set("closeTimeout", "1s"));
    strand("decided", "a,b", Stop.AFTER_DECISION);
    strand("undecided", "a,b", Stop.BETWEEN_PREPARES);
    crashServer();

    b.relay.stallConnects();
    server.start();
    commit("alone", "a");
    commit("beside", "a,a2");
    eventually("the recovery of A").untilAsserted(() -> assertThat(a.prepared()).isEmpty());
    server.stop();
    b.relay.refuse();
    server.start();
    commit("again", "a,a2");
    assertThat(b.prepared()).hasSize(2);

    // First a wrong database that does answer, and has no branch.
    server.admin(POOL + "b.property.url=" + b.otherRelay.url("postgres"));
    eventually("a look there").until(() -> b.otherRelay.accepted() >= 4);
    server.admin(POOL + "b.property.url=" + b.otherRelay.url(b.database));

    assertRecoveredWithNoNoteLeft();
  }

  @Test
  @Tag("full")
  void decisionsOutlastAStartAtWhichNoPoolCanOpen(@TempDir Path folder) throws Exception {
    Path map = Files.writeString(folder.resolve("map"), "somebody else password=x\n");
    start(
        PAYARA_MICRO_6.options(),
        patient("a", a, AUDITOR).set("identityMap", map),
        patient("b", b, AUDITOR).set("identityMap", map));
    strand("decided", "a,b", Stop.AFTER_DECISION);
    crashServer();

    Path aside = Files.move(map, folder.resolve("not mounted"));
    server.start();
    assertThat(marks.make("refused", "a,b").body()).contains("identityMap");
    eventually("its end").until(() -> marks.http().get("recovering").body().equals("false"));
    server.stop();
    Files.move(aside, map);
    server.start();

    assertRecoveredWithNoNoteLeft();
  }

  @Test
  @Tag("long")
  void eachBranchFindsItsPoolUnderEitherOfTheServersNames() throws Exception {
    start(
        PAYARA_SERVER_6.options(),
        patient("a", a, AUDITOR),
        patient("b1", b, AUDITOR),
        patient("b2", b, CLERK));
    strand("before-the-orb", "a,b2", Stop.AFTER_DECISION);
    assertThat(marks.http().get("orb").status()).isEqualTo(200);
    strand("decided-1", "a,b1", Stop.AFTER_DECISION);
    strand("decided-2", "a,b2", Stop.AFTER_DECISION);
    strand("undecided", "a,b2", Stop.BETWEEN_PREPARES);
    assertThat(sites.books.prepared().stream().map(Books::qualifierOf))
        .anyMatch(name -> name.contains(",P100,"))
        .anyMatch(name -> !name.contains(",P100,"));
    crashServer();

    b.primary().stop();
    server.start();
    commit("alone", "a");
    b.primary().restart();

    assertRecoveredWithNoNoteLeft();
    commit("after", "a,b1");
    assertThat(marks.advice("b1")).startsWith("0: ");
    assertThat(server.log()).doesNotContain("does not tell Cistern");
  }

  @Test
  @Tag("full")
  void recoveryThatCannotWorkIsNamedWithItsCure() throws Exception {
    start(
        PAYARA_MICRO_6.options().temporaryRoot(), patient("a", a, AUDITOR), patient("b", b, CLERK));
    commit("first", "a,b");
    assertThat(marks.advice("b")).startsWith("1: ").contains("--rootdir");
    assertThat(server.log()).contains("--rootdir and a folder that lasts");

    server.admin("set " + SERVICE + "automatic-recovery=false");
    String switchOn = "set " + SERVICE + "automatic-recovery=true";
    eventually("the advice").untilAsserted(() -> assertThat(marks.advice("b")).contains(switchOn));
    commit("unrecovered", "a,b");
    server.admin(switchOn);

    createPool("blank", "--transactionsupport \"\""); // As the console does.
    String cure = POOL + "blank.transaction-support=XATransaction";
    assertThat(marks.make("refused", "a,blank").status()).isEqualTo(MarkServlet.ROLLED_BACK);
    assertThat(marks.advice("blank")).contains(cure);
    assertThat(server.log()).contains(cure);
    commit("one-phase", "blank");
    server.admin(cure);
    commit("cured", "a,blank");
    createPool("unsaid", "");
    commit("as-in-the-descriptor", "a,unsaid");

    server.deploy(warThatDefinesAPool());
    commit("defined", "a,java:global/defined");
    assertThat(marks.advice("defined")).contains("an application defines");

    server.admin("set " + SERVICE + "property.xa-servername=another");
    eventually("the advice")
        .untilAsserted(() -> assertThat(marks.advice("b")).contains("xa-servername has changed"));

    // Payara would call a hazard a rollback.
    b.primary().execute(b.database, "revoke execute on function txid_status from public");
    b.relay.cutAfter(Stop.COMMIT);
    assertThat(marks.make("unknown", "a,b").body()).contains("HeuristicMixedException");
    expected.put("unknown", 2);

    assertRecovered();
    assertThat(server.log()).doesNotContain("does not tell Cistern");
  }

  private Path warThatDefinesAPool() throws IOException {
    StringBuilder properties = new StringBuilder();
    propertiesOf("defined")
        .forEach(
            (key, value) ->
                properties.append(
                    "<property><name>%s</name><value>%s</value></property>".formatted(key, value)));
    Path war = Wars.of(MarkServlet.class, server.directory().resolve("defining.war"));
    try (FileSystem zip = FileSystems.newFileSystem(war)) {
      Files.writeString(
          zip.getPath("WEB-INF/web.xml"),
          """
          <web-app xmlns="https://jakarta.ee/xml/ns/jakartaee" version="6.0">
            <connection-factory>
              <name>java:global/defined</name>
              <interface-name>javax.sql.DataSource</interface-name>
              <resource-adapter>cistern</resource-adapter>
              <transaction-support>XATransaction</transaction-support>
              %s
            </connection-factory>
          </web-app>
          """
              .formatted(properties));
    }
    return war;
  }

  private Map<String, String> propertiesOf(String pool) {
    return Map.of("poolName", pool, "url", b.url(), "user", CLERK, "password", TwoSites.PASSWORD);
  }

  private void createPool(String name, String option) {
    server.admin(
        "create-connector-connection-pool --raname cistern --connectiondefinition javax.sql.DataSource %s %s"
            .formatted(option, name));
    propertiesOf(name)
        .forEach((key, value) -> server.admin(POOL + name + ".property." + key + "=" + value));
    server.admin("create-connector-resource --poolname %s jdbc/%s".formatted(name, name));
  }

  /**
   * Payara lets a transaction begin after waiting a while for recovery, and rolls it back when
   * recovery ends, even between its commits.
   */
  @Test
  @Tag("full")
  void aTransactionThatOverlapsARecoveryWhichIsSlowForOtherReasonsIsNeverHalfDone()
      throws Exception {
    start(
        PAYARA_MICRO_6.options().systemProperty("fish.payara.jts.RecoveryResynchTimeout", "1"),
        patient("a", a, AUDITOR),
        patient("b", b, AUDITOR));
    server.admin("set " + SERVICE + "property.recover-txn-delay=12");
    server.stop();
    server.start();

    Relay.Trigger halfway = Stop.BETWEEN_COMMITS.arm(a.relay);
    CompletableFuture<Reply> reply = marks.begin("overlapping", "a,b");
    eventually("the transaction to end or stop").until(() -> halfway.hasFired() || reply.isDone());
    a.relay.disarm();
    eventually("recovery").until(() -> marks.http().get("recovering").body().equals("false"));
    a.relay.heal();

    if (reply.join().status() == MarkServlet.COMMITTED) {
      expected.put("overlapping", 2);
    }
    assertRecovered();
    commit("after", "a,b");
  }
}
