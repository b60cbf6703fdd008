package io.cistern.routing;

import io.cistern.CloseReason;
import io.cistern.config.Setting;
import io.cistern.physical.CloseCause;
import io.cistern.physical.Physical;
import io.cistern.physical.SessionState;
import java.lang.System.Logger.Level;
import java.sql.SQLException;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * A replica, and whether it is fit for reads. A borrower measures the lag on its own connection
 * when the last measurement is old, so watching a replica takes no connection past its cap.
 */
final class Replica {
  private static final System.Logger LOG = System.getLogger("io.cistern");
  private static final long RECHECK_NANOS = 500_000_000;

  final Endpoint endpoint;
  private volatile long checkedAt = -RECHECK_NANOS;
  private volatile boolean behind;
  private final AtomicBoolean warned = new AtomicBoolean();

  Replica(Endpoint endpoint) {
    this.endpoint = endpoint;
  }

  /** Returns null if the work should go elsewhere. */
  @Nullable Physical borrow(
      Object key, SessionState wanted, long timeoutNanos, BooleanSupplier calledOff) {
    long start = endpoint.clock.exact();
    boolean due = start - checkedAt >= RECHECK_NANOS;
    if (endpoint.pool.isFailing() || (behind && !due)) {
      return null;
    }
    Physical physical;
    try {
      physical = endpoint.borrow(key, due ? SessionState.FRESH : wanted, timeoutNanos, calledOff);
    } catch (SQLException e) {
      LOG.log(Level.DEBUG, "A replica gave no connection, so the work goes elsewhere", e);
      return null;
    }
    int word = physical.word;
    try {
      long left = timeoutNanos - (endpoint.clock.exact() - start);
      if (due && !isCurrent(physical, Duration.ofNanos(Math.max(left, timeoutNanos / 4)))) {
        physical.giveBack();
        return null;
      }
      return physical;
    } catch (Throwable e) {
      physical.abandoned = word;
      throw e;
    }
  }

  private boolean isCurrent(Physical physical, Duration timeLeft) {
    Duration allowed = endpoint.settings().replicaMaxLag();
    Duration longest = endpoint.settings().validationTimeout();
    boolean wasBehind = behind;
    try {
      if (!allowed.isZero()) {
        physical.session.within(
            timeLeft.compareTo(longest) < 0 ? timeLeft : longest,
            () -> {
              physical.beFresh();
              Duration lag = physical.session.lag();
              behind = lag == null ? mustBeMeasured() : lag.compareTo(allowed) > 0;
              return true;
            });
      } else {
        behind = false;
      }
    } catch (SQLException e) {
      physical.failed(e);
      physical.discard(CloseReason.UNCLEAN, CloseCause.CLOSED);
      behind = true;
    }
    checkedAt = endpoint.clock.exact();
    if (behind != wasBehind) {
      String news = behind ? "is behind by more than replicaMaxLag, or silent" : "has caught up";
      LOG.log(Level.INFO, () -> "Replica \"" + endpoint.name + "\" " + news);
    }
    return !behind;
  }

  /** Where the host withholds the lag, a limit that the user has set is not given up. */
  private boolean mustBeMeasured() {
    boolean chosen = endpoint.settings().isSet(Setting.REPLICA_MAX_LAG);
    if (!warned.getAndSet(true)) {
      String outcome =
          chosen
              ? "It gets no work while that is so; replicaMaxLag=off lifts the limit."
              : "It gets work all the same; set replicaMaxLag to stop that.";
      LOG.log(
          Level.WARNING,
          () -> "Replica \"" + endpoint.name + "\" does not let its lag be measured. " + outcome);
    }
    return chosen;
  }
}
