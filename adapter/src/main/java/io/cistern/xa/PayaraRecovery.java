package io.cistern.xa;

import java.sql.SQLException;
import java.sql.SQLTransientException;
import org.jspecify.annotations.Nullable;

/**
 * Keeps two-phase commits away from Payara's recovery at start.
 *
 * <p>Payara holds new transactions back only for a while, and then lets them run. When a slow
 * recovery goes on at last, it rolls back every live transaction, even one between its commits,
 * whose caller is told of success. So no branch of any pool may prepare until the thread that
 * recovers has ended. The end of its shells proves nothing: Payara destroys them on a timeout.
 */
final class PayaraRecovery {
  private static final String THREAD_CLASS = "com.sun.jts.CosTransactions.ResyncThread";
  private static final long GRACE_MILLIS = 2000;

  /** A JVM has one, and it runs once. */
  private static volatile @Nullable Thread recovering;

  private PayaraRecovery() {}

  /** Called by each scan for prepared branches. */
  static void noteScan() {
    Thread current = Thread.currentThread();
    if (current.getClass().getName().equals(THREAD_CLASS)) {
      recovering = current;
    }
  }

  /** Payara releases transactions a moment before the thread ends, and those must not fail. */
  static void awaitBriefly() {
    Thread thread = recovering;
    if (thread == null) {
      return;
    }
    try {
      thread.join(GRACE_MILLIS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    if (!thread.isAlive()) {
      recovering = null;
    }
  }

  static void checkOver() throws SQLException {
    Thread thread = recovering;
    if (thread != null && thread.isAlive()) {
      throw new SQLTransientException(
          "The server's recovery has not finished, and could undo half of a two-phase commit",
          "55000");
    }
  }
}
