package io.cistern.routing;

import io.cistern.Figure;
import io.cistern.Holder;
import io.cistern.PoolStatistics;
import io.cistern.config.Durations;
import io.cistern.config.Settings;
import io.cistern.pool.BorrowFailure;
import io.cistern.pool.Pool;
import java.sql.SQLException;
import java.sql.SQLInvalidAuthorizationSpecException;
import java.sql.SQLNonTransientConnectionException;
import java.sql.SQLTransientConnectionException;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Puts a failed borrow into words: what happened, the figures, and the setting that changes it. */
record BorrowErrors(String name, Settings settings) {
  SQLException of(BorrowFailure failure, Pool from, Supplier<List<Holder>> holders) {
    String pool = "Pool \"" + name + "\" ";
    Throwable cause = failure.getCause();
    return switch (failure.kind()) {
      case TIMEOUT ->
          unavailable(
              pool + timeout(new PoolStatistics(from.figures()), holders.get(), cause), cause);
      case QUEUE_FULL ->
          unavailable(
              pool
                  + "refused a borrower, as "
                  + settings.maxWaiters()
                  + " are waiting already (maxWaiters).",
              cause);
      case BREAKER_OPEN ->
          unavailable(
              pool + "cannot reach its database, and is trying in the background. " + last(cause),
              cause);
      case REFUSED -> refusal(pool + "could not log in. " + last(cause), cause);
      case INTERRUPTED ->
          new SQLException(pool + "had no connection before the thread was interrupted.", "HY008");
      case CLOSED -> closed(name);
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

  private String timeout(PoolStatistics figures, List<Holder> holders, @Nullable Throwable cause) {
    long cap = figures.get(Figure.MAX_POOL_SIZE);
    StringBuilder text = new StringBuilder("had no connection within ");
    text.append(Durations.rounded(settings.connectionTimeout())).append(": ");
    text.append(figures.physicalInUse()).append(" of ").append(cap).append(" in use, ");
    text.append(figures.waiting()).append(" waiting");
    if (!holders.isEmpty()) {
      text.append(", oldest held ").append(Durations.rounded(holders.get(0).age()));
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
}
