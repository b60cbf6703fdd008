package io.cistern.jdbc;

import io.cistern.Figure;
import io.cistern.config.SessionReset;
import io.cistern.dialect.Property;
import io.cistern.dialect.Session;
import io.cistern.dialect.Session.Transaction;
import io.cistern.dialect.SqlTraits;
import java.lang.System.Logger.Level;
import java.lang.invoke.VarHandle;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;

/** Undoes what a borrower did to a connection: rolls back, restores properties, resets. */
final class Cleaner {
  private static final System.Logger LOG = System.getLogger("io.cistern");

  private static final Property[] PROPERTIES = Property.values();

  private final Physical physical;
  private final Session session;
  private final Adjustments adjustments;
  private final SessionReset policy;
  private final boolean exposed;

  private Cleaner(Physical physical) {
    this.physical = physical;
    this.session = physical.session;
    this.adjustments = physical.adjustments;
    this.policy = physical.connector.settings.sessionReset();
    this.exposed = (physical.dirt & Physical.EXPOSED) != 0;
  }

  /** Returns false if the connection could not be proved clean. A clean one costs no I/O. */
  static boolean readyForNext(Physical physical) {
    return (isClean(physical) || clean(physical)) && endRequest(physical.connection);
  }

  private static boolean isClean(Physical physical) {
    int dirt = physical.dirt;
    if (dirt == 0 || (dirt & ~Physical.HARMLESS) != 0 || physical.alwaysReset) {
      return dirt == 0;
    }
    Transaction transaction = physical.session.transaction();
    return (transaction == Transaction.NONE || transaction == Transaction.UNKNOWN)
        && ((dirt & Physical.ADJUSTED) == 0 || physical.adjustments.isEmpty())
        && !physical.session.reportsChange()
        && !mustDiscardSequences(physical);
  }

  private static boolean mustDiscardSequences(Physical physical) {
    return physical.connector.sequencesAreRead
        && (physical.staleSequences || (physical.dirt & SqlTraits.ADVANCES_SEQUENCE) != 0);
  }

  private static boolean endRequest(Connection connection) {
    try {
      connection.clearWarnings();
      connection.endRequest();
      return true;
    } catch (SQLException | RuntimeException e) {
      return false;
    }
  }

  private static boolean clean(Physical physical) {
    // Cleaning turns autocommit back on, under which no other thread's statement may slip through.
    VarHandle.fullFence(); // Between the end of the turn and the look at the mark.
    if (physical.distrusted) {
      return false;
    }
    Cleaner cleaner = new Cleaner(physical);
    try {
      return cleaner.exposed ? cleaner.cleanOnWorker() : cleaner.cleanInTime();
    } catch (SQLException e) {
      physical.note(e);
      LOG.log(Level.DEBUG, "A returned connection could not be cleaned, and is closed", e);
    } catch (ExecutionException | TimeoutException | RuntimeException e) {
      LOG.log(Level.DEBUG, "A returned connection could not be cleaned, and is closed", e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    return false;
  }

  private Duration timeout() {
    return physical.connector.settings.validationTimeout();
  }

  /** An unfinished COPY holds the driver's lock, and only an interrupt ends the wait for that. */
  private boolean cleanOnWorker()
      throws InterruptedException, ExecutionException, TimeoutException {
    Future<Boolean> cleaning = physical.endpoint.pool.inBackground(this::cleanInTime);
    try {
      return cleaning.get(timeout().toNanos(), TimeUnit.NANOSECONDS);
    } finally {
      cleaning.cancel(true);
    }
  }

  private boolean cleanInTime() throws SQLException {
    // First, since within() puts back the timeout that it finds.
    return adjustments.restore(Property.NETWORK_TIMEOUT)
        && session.within(timeout(), this::cleanNow);
  }

  private boolean cleanNow() throws SQLException {
    if (physical.isInTransaction()) {
      physical.rollBackWhateverIsOpen();
    }
    boolean restored = adjustments.restore(Property.AUTO_COMMIT);
    for (Property property : PROPERTIES) {
      if (property != Property.NETWORK_TIMEOUT && property != Property.AUTO_COMMIT) {
        restored &= adjustments.restore(property);
      }
    }
    session.expectFreshReports();
    if (!restored || wantsReset()) {
      return reset();
    }
    if (mustDiscardSequences(physical) && session.discardSequences()) {
      forgetSequences();
    }
    return true;
  }

  private boolean wantsReset() {
    return switch (policy) {
      case ALWAYS -> true;
      case NEVER -> false;
      case AUTO -> exposed || (physical.dirt & SqlTraits.SESSION) != 0 || session.reportsChange();
    };
  }

  private boolean reset() throws SQLException {
    if (!session.reset()) {
      return false;
    }
    physical.endpoint.count(Figure.RESETS);
    forgetSequences();
    if (session.isDemoted()) {
      physical.endpoint.leaveDemotedServer(physical);
    }
    return true;
  }

  private void forgetSequences() {
    physical.dirt &= ~SqlTraits.ADVANCES_SEQUENCE;
    physical.staleSequences = false;
    physical.sequenceOwner = null;
  }
}
