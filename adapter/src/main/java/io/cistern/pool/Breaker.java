package io.cistern.pool;

import java.util.concurrent.atomic.AtomicInteger;

/** Knows when nothing could be opened for so long that borrowers fail instead of waiting. */
final class Breaker {
  private static final int FAILURES_TO_OPEN = 3;

  final Backoff backoff = new Backoff();
  private final AtomicInteger epoch;

  /** When the present outage began. */
  private volatile long since;

  Breaker(AtomicInteger epoch) {
    this.epoch = epoch;
  }

  boolean isOpen(long now, long delay) {
    return backoff.failures() >= FAILURES_TO_OPEN && now - since >= delay;
  }

  /** A group with a resource that has worked since the outage began is still worth waiting for. */
  boolean shutsOut(Group<Slot> group, long now, long delay) {
    if (!isOpen(now, delay)) {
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
