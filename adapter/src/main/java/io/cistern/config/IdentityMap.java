package io.cistern.config;

import io.cistern.Credentials;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/** Maps callers to logins or contexts, from a file. Lookups take no lock and do no I/O. */
public final class IdentityMap {
  private static final System.Logger LOG = System.getLogger(IdentityMap.class.getName());
  private static final long SETTLE_MILLIS = 50;

  private final Path file;
  private final Runnable settle;
  private volatile Snapshot current;

  /** Keeps refreshes in order, and guards lastComplaint. Lookups never take it. */
  private final ReentrantLock refreshing = new ReentrantLock();

  private String lastComplaint = "";

  /** The file and its password files as they stood at one reading. */
  private static final class Snapshot {
    final String text;
    final IdentityFile parsed;
    final Map<@Nullable String, Identity> byCaller = new HashMap<>();
    final Map<String, Set<Credentials>> byUser = new HashMap<>();

    Snapshot(String text, IdentityFile parsed) {
      this.text = text;
      this.parsed = parsed;
    }

    boolean sameAs(Snapshot other) {
      return text.equals(other.text) && byCaller.equals(other.byCaller);
    }
  }

  /**
   * Reads the file.
   *
   * @throws IllegalArgumentException if it, or a password file that it names, is missing or broken
   */
  public IdentityMap(Path file) {
    this(file, IdentityMap::pause);
  }

  IdentityMap(Path file, Runnable settle) {
    this.file = file;
    this.settle = settle;
    this.current = read(file, null);
  }

  /** Returns the caller's entry, else the file's default entry, else null. */
  public @Nullable Identity forCaller(@Nullable String caller) {
    Map<@Nullable String, Identity> byCaller = current.byCaller;
    Identity own = byCaller.get(caller);
    return own != null ? own : byCaller.get(null);
  }

  /** Tells whether the caller has an entry of their own. */
  public boolean names(String caller) {
    return current.byCaller.containsKey(caller);
  }

  /** Returns each distinct login that the file has for a database user, in the file's order. */
  public List<Credentials> forDatabaseUser(String user) {
    return List.copyOf(current.byUser.getOrDefault(user, Set.of()));
  }

  /**
   * Reads the files again, and takes a change once two readings 50 ms apart agree. A broken edit is
   * logged once, and the last good map stays.
   */
  public void refresh() {
    refreshing.lock();
    try {
      // Contents are compared, because an edit can keep both the size and the time of a file.
      Snapshot next = read(file, current);
      if (!next.sameAs(current)) {
        settle.run();
        if (!next.sameAs(read(file, next))) {
          return;
        }
        if (current.parsed.ended() && !next.parsed.ended()) {
          throw IdentityFile.mistake(
              file,
              (int) next.text.lines().count(),
              "the closing end line is gone, so the file counts as half written.");
        }
        current = next;
        LOG.log(
            Level.INFO,
            () -> "identityMap " + file + " was read again: " + next.byCaller.size() + " entries.");
      }
      lastComplaint = "";
    } catch (IllegalArgumentException e) {
      String complaint = e.getMessage() + " The last good map stays in use.";
      if (!complaint.equals(lastComplaint)) {
        lastComplaint = complaint;
        LOG.log(Level.WARNING, complaint);
      }
    } finally {
      refreshing.unlock();
    }
  }

  private static Snapshot read(Path file, @Nullable Snapshot earlier) {
    String text;
    try {
      text = TextFile.read(file, IdentityFile.MAX_BYTES);
    } catch (IOException e) {
      throw new IllegalArgumentException("identityMap " + e.getMessage(), e);
    }
    boolean known = earlier != null && earlier.text.equals(text);
    if (earlier != null
        && known
        && earlier.parsed.lines().stream().allMatch(line -> line.passwordFile() == null)) {
      return earlier;
    }
    Snapshot snapshot =
        new Snapshot(
            text, earlier != null && known ? earlier.parsed : IdentityFile.parse(text, file));
    for (IdentityFile.Line line : snapshot.parsed.lines()) {
      if (line.context() != null) {
        snapshot.byCaller.put(line.caller(), new Identity(null, line.context()));
        continue;
      }
      Credentials login = new Credentials(line.user(), password(file, line));
      snapshot.byCaller.put(line.caller(), Identity.of(login));
      snapshot.byUser.computeIfAbsent(line.user(), user -> new LinkedHashSet<>()).add(login);
    }
    return snapshot;
  }

  private static String password(Path file, IdentityFile.Line line) {
    Path passwordFile = line.passwordFile();
    try {
      return passwordFile == null ? line.password() : SecretFile.password(passwordFile);
    } catch (IOException e) {
      throw IdentityFile.mistake(file, line.number(), "passwordFile " + e.getMessage());
    }
  }

  private static void pause() {
    try {
      Thread.sleep(SETTLE_MILLIS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  @Override
  public String toString() {
    return "IdentityMap[" + file + "]";
  }
}
