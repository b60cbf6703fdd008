package io.cistern;

import java.sql.SQLException;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/** Runs a transaction again when the database has rolled it back in favour of another. */
final class Retries {
  interface Attempt<T extends @Nullable Object> {
    T run() throws SQLException;
  }

  /** Serialization failure, and PostgreSQL's deadlock. */
  private static final Set<String> RETRYABLE = Set.of("40001", "40P01");

  private static final int DEEPEST_CAUSE = 16;
  private static final long FIRST_PAUSE_NANOS = 1_000_000;

  private Retries() {}

  static <T extends @Nullable Object> T run(int maxAttempts, Attempt<T> attempt)
      throws SQLException {
    if (maxAttempts < 1) {
      throw new IllegalArgumentException("maxAttempts must be at least 1, not " + maxAttempts);
    }
    for (int made = 1; ; made++) {
      try {
        return attempt.run();
      } catch (SQLException | RuntimeException e) {
        if (made == maxAttempts || !isConflict(e) || Thread.currentThread().isInterrupted()) {
          throw e;
        }
      }
      // At random, so that the two sides of a conflict do not meet again.
      LockSupport.parkNanos(
          ThreadLocalRandom.current().nextLong(FIRST_PAUSE_NANOS << Math.min(made, 7)));
    }
  }

  /** Frameworks wrap the driver's exception in their own. */
  private static boolean isConflict(Throwable error) {
    Throwable cause = error;
    for (int depth = 0; cause != null && depth < DEEPEST_CAUSE; depth++) {
      if (cause instanceof SQLException sql && sql.getSQLState() != null) {
        return RETRYABLE.contains(sql.getSQLState());
      }
      cause = cause.getCause();
    }
    return false;
  }
}
