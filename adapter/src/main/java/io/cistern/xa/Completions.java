package io.cistern.xa;

import static io.cistern.xa.XaErrors.error;
import static java.util.stream.Collectors.toCollection;

import io.cistern.BranchInDoubt;
import io.cistern.Credentials;
import io.cistern.Figure;
import io.cistern.dialect.BranchId;
import io.cistern.dialect.Branches;
import io.cistern.dialect.Branches.Prepared;
import io.cistern.dialect.UnlistedBranchesException;
import io.cistern.routing.Database;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import org.jspecify.annotations.Nullable;

/**
 * Carries out decisions on a pool's prepared branches, over the {@link Reserve}. One that cannot be
 * carried out in time is retried in the background, because the branch holds locks.
 */
final class Completions {
  /** How long a PREPARE that was cut off is watched for. After that, recovery acts. */
  private static final long STRAGGLER_NANOS = TimeUnit.MINUTES.toNanos(5);

  private static final int MOST_REMEMBERED = 10_000;

  private record Unfinished(Completion completion, long since) {}

  private record Settled(boolean commit, int code) {}

  /** Only if {@code replicated} can no failover bring back a branch that is not among these. */
  record Listing(List<Prepared> branches, boolean replicated) {}

  private final Database database;
  private final Manager manager;
  private final Reserve reserve;
  private final Logins logins;
  private final InDoubtCache inDoubt;
  private final PoolLog log;
  private final Map<BranchId, Unfinished> unfinished = new ConcurrentHashMap<>();

  /** Outcomes that the manager has yet to hear, and heuristic ones that it has yet to forget. */
  private final Map<BranchId, Settled> settled = new ConcurrentHashMap<>();

  /** Noted transactions of which a branch was committed here, which proves the database right. */
  final Set<BranchId> committedHere = ConcurrentHashMap.newKeySet();

  /** Says why the branches cannot be listed, if the host withholds that. */
  volatile @Nullable String unlisted;

  Completions(
      Database database, Manager manager, Reserve reserve, Logins logins, InDoubtCache inDoubt) {
    this.database = database;
    this.manager = manager;
    this.reserve = reserve;
    this.logins = logins;
    this.inDoubt = inDoubt;
    this.log = new PoolLog(database);
  }

  void count(Figure counter) {
    database.primary().pool().meters().count(counter);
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
    for (Pauses pauses = new Pauses(); ; pauses.pause()) {
      try {
        report(completion, codeOf(completion));
        return;
      } catch (SQLException e) {
        if (isLate(asked, start, pauses.nextNanos())
            || completion.foreignOwner != null
            || Thread.currentThread().isInterrupted()) {
          unfinished.putIfAbsent(completion.id, new Unfinished(completion, start));
          log.warn("Still trying to finish the branch " + completion.id + ": " + e.getMessage());
          // Not XAER_RMERR, on which servers give the branch up as heuristically rolled back.
          throw error(XAException.XAER_RMFAIL, "The branch is not known to be finished", e);
        }
      }
    }
  }

  /** An application's commit outwaits a missing standby, as it would on the database itself. */
  private boolean isLate(Completion asked, long start, long pause) {
    long now = System.nanoTime();
    long waited = now - start;
    if (asked.live && asked.commit && !database.isClosed()) {
      waited = Math.min(waited, now - reserve.standbyAwaitedAt() - pause);
    }
    return waited + pause >= database.settings().connectionTimeout().toNanos();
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
      throw error(code, "The branch " + completion.id + " is not known to have ended as decided");
    } else {
      throw error(code, "The database has no prepared branch " + completion.id);
    }
  }

  private static boolean isHeuristic(int code) {
    return code >= XAException.XA_HEURMIX && code <= XAException.XA_HEURHAZ;
  }

  /** Makes one attempt, and returns what {@link Completion#attempt} does. */
  int attempt(Completion completion) throws SQLException {
    int code = attemptWithAnyLogin(completion);
    if (code == XAException.XAER_NOTA) {
      return code;
    }
    inDoubt.remove(completion.id);
    CommitNotes notes = manager.notes();
    if (code == XAResource.XA_OK) {
      count(completion.commit ? Figure.XA_COMMITS : Figure.XA_ROLLBACKS);
      if (completion.commit && notes != null && notes.isKnownToHave(completion.id.transaction())) {
        committedHere.add(completion.id.transaction());
      }
    } else {
      log.error(
          "The branch %s was to be %s, but %s. Compare the databases of its transaction by hand."
              .formatted(
                  completion.id,
                  completion.commit ? "committed" : "rolled back",
                  code == XAException.XA_HEURHAZ
                      ? "it is gone, and the database cannot tell how it ended"
                      : "something else ended or lost it"));
    }
    if (notes != null && completion.commit && code == XAException.XA_HEURHAZ) {
      // The address may lead to a copy just now, while the original still has the branch.
      notes.keep(completion.id.transaction(), CommitNotes.sightOf(completion.id));
    }
    if (isHeuristic(code)
        || (unfinished.containsKey(completion.id) && settled.size() < MOST_REMEMBERED)) {
      settled.put(completion.id, new Settled(completion.commit, code));
    }
    unfinished.remove(completion.id);
    return code;
  }

  private int attemptWithAnyLogin(Completion completion) throws SQLException {
    Reserve.Use<Integer> attempt =
        commands -> {
          List<Prepared> listed = listIfAllowed(commands);
          // A rollback waits here too, or it would hold the reserve with nobody knowing why.
          boolean replicated = reserve.awaitStandby(commands) || !completion.commit;
          return listed == null
              ? completion.attemptUnlisted(commands, replicated)
              : completion.attempt(commands, listed, replicated);
        };
    completion.foreignOwner = null;
    try {
      return useAs(completion.login, attempt);
    } catch (SQLException refusal) {
      String owner = completion.foreignOwner;
      for (Credentials other :
          owner == null ? Set.<Credentials>of() : logins.candidatesFor(owner)) {
        try {
          completion.foreignOwner = null;
          return reserve.use(other, attempt);
        } catch (SQLException e) {
          if (completion.foreignOwner == null && !database.isRefusal(e)) {
            throw e; // Not a matter of rights, so it is worth trying again.
          }
          refusal.addSuppressed(e);
        }
      }
      completion.foreignOwner = owner;
      throw refusal;
    }
  }

  private <T> T useAs(@Nullable Credentials login, Reserve.Use<T> use) throws SQLException {
    return login == null ? logins.useAny(use) : reserve.use(login, use);
  }

  List<Prepared> list(Branches commands) throws SQLException {
    List<Prepared> prepared = commands.prepared();
    inDoubt.replace(prepared);
    return prepared;
  }

  /** Returns null if the host withholds the list. */
  @Nullable List<Prepared> listIfAllowed(Branches commands) throws SQLException {
    try {
      List<Prepared> listed = list(commands);
      unlisted = null;
      return listed;
    } catch (UnlistedBranchesException e) {
      unlisted = e.getMessage();
      return null;
    }
  }

  /**
   * Lists the branches before and after a wait for the standby, since a pooler may have moved on to
   * a promoted standby meanwhile.
   *
   * @param worthWaiting tells from the first listing whether to wait
   * @param forScan a scan must miss no branch, so it always lists again, and that counts as a
   *     sighting
   */
  Listing listAroundStandby(
      Branches commands, Predicate<List<Prepared>> worthWaiting, boolean forScan)
      throws SQLException {
    List<Prepared> listed = new ArrayList<>(commands.prepared());
    boolean replicated = worthWaiting.test(listed) && reserve.awaitStandby(commands);
    if (forScan) {
      listed.addAll(list(commands));
    } else if (replicated) {
      listed.addAll(commands.prepared());
    }
    return new Listing(listed, replicated);
  }

  /** Runs a use as the owner of an unfinished branch, who may be the only one who can log in. */
  <T> T look(Reserve.Use<T> use) throws SQLException {
    return useAs(
        unfinished.values().stream().findAny().map(u -> u.completion.login).orElse(null), use);
  }

  /** Follows a PREPARE whose answer never came: the database may have done it, or may yet. */
  void rollBackIfItAppears(BranchId id, Credentials login) {
    Unfinished straggler =
        new Unfinished(Completion.ofRecovered(id, false, login), System.nanoTime());
    unfinished.put(id, straggler);
    retry(straggler);
  }

  /** Follows a fresh list of the branches. */
  void retryAll() {
    for (Unfinished entry : unfinished.values()) {
      boolean worthIt =
          entry.completion.existed()
              || entry.completion.commit
              || inDoubt.has(entry.completion.id)
              || System.nanoTime() - entry.since >= STRAGGLER_NANOS;
      if (worthIt && !Thread.currentThread().isInterrupted()) {
        retry(entry);
      }
    }
  }

  private void retry(Unfinished entry) {
    try {
      boolean absent = attempt(entry.completion) == XAException.XAER_NOTA;
      if (absent
          && (entry.completion.commit || System.nanoTime() - entry.since >= STRAGGLER_NANOS)) {
        unfinished.remove(entry.completion.id);
      }
    } catch (SQLException e) {
      log.debug("A branch is still unfinished", e);
    }
  }

  boolean isIdle() {
    return unfinished.isEmpty();
  }

  Set<BranchId> unfinishedTransactions() {
    return unfinished.keySet().stream()
        .map(BranchId::transaction)
        .collect(toCollection(HashSet::new));
  }

  boolean isRetrying(BranchId id) {
    return unfinished.containsKey(id);
  }

  /** Returns the owners of unfinished branches for whom no login could act. */
  List<String> foreignOwners() {
    List<String> owners = new ArrayList<>();
    for (Unfinished entry : unfinished.values()) {
      String owner = entry.completion.foreignOwner;
      if (owner != null) {
        owners.add(owner);
      }
    }
    return owners;
  }

  /** Returns the branches that a manager must not take for finished, though they may be gone. */
  List<BranchId> unreported() {
    List<BranchId> ids = new ArrayList<>();
    unfinished.forEach(
        (id, entry) -> addIf(entry.completion.live && entry.completion.commit, id, ids));
    settled.forEach((id, outcome) -> addIf(isHeuristic(outcome.code), id, ids));
    return ids;
  }

  private static void addIf(boolean wanted, BranchId id, List<BranchId> ids) {
    if (wanted) {
      ids.add(id);
    }
  }

  void rememberHeuristic(BranchId id, int code) {
    settled.put(id, new Settled(false, code));
  }

  void forget(BranchId id) throws XAException {
    if (settled.remove(id) == null) {
      throw error(XAException.XAER_NOTA, "The branch has no heuristic outcome to forget");
    }
  }

  /** Names the decisions that are now left to recovery. */
  void close() {
    for (Unfinished entry : unfinished.values()) {
      if (entry.completion.existed()) {
        String decision = entry.completion.commit ? "committed" : "rolled back";
        log.warn(
            "The branch " + entry.completion.id + " is still to be " + decision + " by recovery");
      }
    }
  }

  /** Adds the figures of the branches in doubt, without I/O. */
  void addFigures(Map<Figure, Long> figures) {
    List<BranchInDoubt> seen = inDoubt.all();
    long count = seen.size();
    Duration oldest = seen.isEmpty() ? Duration.ZERO : seen.get(0).age();
    for (Unfinished entry : unfinished.values()) {
      if (entry.completion.existed() && !inDoubt.has(entry.completion.id)) {
        count++;
        Duration age = Duration.ofNanos(System.nanoTime() - entry.since);
        oldest = age.compareTo(oldest) > 0 ? age : oldest;
      }
    }
    figures.put(Figure.XA_IN_DOUBT, count);
    figures.put(Figure.XA_OLDEST_IN_DOUBT_MILLIS, oldest.toMillis());
  }
}
