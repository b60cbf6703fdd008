package io.cistern.pool;

/** Knows when nothing can be opened, so that borrowers fail at once instead of waiting. */
final class Breaker<R> {
  private static final int FAILURES_TO_OPEN = 3;

  final Backoff backoff = new Backoff();
  private final Pool<R> pool;

  /** When the present outage began. */
  private volatile long since;

  Breaker(Pool<R> pool) {
    this.pool = pool;
  }

  boolean isOpen() {
    return backoff.failures() >= FAILURES_TO_OPEN;
  }

  /** A group with a resource that has worked since the outage began is still worth waiting for. */
  boolean shutsOut(Group<R> group) {
    if (!isOpen()) {
      return false;
    }
    for (Slot<R> slot : group.slots()) {
      if (slot.state() != Slot.RETIRED
          && (slot.epoch == pool.epoch.get() || slot.provenAt > since)) {
        return false;
      }
    }
    return true;
  }

  /** Called by the keeper alone. */
  void failed(OpenFailure failure, long now) {
    if (backoff.failures() == 0) {
      since = now;
      pool.epoch.incrementAndGet();
    }
    backoff.failed(failure, now);
    for (Group<R> group : pool.groups.values()) {
      if (shutsOut(group)) {
        group.failWaiters(pool.failure(BorrowFailure.Kind.BREAKER_OPEN, group), Limits.NEVER);
      }
    }
  }
}
