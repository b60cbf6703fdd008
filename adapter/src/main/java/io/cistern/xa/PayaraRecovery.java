package io.cistern.xa;

import java.sql.SQLException;
import java.sql.SQLTransientException;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;

/**
 * Keeps two-phase commits away from a recovery that is taking long on Payara.
 *
 * <p>Payara holds new transactions for 30 s while it recovers, and then lets them run. When
 * recovery goes on at last, it rolls back every live transaction, even one between its commits,
 * whose caller is told of success. So while a recovery is slow, no branch of any pool may prepare.
 * A recovery ends when Payara destroys the shells that it asked.
 */
final class PayaraRecovery {
  private static final boolean ON_PAYARA = System.getProperty("com.sun.aas.instanceRoot") != null;
  private static final long SLOW_NANOS = TimeUnit.SECONDS.toNanos(10);

  /** After its answer, a shell that is never destroyed holds commits up no longer than this. */
  private static final long LONGEST_AFTERMATH_NANOS = TimeUnit.MINUTES.toNanos(5);

  private record Scan(long began, boolean answered, long answeredAt) {}

  private static final Map<Object, Scan> SCANS = new ConcurrentHashMap<>();

  private PayaraRecovery() {}

  static void asked(Object shell) {
    if (ON_PAYARA) {
      long now = System.nanoTime();
      SCANS.merge(shell, new Scan(now, false, 0), (old, next) -> new Scan(old.began, false, 0));
    }
  }

  static void answered(Object shell) {
    SCANS.computeIfPresent(shell, (same, scan) -> new Scan(scan.began, true, System.nanoTime()));
  }

  static void ended(Object shell) {
    SCANS.remove(shell);
  }

  static void checkOver() throws SQLException {
    if (SCANS.isEmpty()) {
      return;
    }
    long now = System.nanoTime();
    SCANS
        .values()
        .removeIf(scan -> scan.answered && now - scan.answeredAt >= LONGEST_AFTERMATH_NANOS);
    if (SCANS.values().stream().anyMatch(scan -> now - scan.began >= SLOW_NANOS)) {
      throw new SQLTransientException(
          "The server's recovery has not finished, and could undo half of a two-phase commit",
          "55000");
    }
  }
}
