package io.cistern.jdbc;

import io.cistern.CloseReason;
import io.cistern.Figure;
import io.cistern.Holder;
import io.cistern.config.Settings;
import io.cistern.pool.Slot;
import java.lang.System.Logger.Level;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** Watches a lent connection for leaks. Housekeeping drives it, so borrowers read no clock. */
final class Loan {
  private static final System.Logger LOG = System.getLogger("io.cistern");

  /** Where the connection was borrowed, if leak detection is on. */
  volatile @Nullable Throwable origin;

  private volatile long watchedLoan = -1;
  private volatile long lastUse;
  private boolean reported;

  void inspect(Physical physical, long now) {
    Slot<Physical> slot = physical.slot();

    Lease lease = physical.lease;
    boolean sameLoan = watchedLoan == slot.borrows();
    if (!sameLoan || physical.touched || isInCall(physical)) {
      physical.touched = false;
      lastUse = now;
    }
    reported &= sameLoan;
    watchedLoan = slot.borrows();
    Settings settings = physical.connector.settings;
    if (!reported && isPast(now - slot.since(), settings.leakDetectionThreshold())) {
      report(physical, now, "is still held and may have leaked (leakDetectionThreshold)");
    }
    // Use of the driver's own object cannot be seen, so such a connection never counts as unused.
    boolean exposed = (physical.dirt & Physical.EXPOSED) != 0;
    if (lease != null && !exposed && isPast(now - lastUse, settings.leakReclaimAfter())) {
      String message = "The pool took the connection back, as it was unused for leakReclaimAfter";
      Fate fate = new Fate(message, origin);
      if (lease.reclaim(physical, fate)) {
        report(physical, now, "was unused and is taken back (leakReclaimAfter)");
        physical.discard(CloseReason.RECLAIMED, fate);
      }
    }
  }

  private static boolean isPast(long nanos, Duration limit) {
    return !limit.isZero() && nanos >= limit.toNanos();
  }

  private static boolean isInCall(Physical physical) {
    Lease lease = physical.lease;
    return lease == null ? physical.inCall : lease.isBusy();
  }

  private void report(Physical physical, long now, String what) {
    if (!reported) {
      physical.endpoint.count(Figure.SUSPECTED_LEAKS);
    }
    reported = true;
    Holder holder = describe(physical, now);
    LOG.log(
        Level.WARNING,
        "Pool \"%s\": the connection that %s borrowed %s ago %s"
            .formatted(physical.endpoint.name, holder.thread(), Explain.time(holder.age()), what),
        origin);
  }

  Holder describe(Physical physical, long now) {
    Slot<Physical> slot = physical.slot();
    Thread thread = slot.holder();
    boolean resting = watchedLoan == slot.borrows() && !physical.touched && !isInCall(physical);
    return new Holder(
        thread == null ? "" : thread.getName().isEmpty() ? thread.toString() : thread.getName(),
        Duration.ofNanos(Math.max(0, now - slot.since())),
        Duration.ofNanos(resting ? Math.max(0, now - lastUse) : 0),
        physical.credentials().user(),
        physical.session.backendPid());
  }
}
