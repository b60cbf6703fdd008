package io.cistern.xa;

import static io.cistern.xa.NoteFiles.WRITING;
import static io.cistern.xa.UsedDatabases.union;

import io.cistern.dialect.BranchId;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.nio.file.DirectoryIteratorException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.HashMap;
import java.util.HashSet;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Decisions to commit that a manager would forget, one file each. The file's name is the decision,
 * so even a damaged note commits its transaction. Its content says which databases must be seen
 * without a branch of that transaction before the note may go.
 *
 * <p>The folder is the only record, since two deployments of the adapter may share it.
 */
public final class CommitNotes {
  private static final System.Logger LOG = System.getLogger("io.cistern");
  private static final Pattern NAME = Pattern.compile("(-?\\d{1,10})_((?:[0-9a-f]{2})*)\\.commit");
  private static final int COMPLAIN_EVERY = 30;

  private final Path folder;
  private final UsedDatabases databases;

  /** Notes that count already, while their threads are still trying to write them. */
  private final Map<BranchId, Set<String>> unwritten = new ConcurrentHashMap<>();

  private final Map<Path, String> faults = new ConcurrentHashMap<>();

  public CommitNotes(Path folder) {
    this.folder = folder;
    this.databases = new UsedDatabases(folder);
  }

  public UsedDatabases databases() {
    return databases;
  }

  /**
   * What a note awaits after a hazard, when the branch's absence from a database proves nothing.
   */
  static String sightOf(BranchId branch) {
    return "the branch " + branch + ", whose outcome is unknown";
  }

  Path fileOf(BranchId transaction) {
    String global = HexFormat.of().formatHex(transaction.getGlobalTransactionId());
    return folder.resolve(transaction.getFormatId() + "_" + global + ".commit");
  }

  /** Tells whether the transaction is to commit. Throws if that cannot be found out. */
  boolean has(BranchId transaction) throws IOException {
    if (unwritten.containsKey(transaction)) {
      return true;
    }
    if (Files.isRegularFile(folder)) {
      return false; // Something else has the folder's name, so no note was ever written.
    }
    try {
      Files.readAttributes(fileOf(transaction), BasicFileAttributes.class);
      return true;
    } catch (NoSuchFileException none) {
      return false;
    }
  }

  /** Like {@link #has}, but quick, and false if that cannot be found out. */
  boolean isKnownToHave(BranchId transaction) {
    return unwritten.containsKey(transaction) || fileOf(transaction).toFile().exists();
  }

  /**
   * Notes a decision. Returns only once the note is on disk or no longer needed, because the
   * manager keeps its own record for just as long.
   */
  void keep(BranchId transaction, String database) {
    keep(transaction, Set.of(database));
  }

  /** Notes a decision whose branches may also be in any database that the server has used. */
  public void keepForAnyDatabase(BranchId transaction, Set<String> awaited) {
    keep(transaction, union(awaited, databases.stored()));
  }

  private void keep(BranchId transaction, Set<String> names) {
    Path file = fileOf(transaction);
    synchronized (WRITING) {
      unwritten.merge(transaction, names, UsedDatabases::union);
    }
    Pauses pauses = new Pauses();
    for (int failures = 0; ; failures++) {
      try {
        synchronized (WRITING) {
          Set<String> awaited = unwritten.get(transaction);
          if (awaited != null) {
            add(file, awaited);
            unwritten.remove(transaction);
          }
        }
        faults.remove(file);
        return;
      } catch (IOException | RuntimeException | Error e) {
        String fault =
            ("The decision to commit %s cannot be written to %s (%s). Its thread keeps trying, and"
                    + " until then the server's log holds it. Make that folder writable.")
                .formatted(transaction, folder, e);
        faults.put(file, fault);
        if (failures % COMPLAIN_EVERY == 0) {
          LOG.log(Level.ERROR, () -> fault);
        }
      }
      pauses.pause();
    }
  }

  /** A damaged note is left as it is: it commits all the same, and stays for ever. */
  private static void add(Path file, Set<String> awaited) throws IOException {
    Set<String> before = NoteFiles.read(file);
    if (before != null) {
      NoteFiles.write(file, union(before, awaited));
    }
  }

  /** Returns each noted transaction with what it awaits, which is nothing for a damaged note. */
  Map<BranchId, Set<String>> all() throws IOException {
    Map<BranchId, Set<String>> notes = new HashMap<>(unwritten);
    if (!Files.isDirectory(folder)) {
      return notes;
    }
    try (DirectoryStream<Path> files = Files.newDirectoryStream(folder, "*.commit")) {
      for (Path file : files) {
        BranchId transaction = transactionOf(file);
        Set<String> awaited = NoteFiles.readIfWhole(file);
        if (transaction != null && (awaited == null || !awaited.isEmpty())) {
          notes.merge(transaction, awaited == null ? Set.of() : awaited, UsedDatabases::union);
        }
      }
    } catch (DirectoryIteratorException e) {
      throw new IOException(e);
    }
    return notes;
  }

  private static @Nullable BranchId transactionOf(Path file) {
    Matcher name = NAME.matcher(String.valueOf(file.getFileName()));
    return name.matches()
        ? BranchId.ofTransaction(
            (int) Long.parseLong(name.group(1)), HexFormat.of().parseHex(name.group(2)))
        : null;
  }

  /** Strikes databases off a note, and deletes it with the last. */
  void settle(BranchId transaction, Set<String> done) throws IOException {
    synchronized (WRITING) {
      unwritten.computeIfPresent(
          transaction,
          (id, awaited) -> {
            Set<String> left = new HashSet<>(awaited);
            left.removeAll(done);
            return left.isEmpty() ? null : left;
          });
      Path file = fileOf(transaction);
      Set<String> awaited = NoteFiles.readIfWhole(file);
      if (awaited != null && awaited.removeAll(done)) {
        NoteFiles.write(file, awaited);
      }
    }
  }

  /** Says what cannot be written. */
  List<String> problems() {
    return Stream.concat(faults.values().stream(), Stream.ofNullable(databases.problem())).toList();
  }
}
