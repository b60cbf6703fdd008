package io.cistern.jdbc;

import io.cistern.Figure;
import io.cistern.Holder;
import io.cistern.PoolStatistics;
import io.cistern.pool.BorrowFailure;
import java.sql.SQLException;
import java.sql.SQLInvalidAuthorizationSpecException;
import java.sql.SQLNonTransientConnectionException;
import java.sql.SQLTransientConnectionException;
import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Puts a failed borrow into words: what happened, the figures, and the setting that changes it. */
final class Explain {
  private Explain() {}

  static SQLException failure(Endpoint endpoint, BorrowFailure failure) {
    String pool = "Pool \"" + endpoint.name + "\" ";
    Throwable cause = failure.getCause();
    return switch (failure.kind()) {
      case TIMEOUT -> unavailable(pool + timeout(endpoint, cause), cause);
      case QUEUE_FULL ->
          unavailable(
              pool
                  + "refused a borrower, as "
                  + endpoint.settings().maxWaiters()
                  + " are waiting already (maxWaiters).",
              cause);
      case BREAKER_OPEN ->
          unavailable(
              pool + "cannot reach its database, and is trying in the background. " + last(cause),
              cause);
      case REFUSED -> refusal(pool + "could not log in. " + last(cause), cause);
      case INTERRUPTED ->
          new SQLException(pool + "had no connection before the thread was interrupted.", "HY008");
      case CLOSED -> closed(endpoint.name);
    };
  }

  static SQLException closed(String poolName) {
    return new SQLNonTransientConnectionException("Pool \"" + poolName + "\" is closed.", "08003");
  }

  private static SQLException unavailable(String message, @Nullable Throwable cause) {
    return new SQLTransientConnectionException(message, "08001", cause);
  }

  private static SQLException refusal(String message, @Nullable Throwable cause) {
    String state = cause instanceof SQLException sql ? sql.getSQLState() : null;
    return state != null && state.startsWith("28")
        ? new SQLInvalidAuthorizationSpecException(message, state, cause)
        : new SQLNonTransientConnectionException(message, state == null ? "08004" : state, cause);
  }

  private static String timeout(Endpoint endpoint, @Nullable Throwable cause) {
    PoolStatistics figures = new PoolStatistics(endpoint.figures());
    long cap = figures.get(Figure.MAX_POOL_SIZE);
    StringBuilder text = new StringBuilder("had no connection within ");
    text.append(time(endpoint.settings().connectionTimeout())).append(": ");
    text.append(figures.physicalInUse()).append(" of ").append(cap).append(" in use, ");
    text.append(figures.waiting()).append(" waiting");
    List<Holder> holders = endpoint.holders();
    if (!holders.isEmpty()) {
      text.append(", oldest held ").append(time(holders.get(0).age()));
      text.append(" by ").append(holders.get(0).thread());
    }
    text.append(". ");
    if (figures.get(Figure.SUSPENDED) == 1) {
      text.append("The pool is suspended.");
    } else if (cause != null) {
      text.append(last(cause));
    } else if (figures.physicalInUse() >= cap) {
      text.append(
          "Look for a slow query or a leak (leakDetectionThreshold) before raising maxPoolSize.");
    } else {
      text.append("The database is slow to answer (connectionTimeout, loginTimeout).");
    }
    return text.toString();
  }

  private static String last(@Nullable Throwable cause) {
    return cause == null ? "" : "The last attempt to connect said: " + cause.getMessage();
  }

  static String time(Duration duration) {
    long millis = duration.toMillis();
    return millis >= 10_000 || (millis > 0 && millis % 1000 == 0)
        ? millis / 1000 + "s"
        : millis + "ms";
  }
}
