package io.cistern.system;

import static io.cistern.system.TwoSites.AUDITOR;
import static io.cistern.system.TwoSites.CLERK;
import static io.cistern.system.TwoSites.PASSWORD;
import static io.cistern.testkit.server.ServerKind.WILDFLY_39;
import static io.cistern.testkit.server.WildFly.connectionDefinition;
import static java.util.stream.Collectors.joining;
import static java.util.stream.Collectors.toSet;
import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.testkit.server.WildFly;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Base64;
import java.util.Set;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@Tag("full")
class WildFlyOutageIT extends OutageCase {
  private static final String TELLER = "teller";

  @TempDir Path temporary;

  @Test
  void eachBranchFindsALoginThatCanFinishItAndAPoolWithoutRecoverySaysSo() throws Exception {
    b.primary().createRole(TELLER, PASSWORD);
    start(
        Rig.quickToRecover(WILDFLY_39),
        patient("a", a, AUDITOR),
        patient("b1", b, AUDITOR),
        patient("b2", b, CLERK),
        patient("elytron", b, AUDITOR),
        patient("unrecovered", a, CLERK));
    WildFly wildFly = (WildFly) server;
    wildFly.signOnWith(
        "elytron",
        "authentication-name=%s, credential-reference={clear-text=%s}".formatted(TELLER, PASSWORD));
    server.admin(
        connectionDefinition("unrecovered") + ":undefine-attribute(name=recovery-password)");
    server.admin(
        connectionDefinition("unrecovered") + ":undefine-attribute(name=recovery-username)");
    wildFly.reload();

    for (String pool : new String[] {"b1", "b2", "elytron"}) {
      strand("decided-" + pool, "a," + pool, Stop.AFTER_DECISION);
      strand("undecided-" + pool, "a," + pool, Stop.BETWEEN_PREPARES);
    }
    crashServer();
    b.primary().stop();
    server.start();
    commit("beside", "a,unrecovered");
    b.primary().restart();

    assertRecovered();
    commit("signed-on", "a,elytron");
    assertThat(marks.advice("elytron")).startsWith("0: ");
    assertThat(marks.advice("unrecovered")).startsWith("1: ").contains("set recovery-username");
    assertThat(server.log()).doesNotContain("does not tell Cistern");
  }

  /** WildFly drops its record of a branch that the pool which made it does not list. */
  @Test
  void aDecisionIsKeptUntilSomebodyCanFinishItsBranch() throws Exception {
    start(
        Rig.quickToRecover(WILDFLY_39),
        patient("a", a, AUDITOR),
        patient("b", b, AUDITOR).set("initSql", "set role clerk"));
    b.primary().execute(b.database, "grant clerk to auditor");
    strand("decided", "a,b", Stop.AFTER_DECISION);
    server.admin(connectionDefinition("b") + "/config-properties=initSql:remove");
    crashServer();
    b.primary().execute(b.database, "revoke clerk from auditor");

    server.start();
    Books.eventually("the advice")
        .untilAsserted(() -> assertThat(marks.advice("b")).startsWith("1: ").contains("\"clerk\""));
    b.primary().execute(b.database, "grant clerk to auditor");

    assertRecovered();
  }

  /** WildFly empties a record's file before each write of it, the first and every later one. */
  @Test
  void aKillDuringAWriteOfTheLogLosesNoDecisionAndMakesNone() throws Exception {
    start(Rig.quickToRecover(WILDFLY_39), patient("a", a, AUDITOR), patient("b", b, AUDITOR));
    strand("decided", "a,b", Stop.AFTER_DECISION);
    Path expiring = recordOf(b.prepared().get(0));
    strand("decided-too", "a,b", Stop.AFTER_DECISION);
    strand("undecided", "a,b", Stop.BETWEEN_PREPARES);
    crashServer();
    Set<Path> records = sites.books.prepared().stream().map(this::recordOf).collect(toSet());
    assertThat(records).hasSize(3).filteredOn(Files::exists).hasSize(2);
    b.primary().stop();
    server.start();
    Books.eventually("a scan").until(() -> server.log().contains("Recovery waits"));
    server.halt();

    for (Path record : records) {
      Files.write(record, new byte[0]);
    }
    // As WildFly does when it comes upon such a record while it runs.
    Path expired = Files.createDirectory(expiring.resolveSibling("Expired"));
    Files.move(expiring, expired.resolve(expiring.getFileName()));
    b.primary().restart();
    // For a while Cistern can write nothing, as on a full disk.
    Path draft = store().resolve("cistern/draft");
    Files.createDirectories(draft.resolve("obstacle"));
    server.start();
    Books.eventually("several scans")
        .until(() -> b.prepared().isEmpty() || server.log().split("cistern/draft", -1).length > 12);
    assertThat(b.prepared()).hasSize(3);
    Files.move(draft, server.directory().resolve("aside"));

    assertRecovered();
  }

  private Path store() {
    return server.configDirectory().resolveSibling("data/tx-object-store");
  }

  /** A record is named after the five numbers with which its branches' global id begins. */
  private Path recordOf(String branch) {
    ByteBuffer id = ByteBuffer.wrap(Base64.getDecoder().decode(branch.split("_", -1)[1]));
    String name =
        LongStream.of(id.getLong(), id.getLong(), id.getInt(), id.getInt(), id.getInt())
            .mapToObj(number -> Long.toString(number, 16))
            .collect(joining("_"));
    return store()
        .resolve("ShadowNoFileLockStore/defaultStore")
        .resolve("StateManager/BasicAction/TwoPhaseCoordinator/AtomicAction/" + name);
  }

  @Test
  void aLogInTheFolderThatABootableJarUnpacksToIsNamed() throws Exception {
    start(
        WILDFLY_39.options().directory(temporary.resolve("wildfly-bootable-server1")),
        patient("a", a, AUDITOR),
        patient("b", b, AUDITOR));

    commit("first", "a,b");

    assertThat(marks.advice("b")).startsWith("1: ").contains("object-store-path");
  }
}
