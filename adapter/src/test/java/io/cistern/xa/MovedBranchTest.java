package io.cistern.xa;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.cistern.Figure;
import io.cistern.config.Settings;
import io.cistern.testkit.Postgres;
import io.cistern.xa.XaRig.Shell;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.concurrent.FutureTask;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A planned move strands no branch: not before it, and not in a crash after it. */
@Timeout(120)
class MovedBranchTest {
  private final Postgres postgres = Postgres.shared();
  private final String old = XaRig.createDatabase(postgres);
  private final String next = XaRig.createDatabase(postgres);

  @TempDir Path folder;

  private final Manager server =
      new Manager() {
        @Override
        public Path movesFolder() {
          return folder;
        }
      };

  private XaRig rigAt(String url) {
    return new XaRig(
        postgres, old, server, "poolName", "bank", "url", url, "connectionTimeout", "3s");
  }

  @Test
  void aMoveWaitsForTheSecondPhase() throws Exception {
    try (XaRig rig = new XaRig(postgres, old, server)) {
      Shell shell = rig.shell();
      Xid xid = shell.prepareInsert(1);
      FutureTask<Void> move = XaRig.inAnotherThread(() -> rig.pool.switchTo(postgres.url(next)));
      await().until(() -> rig.pool.statistics().get(Figure.CLOSED_RETIRED) == 1);

      shell.xa().commit(xid, false);
      move.get();

      shell.xa().commit(shell.prepareInsert(2), false);
      assertThat(rig.rows()).containsExactly("1");
      assertThat(postgres.strings(next, "select v from t")).containsExactly("2");
    }
  }

  @Test
  void aRestartRecoversWhereThePoolHadMovedToUntilTheSettingIsChanged() throws Exception {
    Xid xid;
    try (XaRig before = rigAt(postgres.url(old))) {
      before.pool.switchTo(postgres.url(next));
      xid = before.shell().prepareInsert(1);
    }

    try (XaRig after = rigAt(postgres.url(old))) {
      assertThat(after.shell().xa().recover(XAResource.TMSTARTRSCAN)).hasSize(1);
      after.shell().xa().commit(xid, false);
      assertThat(postgres.strings(next, "select v from t")).containsExactly("1");
    }

    rigAt(postgres.url(next)).close();
    assertThat(folder).isEmptyDirectory();
  }

  @Tag("full")
  @ParameterizedTest
  @ValueSource(strings = {"nothing", "the prepare", "another pool's prepare"})
  void aPromotedStandbyThatLacksACommitIsRefused(String replayed) throws Exception {
    try (Postgres primary = Postgres.start()) {
      String database = XaRig.createDatabase(primary);
      try (Postgres standby = primary.startStandby();
          XaRig rig = new XaRig(primary, database, server, "connectionTimeout", "3s");
          XaRig other = new XaRig(primary, database, Manager.UNKNOWN)) {
        Shell shell = replayed.startsWith("another") ? other.shell() : rig.shell();
        if (replayed.equals("nothing")) {
          standby.cutReplication();
        }
        Xid xid = shell.prepareInsert(1);
        if (!replayed.equals("nothing")) {
          primary.execute(database, "create table flushed ()");
          primary.awaitReplayOn(standby);
          standby.cutReplication();
        }
        shell.xa().commit(xid, false);
        standby.promote();

        assertThatThrownBy(() -> rig.pool.switchTo(standby.url(database)))
            .hasMessageContaining(
                replayed.startsWith("another") ? "over on the old one" : "last two-phase commit");
      }
    }
  }

  @Tag("full")
  @Test
  void aPromotedStandbyThatHasEverythingTakesOverFromAStoppedPrimary() throws Exception {
    try (Postgres primary = Postgres.start()) {
      String database = XaRig.createDatabase(primary);
      try (Postgres standby = primary.startStandby();
          XaRig rig = new XaRig(primary, database, server)) {
        Shell shell = rig.shell();
        shell.xa().commit(shell.prepareInsert(1), false);
        primary.awaitReplayOn(standby);
        rig.pool.drain(XaRig.PATIENCE);
        primary.stop();
        standby.promote();

        rig.pool.switchTo(standby.url(database));
        rig.pool.resume();

        shell.xa().commit(shell.prepareInsert(2), false);
        assertThat(standby.strings(database, "select v from t")).containsExactly("1", "2");
      }
    }
  }

  @Test
  void aMoveThatCannotBeNotedIsNotMade() throws Exception {
    try (XaRig rig = rigAt(postgres.url(old))) {
      assertThatThrownBy(() -> rig.pool.switchTo(postgres.url(next) + "?sslpassword=hunter2"))
          .hasMessageContaining("holds a secret")
          .hasMessageNotContaining("hunter2");
      Files.createDirectory(folder.resolve("draft"));
      assertThatThrownBy(() -> rig.pool.switchTo(postgres.url(next)))
          .hasMessageContaining("cannot be noted");

      assertThat(rig.pool.database().movedTo()).isNull();
    }
  }

  @Test
  void aNoteOfVersionOneIsReadAndADamagedOneStopsThePool() throws Exception {
    Settings settings = Settings.parse(Map.of("url", "postgres://db1/bank", "poolName", "bank"));
    Path note = folder.resolve("bd5af1f6-10a1-3434-8912-8e4a399cef8a.move");
    String sample =
        """
        cistern move, version 1
        pool bank
        from db1:5432/bank
        to jdbc:postgresql://db2:5432/bank?sslmode=require
        end
        """;

    Files.writeString(note, sample);
    assertThat(MoveNote.addressOf(settings, server).withoutSecrets())
        .isEqualTo("jdbc:postgresql://db2:5432/bank?sslmode=require");

    Files.writeString(note, sample.substring(0, 80));
    assertThatThrownBy(() -> MoveNote.addressOf(settings, server))
        .hasMessageContaining(note.toString());
  }

  @Test
  void anOldServerThatCannotBeAskedIsLeftOnlyForItsOwnStandby() throws Exception {
    try (XaRig rig = new XaRig(postgres, old, server, "breakerDelay", "0")) {
      Shell shell = rig.shell();
      shell.xa().commit(shell.prepareInsert(1), false);
      rig.relay.refuse();
      rig.relay.cut();

      assertThatThrownBy(() -> rig.pool.switchTo(postgres.url(next)))
          .hasMessageContaining("cannot be asked for prepared transactions");

      rig.pool.switchTo(postgres.url(old));
      shell.xa().commit(shell.prepareInsert(2), false);
      assertThat(rig.rows()).containsExactly("1", "2");
    }
  }
}
