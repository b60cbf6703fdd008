package io.cistern.xa;

import static io.cistern.xa.XaRig.PATIENCE;
import static io.cistern.xa.XaRig.codeOf;
import static io.cistern.xa.XaRig.inAnotherThread;
import static javax.transaction.xa.XAException.XAER_RMFAIL;
import static javax.transaction.xa.XAException.XA_HEURCOM;
import static javax.transaction.xa.XAException.XA_HEURMIX;
import static javax.transaction.xa.XAException.XA_RBROLLBACK;
import static javax.transaction.xa.XAResource.TMNOFLAGS;
import static javax.transaction.xa.XAResource.TMSUCCESS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.cistern.Figure;
import io.cistern.dialect.BranchId;
import io.cistern.testkit.NamedXid;
import io.cistern.testkit.Postgres;
import io.cistern.testkit.Relay;
import io.cistern.testkit.Sql;
import io.cistern.xa.XaRig.Shell;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.FileTime;
import java.sql.Connection;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Future;
import javax.transaction.xa.Xid;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Decisions outlive a manager that forgets them. The test plays that manager. */
@Tag("full")
@Timeout(180)
class CommitNotesTest {
  private static final String SAMPLE = "4660_62616e6b.commit";
  private static final BranchId BANK = BranchId.of(new NamedXid("bank")).transaction();

  private final Postgres postgres = Postgres.shared();
  private final String database = XaRig.createDatabase(postgres);
  private Path folder;

  /** One start of a server that holds no transaction, and has left recovery to Cistern or not. */
  private record Forgetful(CommitNotes notes, boolean tookOver) implements Manager {
    @Override
    public boolean holds(BranchId transaction) {
      return false;
    }

    @Override
    public boolean leavesToCistern(BranchId branch) {
      return tookOver;
    }

    @Override
    public boolean takesHazardForRollback() {
      return true;
    }
  }

  @BeforeEach
  void chooseFolder(@TempDir Path log) {
    folder = log.resolve("cistern");
  }

  private XaRig start(Postgres server, String name, boolean tookOver, String... more) {
    Manager manager = new Forgetful(new CommitNotes(folder), tookOver);
    List<String> settings =
        new ArrayList<>(List.of("poolName", "savings", "connectionTimeout", "2s"));
    settings.addAll(List.of(more));
    return new XaRig(server, name, manager, settings.toArray(String[]::new));
  }

  private Map<BranchId, Set<String>> notes() throws IOException {
    return new CommitNotes(folder).all();
  }

  /** Leaves row 1 decided and row 2 undecided, both prepared, and returns the first. */
  private Xid strand(Postgres server, String name) throws Exception {
    try (XaRig rig = start(server, name, false)) {
      Shell undecided = rig.shell();
      undecided.prepareInsert(2);
      undecided.xa().destroy();
      Shell shell = rig.shell();
      Xid xid = shell.prepareInsert(1);
      rig.relay.refuse();
      rig.relay.cut();
      assertThat(codeOf(() -> shell.xa().commit(xid, false))).isEqualTo(XAER_RMFAIL);
      assertThat(notes()).containsOnlyKeys(BranchId.of(xid).transaction());
      return xid;
    }
  }

  private void assertRecovers(XaRig rig) {
    rig.pool.xa().noteUse();
    rig.awaitNothingPrepared();
    assertThat(rig.rows()).containsExactly("1");
  }

  private void awaitNoNotes() {
    await().atMost(PATIENCE).until(() -> notes().isEmpty());
  }

  @Test
  void theNextStartCommitsWhatIsNotedRollsBackTheRestAndDeletesTheNote() throws Exception {
    strand(postgres, database);
    try (XaRig rig = start(postgres, database, true)) {
      assertRecovers(rig);
      awaitNoNotes();
    }
  }

  @Test
  void anOrderToRollANotedBranchBackCommitsIt() throws Exception {
    Xid xid = strand(postgres, database);
    try (XaRig rig = start(postgres, database, false)) {
      assertThat(codeOf(() -> rig.shell().xa().rollback(xid))).isEqualTo(XA_HEURCOM);
      assertThat(rig.rows()).containsExactly("1");
    }
  }

  @Test
  void soDoesTheOrderOfAServerThatHasAdoptedTheLog() throws Exception {
    Xid xid = strand(postgres, database);
    Manager heir =
        new Manager() {
          @Override
          public List<CommitNotes> adoptedNotes() {
            return List.of(new CommitNotes(folder));
          }
        };
    try (XaRig rig = new XaRig(postgres, database, heir)) {
      assertThat(codeOf(() -> rig.shell().xa().rollback(xid))).isEqualTo(XA_HEURCOM);
      assertThat(rig.rows()).containsExactly("1");
    }
  }

  @Test
  void aNoteOutlastsAVisitToTheWrongDatabase() throws Exception {
    strand(postgres, database);
    try (XaRig wrong = start(postgres, XaRig.createDatabase(postgres), true)) {
      wrong.pool.xa().recovery.sweep();
      assertThat(notes()).hasSize(1);
    }
    try (XaRig rig = start(postgres, database, true)) {
      assertRecovers(rig);
    }
  }

  @Test
  void whereTheDatabaseHasNoIdentityItsAddressProvesNothing() throws Exception {
    postgres.execute(database, "revoke execute on function pg_control_system from public");
    try (Postgres elsewhere = Postgres.start();
        Relay address = Relay.to(postgres)) {
      elsewhere.createRole(database, XaRig.PASSWORD);
      elsewhere.createDatabase(database);
      Xid xid;
      try (XaRig rig = start(postgres, database, false, "url", address.url(database))) {
        Shell shell = rig.shell();
        xid = shell.prepareInsert(1);
        address.refuse();
        address.cut();
        assertThat(codeOf(() -> shell.xa().commit(xid, false))).isEqualTo(XAER_RMFAIL);
      }
      address.retarget(elsewhere.port());
      address.heal();
      try (XaRig rig = start(postgres, database, true, "url", address.url(database))) {
        rig.pool.xa().recovery.sweep();
        assertThat(notes()).hasSize(1);

        address.retarget(postgres.port());
        assertRecovers(rig);
        awaitNoNotes();
      }
    }
  }

  @Test
  void aNoteThatCannotBeReadJustNowGainsItsSecondDatabaseLater() throws Exception {
    CommitNotes notes = new CommitNotes(folder);
    notes.keep(BANK, "pool a");
    Path aside = Files.move(folder.resolve(SAMPLE), folder.resolve("aside"));
    Files.createSymbolicLink(folder.resolve(SAMPLE), folder); // Every read of it is an error.
    Future<?> second = inAnotherThread(() -> notes.keep(BANK, "pool b"));
    await().atMost(PATIENCE).until(() -> second.isDone() || !notes.problems().isEmpty());

    Files.move(aside, folder.resolve(SAMPLE), StandardCopyOption.ATOMIC_MOVE);

    second.get();
    assertThat(notes()).isEqualTo(Map.of(BANK, Set.of("pool a", "pool b")));
  }

  @Test
  void aNoteOutlastsACommitThatTheStandbyLacks() throws Exception {
    try (Postgres primary = Postgres.start();
        Postgres standby = primary.startSynchronousStandby()) {
      String name = XaRig.createDatabase(primary);
      Xid xid = strand(primary, name);
      standby.cutReplication();
      primary.execute(
          name, "set synchronous_commit = local", "commit prepared '" + BranchId.of(xid) + "'");
      try (XaRig rig = start(primary, name, false)) {
        rig.pool.xa().recovery.sweep();
        assertThat(notes()).hasSize(1);
      }
      standby.promote();
      try (XaRig rig = start(standby, name, true)) {
        assertRecovers(rig);
        awaitNoNotes();
      }
    }
  }

  @Test
  void aBranchThatAHazardLeftInAnotherClusterIsCommittedWhenThatIsBack() throws Exception {
    try (Postgres elsewhere = Postgres.start();
        XaRig rig = start(postgres, database, false)) {
      elsewhere.createRole(database, XaRig.PASSWORD);
      elsewhere.createDatabase(database);
      Shell shell = rig.shell();
      Xid xid = shell.prepareInsert(1);
      rig.relay.retarget(elsewhere.port());
      rig.relay.cut();

      assertThat(codeOf(() -> shell.xa().commit(xid, false))).isEqualTo(XA_HEURMIX);
      shell.xa().forget(xid);
      await().atMost(PATIENCE).until(() -> notes().values().toString().indexOf("pool") < 0);
      rig.relay.retarget(postgres.port());
      assertRecovers(rig);
      awaitNoNotes();
    }
  }

  @Test
  void whileANoteCannotBeWrittenTheCommitDoesNotReturnAndThePoolSaysSo() throws Exception {
    Files.writeString(folder, "in the folder's way");
    try (XaRig rig = start(postgres, database, false)) {
      Shell shell = rig.shell();
      Xid xid = shell.prepareInsert(1);
      assertThat(rig.pool.statistics().get(Figure.XA_RECOVERY_PROBLEMS)).isOne();
      rig.relay.refuse();
      rig.relay.cut();
      Future<?> commit = inAnotherThread(() -> codeOf(() -> shell.xa().commit(xid, false)));

      await().atMost(PATIENCE).until(() -> rig.pool.advice().toString().contains("keeps trying"));
      assertThat(commit).isNotDone();
      Files.delete(folder);

      commit.get();
      assertThat(notes()).hasSize(1);
      await().atMost(PATIENCE).until(() -> rig.pool.xa().problems().isEmpty());
      rig.relay.heal();
      assertRecovers(rig);
    }
  }

  @Test
  void aCommitWhoseNoteCannotBeWrittenEndsWhenItsDatabaseIsBack() throws Exception {
    Files.writeString(folder, "in the folder's way");
    try (XaRig rig = start(postgres, database, false)) {
      Shell shell = rig.shell();
      Xid xid = shell.prepareInsert(1);
      rig.relay.refuse();
      rig.relay.cut();
      Future<?> commit = inAnotherThread(() -> codeOf(() -> shell.xa().commit(xid, false)));
      await().atMost(PATIENCE).until(() -> rig.pool.advice().toString().contains("keeps trying"));

      rig.relay.heal();

      commit.get();
      assertThat(rig.rows()).containsExactly("1");
    }
  }

  @Test
  void aLaterTransactionWithTheSameIdIsNeverPrepared() throws Exception {
    copySample();
    try (XaRig rig = start(postgres, database, false)) {
      Shell shell = rig.shell();
      Xid twin = new NamedXid("bank");
      shell.xa().start(twin, TMNOFLAGS);
      try (Connection connection = shell.open()) {
        Sql.execute(connection, "insert into t values (1)");
      }
      shell.xa().end(twin, TMSUCCESS);

      assertThat(codeOf(() -> shell.xa().prepare(twin))).isEqualTo(XA_RBROLLBACK);
      assertThat(rig.prepared()).isEmpty();
    }
  }

  private Path copySample() throws IOException {
    return Files.copy(
        Path.of("src/test/resources/io/cistern/xa", SAMPLE),
        Files.createDirectories(folder).resolve(SAMPLE));
  }

  @Test
  void aNoteOfVersionOneIsReadAndWrittenAsItWas() throws IOException {
    Path file = copySample();
    String stored = Files.readString(file);
    Set<String> awaited =
        Set.of("pool savings", "pool savings, database bank of cluster 7450000000000000001");
    assertThat(notes()).isEqualTo(Map.of(BANK, awaited));

    CommitNotes notes = new CommitNotes(folder);
    notes.settle(BANK, awaited);
    assertThat(file).doesNotExist();
    awaited.forEach(name -> notes.keep(BANK, name));
    assertThat(file).hasContent(stored);
  }

  @Test
  void aVerdictFromTheLogAwaitsEveryDatabaseThatEarlierStartsUsed() throws IOException {
    new CommitNotes(folder).databases().add("one");
    new CommitNotes(folder).databases().add("two");
    Files.setLastModifiedTime(folder.resolve("databases"), FileTime.fromMillis(86_400_000));
    CommitNotes notes = new CommitNotes(folder);
    UsedDatabases ofSecondDeployment = new CommitNotes(folder).databases();

    notes.keepForAnyDatabase(BANK, Set.of("pool a"));
    notes.databases().forgetEarlier();
    ofSecondDeployment.forgetEarlier();

    assertThat(notes()).isEqualTo(Map.of(BANK, Set.of("one", "two", "pool a")));
    assertThat(notes.databases().stored()).containsOnly("one", "two");
    notes.databases().add("two");
    ofSecondDeployment.add("three");
    notes.databases().add("four");
    assertThat(notes.databases().stored()).containsOnly("two", "three", "four");
  }

  /** As after an upgrade, or if the list could not be written. */
  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void withNoListOfDatabasesAVerdictOutlastsAStartWithoutTheRightOne(boolean scanned)
      throws Exception {
    Xid xid;
    try (XaRig rig = new XaRig(postgres, database, Manager.UNKNOWN)) {
      Shell shell = rig.shell();
      xid = shell.prepareInsert(1);
      shell.xa().destroy();
    }
    new CommitNotes(folder)
        .keepForAnyDatabase(
            BranchId.of(xid).transaction(), scanned ? Set.of("pool savings") : Set.of());
    try (XaRig wrong = start(postgres, XaRig.createDatabase(postgres), true)) {
      wrong.pool.xa().recovery.sweep();
    }

    try (XaRig rig = start(postgres, database, true)) {
      assertRecovers(rig);
    }
  }

  @Test
  void soDoesAnOrderToCommitWhatRecoveryFound() throws Exception {
    Xid xid;
    try (XaRig rig = start(postgres, database, false)) {
      Shell shell = rig.shell();
      xid = shell.prepareInsert(1);
      shell.xa().destroy();
      rig.relay.refuse();
      assertThat(codeOf(() -> rig.shell().xa().commit(xid, false))).isEqualTo(XAER_RMFAIL);
    }
    try (XaRig wrong = start(postgres, XaRig.createDatabase(postgres), true)) {
      wrong.pool.xa().recovery.sweep();
    }

    try (XaRig rig = start(postgres, database, true)) {
      assertRecovers(rig);
      awaitNoNotes();
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "cistern notes, version 1\nawaits pool savings\n",
        "cistern notes, version 2\nawaits pool savings\nend\n",
        "cistern notes, version 1\nend\n"
      })
  void aNoteThatCannotBeReadStillCommitsAndIsLeftAsItIs(String content) throws IOException {
    Path file = Files.writeString(copySample(), content);
    CommitNotes notes = new CommitNotes(folder);

    notes.keep(BANK, "pool savings");
    notes.settle(BANK, Set.of("pool savings"));

    assertThat(notes.has(BANK)).isTrue();
    assertThat(notes()).containsOnlyKeys(BANK);
    assertThat(file).hasContent(content);
  }

  @Test
  void aDraftThatACrashLeftDecidesNothingAndIsWrittenOver() throws IOException {
    Files.move(copySample(), folder.resolve("draft"));
    assertThat(notes()).isEmpty();

    new CommitNotes(folder).keep(BANK, "pool a");

    assertThat(folder.toFile().list()).containsExactly(SAMPLE);
  }
}
