package io.cistern.server.wildfly;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class RecordCopiesTest {
  @TempDir Path store;

  private Path record(String name, String content) throws IOException {
    Path folder =
        store
            .resolve("ShadowNoFileLockStore/defaultStore")
            .resolve("StateManager/BasicAction/TwoPhaseCoordinator/AtomicAction");
    Path file = folder.resolve(name);
    Files.createDirectories(file.getParent());
    return Files.writeString(file, content);
  }

  @Test
  void onlyARecordThatWasWrittenAndThenEmptiedIsRestored() throws IOException {
    Path emptied = record("0_1", "two branches");
    Path rewritten = record("0_2", "two branches");
    Path finished = record("0_3", "two branches");
    Path unwritten = record("0_4", "");
    new RecordCopies(store).refresh();
    Files.writeString(emptied, "");
    Files.writeString(rewritten, "one branch");
    Files.delete(finished);
    Files.writeString(store.resolve("cistern/draft"), "left by a crash");

    new RecordCopies(store).refresh();
    new RecordCopies(store).restore();

    assertThat(emptied).hasContent("two branches");
    assertThat(rewritten).hasContent("one branch");
    assertThat(finished).doesNotExist();
    assertThat(unwritten).isEmptyFile();
    assertThat(store.resolve("cistern").toFile().list()).containsOnly("0_1", "0_2");
  }

  @Test
  void aRecordThatWildFlySetAsideAsUnreadableComesBack() throws IOException {
    Path record = record("0_1", "two branches");
    new RecordCopies(store).refresh();
    Path aside = record("Expired/0_1", "");
    Files.delete(record);
    Path uncopied = record("Expired/0_2", "somebody else's matter");

    new RecordCopies(store).refresh();
    new RecordCopies(store).restore();

    assertThat(record).hasContent("two branches");
    assertThat(aside).doesNotExist();
    assertThat(uncopied).exists();
    Files.delete(record);
    new RecordCopies(store).refresh();
    assertThat(store.resolve("cistern")).isEmptyDirectory();
  }

  @Test
  void aFolderAmongTheRecordsStopsNothing() throws IOException {
    record("SubordinateAtomicAction/JCA/0_1", "imported");
    record("0_2", "two branches");

    new RecordCopies(store).refresh();

    assertThat(store.resolve("cistern").toFile().list()).containsOnly("0_2");
  }

  @Test
  void anotherKindOfStoreIsLeftAlone() throws IOException {
    new RecordCopies(store).refresh();
    new RecordCopies(store).restore();

    assertThat(store).isEmptyDirectory();
  }
}
