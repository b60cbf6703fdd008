package io.cistern.xa;

import static io.cistern.xa.NoteFiles.WRITING;
import static io.cistern.xa.NoteFiles.union;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** The stored list of the databases in which a server may have branches. Its log does not say. */
public final class UsedDatabases {
  private final Path folder;
  private final Path file;
  private final Set<String> sinceStart = ConcurrentHashMap.newKeySet();
  private volatile @Nullable String fault;

  UsedDatabases(Path folder) {
    this.folder = folder;
    this.file = folder.resolve("databases");
  }

  /** Records that a branch is prepared in the database. Only the first time costs a write. */
  void add(String database) {
    if (!sinceStart.contains(database)) {
      synchronized (WRITING) {
        save(union(stored(), union(sinceStart, Set.of(database))));
        sinceStart.add(database);
      }
    }
  }

  /** A damaged list yields a database that no pool has, so a note that awaits it stays. */
  Set<String> stored() {
    Set<String> databases = Files.isRegularFile(folder) ? Set.of() : NoteFiles.readIfWhole(file);
    return databases != null ? databases : Set.of("whatever " + file.getFileName() + " listed");
  }

  /** Forgets the databases of earlier starts, once every decision of those has its note. */
  public void forgetEarlier() {
    synchronized (WRITING) {
      if (Files.exists(file)) {
        save(sinceStart);
      }
    }
  }

  /** Tries again if the list could not be written, and says why it still cannot. */
  @Nullable String problem() {
    if (fault != null) {
      synchronized (WRITING) {
        Set<String> earlier = NoteFiles.readIfWhole(file);
        save(earlier == null ? sinceStart : union(earlier, sinceStart));
      }
    }
    return fault;
  }

  private void save(Set<String> databases) {
    try {
      NoteFiles.write(file, databases);
      fault = null;
    } catch (IOException e) {
      fault =
          ("Cistern cannot write to %s (%s), so a commit that meets an outage will wait until"
                  + " the outage ends. Make that folder writable.")
              .formatted(folder, e);
    }
  }
}
