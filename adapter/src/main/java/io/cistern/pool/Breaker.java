package io.cistern.pool;

import java.util.concurrent.atomic.AtomicInteger;

/** Knows when nothing can be opened, so that borrowers fail at once instead of waiting. */
final class Breaker {
  private static final int FAILURES_TO_OPEN = 3;

  final Backoff backoff = new Backoff();
  private final AtomicInteger epoch;

  /** When the present outage began. */
  private volatile long since;

  Breaker(AtomicInteger epoch) {
    this.epoch = epoch;
  }

  boolean isOpen() {
    return backoff.failures() >= FAILURES_TO_OPEN;
  }

  /** A group with a resource that has worked since the outage began is still worth waiting for. */
  boolean shutsOut(Group<Slot> group) {
    if (!isOpen()) {
      return false;
    }
    for (Slot slot : group.slots()) {
      if (slot.state() != Slot.RETIRED && (slot.epoch == epoch.get() || slot.provenAt > since)) {
        return false;
      }
    }
    return true;
  }

  /** Called by the keeper alone. */
  void failed(OpenFailure failure, long now) {
    if (backoff.failures() == 0) {
      since = now;
      epoch.incrementAndGet();
    }
    backoff.failed(failure, now);
  }
}
