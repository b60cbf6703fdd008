package io.cistern.physical;

import io.cistern.dialect.Session;
import io.cistern.sql.SqlTraits;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Whose values {@code currval} and {@code lastval} would give on one connection. Clearing them
 * takes a round trip, which a pool spends only once it has seen its application read one.
 */
final class Sequences {
  private static final int WRITES_KEPT = 32;

  private final Session session;
  private final Connector connector;

  /** The present owner's writes: in transactions that have ended, and in the open one. */
  private final List<String> ended = new ArrayList<>();

  private final List<String> current = new ArrayList<>();

  /** The mark of the lease that wrote last. */
  private @Nullable Object owner;

  /** Whether there may be values of an earlier owner. */
  private boolean foreign;

  Sequences(Session session, Connector connector) {
    this.session = session;
    this.connector = connector;
    if (!session.tellsOwnSequences()) {
      connector.sequencesAreRead = true; // Then no borrower ever meets another's values.
    }
  }

  /**
   * Comes before a statement that reads or writes, and returns the lease's mark from now on.
   *
   * @param mark what this returned to the lease last, on any connection; null at first
   * @param sameLoan whether the lease has written since it took this connection
   */
  @Nullable Object before(String sql, int traits, @Nullable Object mark, boolean sameLoan)
      throws SQLException {
    boolean reads = (traits & SqlTraits.READS_SEQUENCE) != 0;
    boolean writes = (traits & SqlTraits.ADVANCES_SEQUENCE) != 0;
    if (owner != null && owner != mark) {
      foreign = true;
      disown();
    }
    Session.Transaction transaction = session.transaction();
    if (transaction == Session.Transaction.NONE) {
      endTransaction();
    }
    if (reads) {
      connector.sequencesAreRead = true;
      if (mark != null && !sameLoan) {
        connector.sequencesAreReadLater = true;
        if (owner == null && !writes) {
          throw Refusals.leftSequences();
        }
      }
    }
    // Nothing runs in a failed transaction, and the next statement comes here again.
    if (foreign && connector.sequencesAreRead && transaction != Session.Transaction.FAILED) {
      // In a transaction, a function may have advanced a sequence out of sight.
      boolean mayOwn = owner != null || (reads && transaction == Session.Transaction.OPEN);
      if (!mayOwn || (reads && !session.ownsSequences(sql, ended, current))) {
        discard();
      }
    }
    if (!writes) {
      return mark;
    }
    if (owner == null) {
      owner = new Object();
    }
    if (foreign) {
      keep(current, sql);
    }
    return owner;
  }

  private static void keep(List<String> writes, String sql) {
    if (!writes.contains(sql)) {
      if (writes.size() == WRITES_KEPT) {
        writes.remove(0);
      }
      writes.add(sql);
    }
  }

  void endTransaction() {
    current.forEach(sql -> keep(ended, sql));
    current.clear();
  }

  /** Tells whether a return must clear the values: a function may read them out of sight. */
  boolean mustDiscard() {
    return connector.sequencesAreRead && (foreign || owner != null);
  }

  void discard() throws SQLException {
    if (session.discardSequences()) {
      discarded();
    }
  }

  void discarded() {
    foreign = false;
    disown();
  }

  private void disown() {
    owner = null;
    ended.clear();
    current.clear();
  }
}
