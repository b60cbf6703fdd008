package io.cistern.xa;

import static io.cistern.xa.XaErrors.error;

import io.cistern.Credentials;
import io.cistern.dialect.BranchId;
import io.cistern.dialect.Branches.Prepared;
import io.cistern.routing.Database;
import java.sql.SQLException;
import java.util.Collection;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import javax.transaction.xa.XAException;
import javax.transaction.xa.Xid;
import org.jspecify.annotations.Nullable;

/** Lists the branches that a crash or an outage left behind, for a manager that asks. */
final class Scans {
  private final Database database;
  private final Manager manager;
  private final Collection<Registration> registrations;
  private final Reserve reserve;
  private final Logins logins;
  private final Completions completions;
  private final PoolLog log;
  private final LogGuard guard;

  Scans(
      Database database,
      Manager manager,
      Collection<Registration> registrations,
      Reserve reserve,
      Logins logins,
      Completions completions) {
    this.database = database;
    this.manager = manager;
    this.registrations = registrations;
    this.reserve = reserve;
    this.logins = logins;
    this.completions = completions;
    this.log = new PoolLog(database);
    this.guard = new LogGuard(manager, log);
  }

  /** Answers the manager's scan with the branches that this pool can finish. */
  Xid[] scan(@Nullable Credentials login) throws XAException {
    List<Xid> standIns = manager.standIns();
    if (standIns != null) {
      return standIns.toArray(Xid[]::new);
    }
    guard.beforeScan();
    Pauses pauses = new Pauses();
    for (int failures = 0; ; failures++) {
      try {
        return finishable(login).toArray(Xid[]::new);
      } catch (SQLException e) {
        if (failures % 30 == 0) {
          log.warn("Recovery waits, as the prepared branches cannot be listed: " + e.getMessage());
        }
        if (manager.letsScanFail(database.isClosed() || Thread.currentThread().isInterrupted())) {
          throw error(XAException.XAER_RMFAIL, "The prepared branches cannot be listed", e);
        }
      }
      pauses.pause();
    }
  }

  /** Managers give a branch to the first resource that lists it, and drop one that none lists. */
  private Set<BranchId> finishable(@Nullable Credentials login) throws SQLException {
    Set<BranchId> found = new LinkedHashSet<>(completions.unreported());
    List<Prepared> listed =
        reserve.use(
            login,
            commands ->
                completions
                    .listAroundStandby(commands, first -> true, /* forScan= */ true)
                    .branches());
    Set<String> foreign = logins.outOfReach(listed.stream().map(Prepared::owner).toList(), login);
    for (Prepared branch : listed) {
      if (!foreign.contains(branch.owner())
          || registrations.stream().anyMatch(each -> each.mustList(branch.id()))) {
        found.add(branch.id());
      }
    }
    return found;
  }
}
