package io.cistern.physical;

import io.cistern.Figure;
import io.cistern.config.SessionReset;
import io.cistern.dialect.Property;
import io.cistern.dialect.Session;
import io.cistern.dialect.Session.Transaction;
import io.cistern.pool.Pool;
import io.cistern.sql.SqlTraits;
import java.lang.System.Logger.Level;
import java.sql.SQLException;
import java.time.Duration;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;

/** Undoes what a borrower did to a connection: rolls back, restores properties, resets. */
final class Cleaner {
  private static final System.Logger LOG = System.getLogger("io.cistern");

  private final StateSync usage;
  private final Session session;
  private final Pool pool;
  private final SessionReset policy;
  private final Duration timeout;

  Cleaner(StateSync usage, Pool pool) {
    this.usage = usage;
    this.session = usage.session;
    this.pool = pool;
    this.policy = usage.connector.settings.sessionReset();
    this.timeout = usage.connector.settings.validationTimeout();
  }

  /** Tells, without I/O, whether there is nothing to undo. */
  static boolean isClean(StateSync usage) {
    if (usage.dirt == 0 || usage.has(~Usage.HARMLESS) || usage.connector.alwaysResets) {
      return usage.dirt == 0;
    }
    Transaction transaction = usage.session.transaction();
    return (transaction == Transaction.NONE || transaction == Transaction.UNKNOWN)
        && (!usage.has(Usage.SET) || usage.actual.isFresh())
        && !usage.session.reportsChange()
        && !usage.sequences.mustDiscard();
  }

  /**
   * Tells whether there is a reset to do, and nothing that another session could be waiting for.
   */
  boolean canWait() throws SQLException {
    if (!session.mayBeResetLater()
        || !wantsReset()
        || usage.isCondemned()
        || usage.has(Usage.LOCKED | Usage.DISTRUSTED | SqlTraits.LASTING)
        || usage.isInTransaction()) {
      return false;
    }
    // Waiters get the connection sooner without a change of threads, which an unwrap needs anyway.
    return usage.isExposed()
        ? usage.connection.getAutoCommit() && !session.isCopying()
        : !pool.hasWaiters();
  }

  /** Returns false if the connection could not be proved clean. */
  boolean clean() throws SQLException {
    // A wrapper may answer a timeout with minutes of its own failover.
    if (!usage.isExposed() && !(usage.wrapped && (usage.isInTransaction() || wantsReset()))) {
      return cleanInTime();
    }
    if (usage.has(Usage.DISTRUSTED)) {
      return false; // Cleaning turns autocommit on, under which a late statement would commit.
    }
    // An unfinished COPY holds the driver's lock, and only an interrupt ends the wait for that.
    Future<Boolean> cleaning = pool.inBackground(this::cleanInTime);
    try {
      return cleaning.get(timeout.toNanos(), TimeUnit.NANOSECONDS);
    } catch (ExecutionException | TimeoutException e) {
      LOG.log(Level.DEBUG, "A returned connection could not be cleaned, and is closed", e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    } finally {
      cleaning.cancel(true);
    }
    return false;
  }

  boolean cleanInTime() throws SQLException {
    // First, since within() puts back the timeout that it finds.
    return restore(Property.NETWORK_TIMEOUT) && session.within(timeout, this::cleanNow);
  }

  private boolean cleanNow() throws SQLException {
    if (usage.isInTransaction()) {
      usage.rollBackWhateverIsOpen();
    }
    if (usage.isExposed() && !session.restoreDriver()) {
      return false;
    }
    boolean reported = session.reportsChange();
    boolean restored = restore(Property.AUTO_COMMIT);
    for (Property property : usage.actual.tracked()) {
      if (property != Property.NETWORK_TIMEOUT && property != Property.AUTO_COMMIT) {
        restored &= restore(property);
      }
    }
    usage.acceptReportsUnless(reported);
    usage.follow();
    ServerState server = usage.server;
    boolean resets =
        !restored || wantsReset() || (usage.blind && server != null && usage.has(Usage.RESTRICTED));
    if (server != null && resets) {
      server.wasReset();
    } else if (server != null && (usage.has(SqlTraits.SESSION) || usage.isExposed() || reported)) {
      server.doubtAll(); // With sessionReset=never, the next borrower still gets what it asks for.
    }
    if (resets) {
      if (!session.reset()) {
        return false;
      }
      pool.meters().count(Figure.RESETS);
      usage.sequences.discarded();
    } else if (usage.sequences.mustDiscard()) {
      usage.sequences.discard();
    }
    // Calls on the driver's own objects are known to have ended only once it has answered another.
    boolean answered = !usage.isExposed() || (resets && !session.isShared()) || session.isInStep();
    return answered
        && (!usage.has(Usage.OWN_PLANS) || session.dropPlans())
        && !(usage.has(SqlTraits.LASTING) && policy != SessionReset.NEVER)
        && (!(resets || usage.has(Usage.OWN_TYPES)) || session.forgetTypes());
  }

  /** After an unwrap any may have changed; the reset that follows covers what the server keeps. */
  private boolean restore(Property property) throws SQLException {
    return usage.actual.restore(property, usage.isExposed() && !session.isKeptByServer(property));
  }

  private boolean wantsReset() {
    return switch (policy) {
      case ALWAYS -> true;
      case NEVER -> false;
      case AUTO ->
          usage.has(Usage.EXPOSED | Usage.RESTRICTED | SqlTraits.SESSION)
              || session.reportsChange();
    };
  }
}
