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
    return Files.writeString(Files.createDirectories(folder).resolve(name), content);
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
  void anotherKindOfStoreIsLeftAlone() throws IOException {
    new RecordCopies(store).refresh();
    new RecordCopies(store).restore();

    assertThat(store).isEmptyDirectory();
  }
}
