package io.cistern.xa;

import static io.cistern.xa.XaErrors.error;
import static io.cistern.xa.XaErrors.rolledBack;
import static java.util.Objects.requireNonNull;

import io.cistern.Credentials;
import io.cistern.Figure;
import io.cistern.dialect.BranchId;
import io.cistern.dialect.Receipt;
import io.cistern.lease.SharedLease;
import io.cistern.physical.Physical;
import io.cistern.physical.Refusals;
import java.sql.SQLException;
import java.time.Duration;
import javax.transaction.xa.XAException;
import org.jspecify.annotations.Nullable;

/**
 * Ends one managed transaction in the database. {@link BranchResource} decides which step is legal
 * and runs one at a time. Every step frees the lease, except a prepare that votes to commit.
 */
final class BranchWork {
  private static final String PARTLY_COMMITTED =
      "The application committed part of a managed transaction through an unwrapped connection; only the rest was rolled back";

  private final SharedLease lease;
  private final XaPool pool;

  /** Null for a local transaction. */
  private final @Nullable BranchId branchId;

  /** Whether the application turned out to have committed through an unwrapped connection. */
  private boolean partlyCommitted;

  // What it takes to finish the branch once prepared, here or on another connection.
  private @Nullable Physical preparedOn;
  private @Nullable Credentials preparedBy;
  private @Nullable Receipt receipt;

  BranchWork(SharedLease lease, XaPool pool, @Nullable BranchId branchId) {
    this.lease = lease;
    this.pool = pool;
    this.branchId = branchId;
  }

  /**
   * Returns the connection, fit to commit; null if there was no work. Else rolls back and throws.
   */
  private @Nullable Physical seizeToCommit(boolean twoPhases) throws XAException {
    Physical physical = null;
    try {
      physical = lease.seize();
      if (physical != null) {
        if (physical.cannotCommit()) {
          throw Refusals.failedTransaction();
        }
        physical.branch().verify();
        if (twoPhases) {
          pool.beforePrepare(requireNonNull(branchId));
        }
      }
      return physical;
    } catch (SQLException | RuntimeException e) {
      if (physical != null) {
        physical.failed(e);
      }
      rollBackOn(physical);
      throw logged(rolledBack(e));
    }
  }

  /** Payara throws a bare RollbackException and logs nothing, so the reason would be lost. */
  private XAException logged(XAException outcome) {
    pool.log.warn(String.valueOf(outcome.getMessage()));
    return outcome;
  }

  void commit() throws XAException {
    Physical physical;
    try {
      physical = seizeToCommit(false);
    } catch (XAException rolledBack) {
      reportPartialCommit();
      throw rolledBack;
    }
    try {
      if (physical != null) {
        physical.branch().commit();
      }
    } catch (SQLException | RuntimeException e) {
      if (provesRollback(physical, e)) {
        rollBackOn(physical);
        throw logged(rolledBack(e));
      }
      lease.delist(false);
      // Not XAER_RMERR, which servers report as a rollback.
      throw logged(error(XAException.XAER_RMFAIL, "The commit may or may not have happened", e));
    }
    lease.delist(true);
    count(Figure.XA_COMMITS);
  }

  /** Returns whether the branch is now prepared; if not, it had nothing to commit and is over. */
  boolean prepare() throws XAException {
    BranchId id = requireNonNull(branchId);
    Physical physical = seizeToCommit(true);
    try {
      receipt = physical == null ? null : physical.prepare(id);
    } catch (SQLException | RuntimeException e) {
      boolean certain = provesRollback(physical, e);
      rollBackOn(physical);
      if (!certain && physical != null) {
        pool.completions.rollBackIfItAppears(id, physical.credentials());
      }
      throw logged(rolledBack(e));
    }
    if (physical == null || receipt == null) {
      lease.delist(true);
      return false;
    }
    preparedOn = physical;
    preparedBy = physical.credentials();
    pool.afterPrepare(receipt, preparedBy);
    return true;
  }

  @Nullable Receipt receipt() {
    return receipt;
  }

  private static boolean provesRollback(@Nullable Physical physical, Exception error) {
    if (physical == null) {
      return false;
    }
    physical.failed(error);
    return error instanceof SQLException sql
        && !physical.isLost()
        && physical.branch().provesRollback(sql);
  }

  void rollback() throws XAException {
    Physical physical;
    try {
      physical = lease.seize();
    } catch (SQLException alreadyGone) {
      physical = null;
    }
    rollBackOn(physical);
    reportPartialCommit();
  }

  private void reportPartialCommit() throws XAException {
    if (partlyCommitted) {
      if (branchId != null) {
        pool.completions.rememberHeuristic(branchId, XAException.XA_HEURMIX);
      }
      throw error(XAException.XA_HEURMIX, PARTLY_COMMITTED);
    }
  }

  /** Cannot fail: closing the connection rolls back too. */
  private void rollBackOn(@Nullable Physical physical) {
    lease.delist(
        physical == null
            || physical.succeedsWithin(
                pool.settings().validationTimeout(),
                () -> {
                  physical.branch().rollback();
                  partlyCommitted = physical.branch().wasCommittedByApplication();
                }));
    if (partlyCommitted) {
      pool.log.warn(PARTLY_COMMITTED);
    }
    count(Figure.XA_ROLLBACKS);
  }

  /**
   * The second phase: on the branch's own connection if that works, or else on the reserved one.
   */
  void finish(boolean commit) throws XAException {
    BranchId id = requireNonNull(branchId);
    Physical physical = preparedOn;
    Duration timeout = pool.settings().connectionTimeout();
    boolean sent = physical != null && !physical.isLost();
    boolean done =
        physical != null
            && physical.succeedsWithin(timeout, () -> physical.branch().finish(id, commit));
    boolean unanswered = sent && physical != null && physical.isLost();
    letGo(done);
    if (done) {
      count(commit ? Figure.XA_COMMITS : Figure.XA_ROLLBACKS);
    } else {
      pool.completions.finish(
          Completion.ofOwn(id, commit, preparedBy, requireNonNull(receipt), unanswered));
    }
  }

  /** Frees the connection of a prepared branch, which the database keeps without it. */
  void letGo(boolean clean) {
    if (preparedOn != null) {
      preparedOn = null;
      lease.delist(clean);
    }
  }

  private void count(Figure outcome) {
    if (branchId != null) {
      pool.completions.count(outcome);
    }
  }
}
