package io.cistern.server.wildfly;

import io.cistern.xa.DurableFiles;
import java.io.File;
import java.io.FileInputStream;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;

/**
 * Keeps WildFly's decisions through a kill. After each attempt to commit that fails, its file store
 * empties the transaction's record and writes it again. It takes an empty record for none, and
 * rolls back what is left of the transaction. One that it had listed before, it first moves to the
 * folder {@code Expired}.
 *
 * <p>Any earlier content will do in its place: replaying a branch that is finished does nothing. An
 * empty record that has no copy was never written, and is left as it is.
 */
final class RecordCopies {
  private static final String RECORDS =
      "ShadowNoFileLockStore/defaultStore/StateManager/BasicAction/TwoPhaseCoordinator/AtomicAction";

  /** Guards the copies and the draft. A literal is one object for all class loaders. */
  private static final Object COPYING = "io.cistern.server.wildfly.RecordCopies";

  private final Path records;
  private final Path expired;
  private final Path copies;
  private final Path draft;

  RecordCopies(Path store) {
    this.records = store.resolve(RECORDS);
    this.expired = records.resolve("Expired");
    this.copies = store.resolve("cistern");
    this.draft = copies.resolve("draft");
  }

  /**
   * Puts back records that were emptied or moved. Their copies stay, since the next rewrite may
   * fail too.
   */
  void restore() throws IOException {
    synchronized (COPYING) {
      for (String name : filesIn(copies)) {
        Path record = records.resolve(name);
        boolean moved = Files.notExists(record) && Files.exists(expired.resolve(name));
        if (moved || isEmpty(record.toFile())) {
          DurableFiles.write(record, contentOf(copies.resolve(name)), draft);
        }
        if (moved) {
          Files.deleteIfExists(expired.resolve(name));
        }
      }
    }
  }

  /** Copies new records, and drops the copies of those that are gone. */
  void refresh() throws IOException {
    synchronized (COPYING) {
      for (String name : filesIn(copies)) {
        // In this order, since a move makes the new file before it removes the old.
        if (Files.notExists(records.resolve(name)) && Files.notExists(expired.resolve(name))) {
          Files.deleteIfExists(copies.resolve(name));
        }
      }
      for (String name : filesIn(records)) {
        Path copy = copies.resolve(name);
        byte[] content = Files.exists(copy) ? new byte[0] : contentOf(records.resolve(name));
        if (content.length > 0) {
          DurableFiles.write(copy, content, draft);
        }
      }
    }
  }

  private static boolean isEmpty(File file) {
    return file.length() == 0 && file.isFile();
  }

  /** Has none if WildFly keeps its log in a journal or a database. */
  private static List<String> filesIn(Path folder) throws IOException {
    if (!Files.isDirectory(folder)) {
      return List.of();
    }
    File[] files = folder.toFile().listFiles(File::isFile);
    if (files == null) {
      throw new IOException(folder + " cannot be listed");
    }
    return Stream.of(files).map(File::getName).toList();
  }

  /** Empty if WildFly has just removed it. A stream, since an interrupt would close a channel. */
  private static byte[] contentOf(Path file) throws IOException {
    try (InputStream in = new FileInputStream(file.toFile())) {
      return in.readAllBytes();
    } catch (FileNotFoundException e) {
      if (Files.notExists(file)) {
        return new byte[0];
      }
      throw e;
    }
  }
}
