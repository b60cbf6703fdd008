package io.cistern.physical;

import io.cistern.Figure;
import io.cistern.Holder;
import io.cistern.config.Durations;
import io.cistern.config.Settings;
import io.cistern.pool.Meters;
import java.lang.System.Logger.Level;
import java.time.Duration;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Watches a lent connection for leaks. The keeper drives it, so calls read no clock. */
public final class LeakWatch {
  /** Who asked for an asynchronous borrow, and where if leak detection is on. */
  public record Request(String thread, @Nullable Throwable origin) {
    public static Request here(Connector connector) {
      return new Request(nameOf(Thread.currentThread()), connector.detectsLeaks ? here() : null);
    }

    private static Throwable here() {
      return new Exception("The connection was borrowed here");
    }
  }

  private record Asked(String thread, long loan) {}

  private volatile @Nullable Asked asked;

  /** Where the connection was borrowed, if leak detection is on. */
  private volatile @Nullable Throwable origin;

  /** Takes the connection from its lease, or returns false if that is using it after all. */
  volatile @Nullable Predicate<CloseCause> reclaim;

  private volatile long watchedLoan = -1;
  private volatile long lastUse;
  private boolean reported;

  void begin() {
    origin = Request.here();
  }

  /**
   * A worker has only fetched it. The number keeps a thread's several loans from seeming nested.
   */
  void lentFor(Request request, Usage usage, long connectionId) {
    asked = new Asked(request.thread + " (async " + connectionId + ")", usage.borrows());
    origin = request.origin;
  }

  void continueFrom(LeakWatch earlier) {
    origin = earlier.origin;
  }

  /** A stack trace keeps the application's classes alive. */
  void end() {
    origin = null;
    reclaim = null;
  }

  void inspect(Usage usage, long now, Reporter reporter, Meters meters) {
    boolean sameLoan = watchedLoan == usage.borrows();
    if (!sameLoan || usage.touched || usage.inCall) {
      usage.touched = false;
      lastUse = now;
    }
    reported &= sameLoan;
    watchedLoan = usage.borrows();
    Settings settings = usage.connector.settings;
    Throwable where = origin;
    Predicate<CloseCause> lease = reclaim;
    String news;
    // Use of the driver's own object cannot be seen, so such a connection never counts as unused.
    if (lease != null
        && !usage.isExposed()
        && isPast(now - lastUse, settings.leakReclaimAfter())
        && lease.test(CloseCause.reclaimed(where))) {
      news = "was unused and is taken back (leakReclaimAfter)";
    } else if (!reported && isPast(now - usage.since(), settings.leakDetectionThreshold())) {
      news = "is still held and may have leaked (leakDetectionThreshold)";
    } else {
      return;
    }
    if (!reported) {
      meters.count(Figure.SUSPECTED_LEAKS);
    }
    reported = true;
    String age = Durations.rounded(Duration.ofNanos(now - usage.since()));
    reporter.logWithoutWaiting(
        Level.WARNING,
        ": the connection that %s borrowed %s ago %s".formatted(borrower(usage), age, news),
        where);
  }

  private static boolean isPast(long nanos, Duration limit) {
    return !limit.isZero() && nanos >= limit.toNanos();
  }

  private String borrower(Usage usage) {
    Asked last = asked;
    if (last != null && last.loan == usage.borrows()) {
      return last.thread;
    }
    Thread thread = usage.holder();
    return thread == null ? "" : nameOf(thread);
  }

  static String nameOf(Thread thread) {
    return thread.getName().isEmpty() ? thread.toString() : thread.getName();
  }

  Holder describe(Usage usage, long now, String user, String statement) {
    boolean resting = watchedLoan == usage.borrows() && !usage.touched && !usage.inCall;
    return new Holder(
        borrower(usage),
        Duration.ofNanos(Math.max(0, now - usage.since())),
        Duration.ofNanos(resting ? Math.max(0, now - lastUse) : 0),
        user,
        usage.session.backendPid(),
        statement);
  }
}
