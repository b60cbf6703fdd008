package io.cistern.xa;

import static io.cistern.xa.NoteFiles.WRITING;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * The stored list of the databases in which a server may have branches. Its log does not say. The
 * list is never emptied, so a missing one means that nothing is known.
 */
public final class UsedDatabases {
  /** No pool has this name, so a note that awaits it stays. */
  private static final Set<String> UNKNOWN = Set.of("databases that are not on record");

  private final Path folder;
  private final Path file;
  private final Set<String> sinceStart = ConcurrentHashMap.newKeySet();
  private volatile @Nullable String fault;

  /** When the outdated list was written. Another deployment may have replaced it since. */
  private long outdated = -1;

  UsedDatabases(Path folder) {
    this.folder = folder;
    this.file = folder.resolve("databases");
  }

  /** Records that a branch is prepared in the database. Only the first time costs a write. */
  void add(String database) {
    if (!sinceStart.contains(database)) {
      synchronized (WRITING) {
        save(union(sinceStart, Set.of(database)));
        sinceStart.add(database);
      }
    }
  }

  /** Joins two sets of database names, and changes neither. */
  static Set<String> union(Set<String> some, Set<String> more) {
    Set<String> all = new TreeSet<>(some);
    all.addAll(more);
    return all;
  }

  Set<String> stored() {
    Set<String> databases = read();
    return databases.isEmpty() ? UNKNOWN : databases;
  }

  private Set<String> read() {
    Set<String> databases = Files.isRegularFile(folder) ? Set.of() : NoteFiles.readIfWhole(file);
    return databases != null ? databases : UNKNOWN;
  }

  /**
   * Follows the noting of every decision of earlier starts. The next write drops their databases.
   */
  public void forgetEarlier() {
    synchronized (WRITING) {
      outdated = file.toFile().lastModified();
    }
  }

  /** Tries again if the list could not be written, and says why it still cannot. */
  @Nullable String problem() {
    if (fault != null) {
      synchronized (WRITING) {
        save(sinceStart);
      }
    }
    return fault;
  }

  private void save(Set<String> databases) {
    try {
      boolean replace = file.toFile().lastModified() == outdated;
      NoteFiles.write(file, replace ? databases : union(read(), databases));
      fault = null;
    } catch (IOException e) {
      fault =
          ("Cistern cannot write to %s (%s), so a commit that meets an outage will wait until"
                  + " the outage ends, and a crash could lose one. Make that folder writable.")
              .formatted(folder, e);
    }
  }
}
