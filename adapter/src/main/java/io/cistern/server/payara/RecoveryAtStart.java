package io.cistern.server.payara;

import java.sql.SQLException;
import java.sql.SQLTransientException;
import org.jspecify.annotations.Nullable;

/**
 * Keeps two-phase commits away from a recovery at start that some other resource holds up.
 *
 * <p>Payara holds new transactions back only for a while, and then lets them run. When a slow
 * recovery goes on at last, it rolls back every live transaction, even one between its commits,
 * whose caller is told of success. Cistern's own pools do not slow it, unless they cannot read its
 * log. The end of its shells proves nothing: Payara destroys them on a timeout.
 */
final class RecoveryAtStart {
  private static final long GRACE_MILLIS = 2000;

  /** A JVM has one, and it runs once. */
  private volatile @Nullable Thread thread;

  boolean isKnown() {
    return thread != null;
  }

  void runsOn(@Nullable Thread found) {
    if (found != null) {
      thread = found;
    }
  }

  /** Payara releases transactions a moment before the thread ends, and those must not fail. */
  void awaitBriefly() {
    Thread known = thread;
    try {
      if (known != null && known.isAlive()) {
        known.join(GRACE_MILLIS);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  void checkOver() throws SQLException {
    Thread known = thread;
    if (known != null && known.isAlive()) {
      throw new SQLTransientException(
          "The server's recovery has not finished, and could undo half of a two-phase commit",
          "55000");
    }
  }
}
