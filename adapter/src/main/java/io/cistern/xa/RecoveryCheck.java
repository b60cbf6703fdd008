package io.cistern.xa;

import io.cistern.Credentials;
import io.cistern.dialect.Branches;
import io.cistern.routing.Database;
import java.sql.SQLException;
import java.sql.SQLNonTransientException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Finds out before a crash whether a pool's branches would be recovered after it. It starts at the
 * first prepare, and looks again now and then, so that a cure shows.
 */
final class RecoveryCheck {
  private static final long RECHECK_NANOS = TimeUnit.SECONDS.toNanos(5);

  private final Database database;
  private final Manager manager;
  private final Collection<Registration> registrations;
  private final Logins logins;
  private final PoolLog log;

  /** Every user who has prepared a branch, and those of them not yet known to be within reach. */
  private final Set<String> owners = ConcurrentHashMap.newKeySet();

  private final Set<String> doubtfulOwners = ConcurrentHashMap.newKeySet();

  private volatile boolean prepares;
  private volatile boolean loginIsProved;
  private volatile boolean serverIsChecked;
  private volatile List<String> ofServer = List.of();
  private volatile List<String> ofLogins = List.of();
  private volatile List<String> ofRecovery = List.of();
  private volatile List<String> problems = List.of();
  private long checkedAt = System.nanoTime();

  RecoveryCheck(
      Database database, Manager manager, Collection<Registration> registrations, Logins logins) {
    this.database = database;
    this.manager = manager;
    this.registrations = registrations;
    this.logins = logins;
    this.log = new PoolLog(database);
  }

  /** Each names its cure. */
  List<String> problems() {
    return problems;
  }

  void serverChanged() {
    serverIsChecked = false;
  }

  void beforePrepare() throws SQLException {
    String refusal = refusal();
    if (!serverIsChecked || refusal != null) {
      prepares = true;
      checkServer();
      publish();
    }
    if (refusal != null) {
      throw new SQLNonTransientException(refusal, "55000");
    }
  }

  /** Two pools of the server may share this one. Its branches are safe if either is recovered. */
  private @Nullable String refusal() {
    String reason = null;
    for (Registration registration : registrations) {
      if (!registration.forbidsPrepare()) {
        return null;
      }
      reason = registration.problem();
    }
    return reason;
  }

  void afterPrepare(String owner, Credentials login) {
    if (owners.contains(owner) || !owners.add(owner)) {
      return;
    }
    if (!isDefaultLogin(owner, login)) {
      doubtfulOwners.add(owner);
      checkLogins();
    }
    publish();
  }

  private boolean isDefaultLogin(String owner, Credentials login) {
    try {
      return (owner.isEmpty() || owner.equals(login.user()))
          && login.equals(database.secrets().current());
    } catch (SQLException unreadable) {
      return false;
    }
  }

  /**
   * One thread calls it, once a second.
   *
   * @param stuckOwners the owners whose branches are stuck already
   * @param unlisted why the database does not list branches, if so
   */
  void refresh(Collection<String> stuckOwners, @Nullable String unlisted) {
    if (prepares && System.nanoTime() - checkedAt >= RECHECK_NANOS) {
      checkedAt = System.nanoTime();
      checkServer();
      checkLogins();
    }
    ofRecovery =
        Stream.concat(
                stuckOwners.stream().map(RecoveryCheck::ownerProblem), Stream.ofNullable(unlisted))
            .toList();
    publish();
  }

  private void checkServer() {
    serverIsChecked = true;
    List<String> found = new ArrayList<>(manager.problems());
    for (Registration registration : registrations) {
      String problem = registration.problem();
      if (problem != null) {
        found.add(problem);
      }
    }
    ofServer = found;
  }

  private void checkLogins() {
    Set<String> doubtful = new HashSet<>(doubtfulOwners);
    if (doubtful.isEmpty()) {
      return;
    }
    try {
      if (!loginIsProved) {
        logins.useAny(Branches::prepared);
        loginIsProved = true;
      }
      Set<String> foreign = logins.outOfReach(doubtful, null);
      doubtful.removeAll(foreign);
      doubtfulOwners.removeAll(doubtful);
      ofLogins = foreign.stream().sorted().map(RecoveryCheck::ownerProblem).toList();
    } catch (SQLException e) {
      if (database.isRefusal(e)) {
        ofLogins =
            List.of(
                "Recovery cannot list the prepared branches as the pool's own user (%s). Set user and password to a login that the database accepts."
                    .formatted(e.getMessage()));
      }
      log.debug("The logins for recovery cannot be checked", e);
    }
  }

  private static String ownerProblem(String owner) {
    return "Recovery has no login that can finish the branches of the database user \"%s\". %s"
        .formatted(owner, Logins.cureFor(owner));
  }

  private void publish() {
    CommitNotes notes = manager.notes();
    Set<String> now = new LinkedHashSet<>();
    List<String> before;
    // Gathered under the lock, or a slow thread would put an older list over a newer one.
    synchronized (this) {
      now.addAll(ofServer);
      now.addAll(ofLogins);
      now.addAll(ofRecovery);
      now.addAll(notes == null ? List.of() : notes.problems());
      before = problems;
      problems = List.copyOf(now);
    }
    now.stream().filter(problem -> !before.contains(problem)).forEach(log::error);
  }
}
