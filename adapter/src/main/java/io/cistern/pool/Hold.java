package io.cistern.pool;

import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;

/**
 * Keeps borrowers waiting while a pool's resources are exchanged. Its time is up once anybody has
 * waited for half of the borrow timeout, which leaves the other half to serve them.
 */
public final class Hold implements AutoCloseable {
  private static final long LOOK_NANOS = 2_000_000;

  private final Pool pool;
  private long deadline;

  public Hold(Pool pool) {
    this.pool = pool;
    this.deadline = pool.clock.exact() + patience();
    pool.queueIsFreeUntil = Limits.NEVER;
    pool.hold(Stock.Gate.HELD);
  }

  private long patience() {
    return pool.limits.borrowTimeout() / 2;
  }

  /** Those who wait for an operator or a dead server are no worse off for the hold. */
  public long nanosLeft() {
    if (!pool.isSuspended() && !pool.isFailing()) {
      heedWaiters();
    }
    return pool.isClosed() ? 0 : deadline - pool.clock.exact();
  }

  private void heedWaiters() {
    for (Group<Slot> group : pool.groups.values()) {
      Waiter<Slot> oldest = group.waiterAfter(0);
      deadline = oldest == null ? deadline : Math.min(deadline, oldest.since + patience());
    }
  }

  /** Waits until every loan has ended and every resource is given up; false if time is up first. */
  public boolean awaitEmpty() throws InterruptedException {
    while (true) {
      // Sealed first, or a login that is under way could be lent after the last look.
      boolean lent = pool.slots.stream().anyMatch(Slot::isLent);
      pool.hold(lent ? Stock.Gate.HELD : Stock.Gate.SEALED);
      if (!lent) {
        pool.retireAll();
        if (pool.live() == 0) {
          break;
        }
      }
      if (nanosLeft() <= 0) {
        return false;
      }
      TimeUnit.NANOSECONDS.sleep(LOOK_NANOS);
    }
    // Those being closed still count against the cap. A login may hang, and is not waited for.
    while (!pool.slots.isEmpty() && nanosLeft() > 0) {
      LockSupport.parkNanos(LOOK_NANOS);
    }
    return true;
  }

  /** Follows the exchange: what was opened or has failed so far tells nothing of the future. */
  public void startOver() {
    pool.retireAll();
    pool.breaker.backoff.clear();
    pool.retryNow();
  }

  @Override
  public void close() {
    pool.queueIsFreeUntil = pool.clock.exact() + patience();
    pool.hold(Stock.Gate.OPEN);
  }
}
