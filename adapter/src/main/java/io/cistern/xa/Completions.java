package io.cistern.xa;

import static io.cistern.xa.XaErrors.error;

import io.cistern.BranchInDoubt;
import io.cistern.Credentials;
import io.cistern.Figure;
import io.cistern.config.IdentityMap;
import io.cistern.config.Settings;
import io.cistern.dialect.BranchId;
import io.cistern.dialect.Branches;
import io.cistern.dialect.Branches.Prepared;
import io.cistern.jdbc.Database;
import java.lang.System.Logger.Level;
import java.sql.SQLException;
import java.time.Duration;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;
import org.jspecify.annotations.Nullable;

/**
 * Finishes and lists a pool's prepared branches, over the {@link Reserve}.
 *
 * <p>A decision that cannot be carried out in time is kept and retried in the background, because
 * the branch holds locks and Payara would leave it until its next start.
 */
public final class Completions {
  private static final System.Logger LOG = System.getLogger("io.cistern");
  private static final long FIRST_PAUSE_NANOS = TimeUnit.MILLISECONDS.toNanos(50);
  private static final long LONGEST_PAUSE_NANOS = TimeUnit.SECONDS.toNanos(1);
  private static final long LOOK_NANOS = TimeUnit.SECONDS.toNanos(15);

  /** How long a PREPARE that was cut off is watched for. After that, the server's recovery acts. */
  private static final long STRAGGLER_NANOS = TimeUnit.MINUTES.toNanos(5);

  private static final int MOST_REMEMBERED = 10_000;

  private record Unfinished(Completion completion, long since) {}

  private record Settled(boolean commit, int code) {}

  private final Database database;
  private final Reserve reserve;
  private final Sightings sightings = new Sightings();
  private final Map<BranchId, Unfinished> unfinished = new ConcurrentHashMap<>();

  /** Outcomes that the manager has yet to hear, and heuristic ones that it has yet to forget. */
  private final Map<BranchId, Settled> settled = new ConcurrentHashMap<>();

  private volatile boolean used;
  private long lookedAt = System.nanoTime() - LOOK_NANOS;

  public Completions(Database database) {
    this.database = database;
    this.reserve = new Reserve(database);
  }

  Settings settings() {
    return database.settings();
  }

  void count(Figure counter) {
    database.primary().count(counter);
  }

  void noteUse() {
    if (!used) {
      used = true;
    }
  }

  /** Tells whether any XA branch has been started or recovered through this pool. */
  public boolean isUsed() {
    return used;
  }

  /** Keeps trying for {@code connectionTimeout}, and after that in the background. */
  void finish(Completion asked) throws XAException {
    Unfinished earlier = unfinished.get(asked.id);
    Completion completion =
        earlier != null && earlier.completion.commit == asked.commit ? earlier.completion : asked;
    if (earlier != null && completion == asked && earlier.completion.existed()) {
      throw error(XAException.XAER_PROTO, "The branch has been given the opposite decision");
    }
    long start = System.nanoTime();
    for (long pause = FIRST_PAUSE_NANOS; ; pause = Math.min(2 * pause, LONGEST_PAUSE_NANOS)) {
      try {
        report(completion, codeOf(completion));
        return;
      } catch (SQLException e) {
        boolean late =
            System.nanoTime() - start + pause >= settings().connectionTimeout().toNanos();
        if (late || completion.foreignOwner != null || !pause(pause)) {
          unfinished.putIfAbsent(completion.id, new Unfinished(completion, start));
          warn("Still trying to finish the branch " + completion.id + ": " + e.getMessage());
          // Not XAER_RMERR, on which servers give the branch up as heuristically rolled back.
          throw error(XAException.XAER_RMFAIL, "The branch is still prepared", e);
        }
      }
    }
  }

  private int codeOf(Completion completion) throws SQLException {
    Settled known = settled.get(completion.id);
    if (known == null) {
      return attempt(completion);
    }
    boolean contradicted = known.code == XAResource.XA_OK && known.commit != completion.commit;
    return contradicted ? XAException.XAER_PROTO : known.code;
  }

  private void report(Completion completion, int code) throws XAException {
    if (code == XAResource.XA_OK) {
      settled.remove(completion.id);
    } else if (isHeuristic(code)) {
      throw error(code, "The branch " + completion.id + " did not end as the manager decided");
    } else {
      throw error(code, "The database has no prepared branch " + completion.id);
    }
  }

  private static boolean isHeuristic(int code) {
    return code >= XAException.XA_HEURMIX && code <= XAException.XA_HEURHAZ;
  }

  private int attempt(Completion completion) throws SQLException {
    int code = attemptWithAnyLogin(completion);
    if (code == XAException.XAER_NOTA) {
      return code;
    }
    sightings.remove(completion.id);
    if (code == XAResource.XA_OK) {
      count(completion.commit ? Figure.XA_COMMITS : Figure.XA_ROLLBACKS);
    } else {
      String decision = completion.commit ? "committed" : "rolled back";
      LOG.log(
          Level.ERROR,
          () ->
              "Pool \"%s\": the branch %s was to be %s, but something else ended or lost it. Compare the databases of its transaction by hand."
                  .formatted(settings().poolName(), completion.id, decision));
    }
    if (isHeuristic(code)
        || (unfinished.containsKey(completion.id) && settled.size() < MOST_REMEMBERED)) {
      settled.put(completion.id, new Settled(completion.commit, code));
    }
    unfinished.remove(completion.id);
    return code;
  }

  private int attemptWithAnyLogin(Completion completion) throws SQLException {
    Reserve.Use<Integer> attempt = commands -> completion.attempt(commands, list(commands));
    completion.foreignOwner = null;
    try {
      return reserve.use(completion.login, attempt);
    } catch (SQLException refusal) {
      for (Credentials other : otherLogins(completion)) {
        try {
          return reserve.use(other, attempt);
        } catch (SQLException e) {
          refusal.addSuppressed(e);
        }
      }
      throw refusal;
    }
  }

  private Set<Credentials> otherLogins(Completion completion) throws SQLException {
    String owner = completion.foreignOwner;
    Set<Credentials> logins = new LinkedHashSet<>();
    IdentityMap identities = database.secrets().identities();
    if (owner != null && identities != null) {
      logins.addAll(identities.forDatabaseUser(owner));
    }
    if (owner != null && completion.login != null) {
      logins.add(database.secrets().current());
    }
    return logins;
  }

  private List<Prepared> list(Branches commands) throws SQLException {
    List<Prepared> prepared = commands.prepared();
    sightings.replace(prepared);
    return prepared;
  }

  /** Follows a PREPARE whose answer never came: the database may have done it, or may yet. */
  void rollBackIfItAppears(BranchId id, Credentials login) {
    Unfinished straggler =
        new Unfinished(Completion.ofRecovered(id, false, login), System.nanoTime());
    unfinished.put(id, straggler);
    retry(straggler);
  }

  private void retry(Unfinished entry) {
    try {
      boolean absent = attempt(entry.completion) == XAException.XAER_NOTA;
      if (absent
          && (entry.completion.commit || System.nanoTime() - entry.since >= STRAGGLER_NANOS)) {
        unfinished.remove(entry.completion.id);
      }
    } catch (SQLException e) {
      LOG.log(Level.DEBUG, "A branch is still unfinished", e);
    }
  }

  /** Lists the database's branches, and those with a heuristic outcome. */
  Xid[] recover(@Nullable Credentials login) throws XAException {
    noteUse();
    // Payara takes a failure for "nothing in doubt", and drops its decisions. WildFly asks again.
    boolean asksAgain = System.getProperty("jboss.home.dir") != null;
    for (int failures = 0; ; failures++) {
      try {
        Set<Xid> found = new LinkedHashSet<>();
        reserve.use(login, this::list).forEach(branch -> found.add(branch.id()));
        settled.forEach((id, outcome) -> addIfHeuristic(found, id, outcome));
        return found.toArray(Xid[]::new);
      } catch (SQLException e) {
        if (failures % 30 == 0) {
          warn("Recovery waits, as the prepared branches cannot be listed: " + e.getMessage());
        }
        long pause = Math.min(FIRST_PAUSE_NANOS << Math.min(failures, 10), LONGEST_PAUSE_NANOS);
        if (asksAgain || database.isClosed() || !pause(pause)) {
          throw error(XAException.XAER_RMFAIL, "The prepared branches cannot be listed", e);
        }
      }
    }
  }

  private static void addIfHeuristic(Set<Xid> found, BranchId id, Settled outcome) {
    if (isHeuristic(outcome.code)) {
      found.add(id);
    }
  }

  void rememberHeuristic(BranchId id, int code) {
    settled.put(id, new Settled(false, code));
  }

  /** Names the decisions that are now left to the server's recovery. */
  public void close() {
    for (Unfinished entry : unfinished.values()) {
      if (entry.completion.existed()) {
        String decision = entry.completion.commit ? "committed" : "rolled back";
        warn("The branch " + entry.completion.id + " is still to be " + decision + " by recovery");
      }
    }
  }

  void forget(BranchId id) throws XAException {
    if (settled.remove(id) == null) {
      throw error(XAException.XAER_NOTA, "The branch has no heuristic outcome to forget");
    }
  }

  /** Asks the database now. Only a pool that does XA may go past its cap for that. */
  public List<BranchInDoubt> branchesInDoubt() throws SQLException {
    Sightings now = used ? sightings : new Sightings();
    now.replace(used ? reserve.use(null, Branches::prepared) : database.preparedBranches());
    return now.all();
  }

  /** Retries what is unfinished and refreshes the figures. One thread calls it, once a second. */
  public void tend() {
    if (!used) {
      return;
    }
    if (sightings.isEmpty() && unfinished.isEmpty() && System.nanoTime() - lookedAt < LOOK_NANOS) {
      return;
    }
    lookedAt = System.nanoTime();
    try {
      reserve.use(
          unfinished.values().stream().findAny().map(u -> u.completion.login).orElse(null),
          this::list);
    } catch (SQLException e) {
      LOG.log(Level.DEBUG, "The prepared branches cannot be listed", e);
      return;
    }
    for (Unfinished entry : unfinished.values()) {
      boolean worthIt =
          entry.completion.existed()
              || entry.completion.commit
              || sightings.has(entry.completion.id)
              || System.nanoTime() - entry.since >= STRAGGLER_NANOS;
      if (worthIt && !Thread.currentThread().isInterrupted()) {
        retry(entry);
      }
    }
  }

  /** Adds the figures of XA, without I/O. */
  public void addFigures(Map<Figure, Long> figures) {
    List<BranchInDoubt> seen = sightings.all();
    long count = seen.size();
    Duration oldest = seen.isEmpty() ? Duration.ZERO : seen.get(0).age();
    for (Unfinished entry : unfinished.values()) {
      if (entry.completion.existed() && !sightings.has(entry.completion.id)) {
        count++;
        Duration age = Duration.ofNanos(System.nanoTime() - entry.since);
        oldest = age.compareTo(oldest) > 0 ? age : oldest;
      }
    }
    figures.put(Figure.XA_IN_DOUBT, count);
    figures.put(Figure.XA_OLDEST_IN_DOUBT_MILLIS, oldest.toMillis());
    figures.put(Figure.RESERVED_OPEN, reserve.isOpen() ? 1L : 0L);
  }

  /** Returns false if the thread is interrupted. */
  private static boolean pause(long nanos) {
    LockSupport.parkNanos(nanos);
    return !Thread.currentThread().isInterrupted();
  }

  void warn(String news) {
    LOG.log(Level.WARNING, () -> "Pool \"" + settings().poolName() + "\": " + news);
  }
}
