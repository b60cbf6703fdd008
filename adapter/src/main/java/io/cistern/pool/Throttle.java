package io.cistern.pool;

import io.cistern.CloseReason;

/**
 * Keeps as many resources in service as the {@link Sizer} says. The rest are set aside, still open,
 * so that trying another size costs no login and a borrow passes no further check. It is part of
 * the keeper's step.
 */
final class Throttle {
  /** Once the limit has not been reached for this long, all resources serve, and age, as usual. */
  private static final long SLACK_NANOS = 1_000_000_000;

  private final Stock pool;
  private final Sizer sizer = new Sizer();
  private boolean wasAdaptive;
  private long reachedAt;

  Throttle(Stock pool) {
    this.pool = pool;
  }

  void step(long now, boolean opening) {
    Limits limits = pool.limits;
    if (!limits.adaptive() && !wasAdaptive) {
      return;
    }
    wasAdaptive = true; // For good, since a return may still set its slot aside.
    int kept = 0;
    for (Slot slot : pool.slots) {
      kept += slot.isLent() && slot.holder != null && now - slot.since >= sizer.longLoan() ? 1 : 0;
    }
    Sizer.Reading reading = read(now, kept, opening);
    int size = limits.adaptive() ? sizer.size(reading, limits) : limits.cap();
    int allowed = size + kept + pool.urgent.get();
    reachedAt = reading.lent() + reading.waiting() >= size ? now : reachedAt;
    pool.allowed = allowed < limits.cap() ? allowed : Integer.MAX_VALUE;
    boolean binds = allowed < limits.cap() && now - reachedAt < SLACK_NANOS;
    int room = binds ? allowed - kept - reading.serving() : Integer.MAX_VALUE;
    pool.excess.set(0);
    for (Slot slot : pool.slots) {
      if (slot.aside) {
        room -= tend(slot, room > 0, now);
      } else if (room < 0 && pool.setAside(slot, Slot.IDLE)) {
        room++;
      }
    }
    pool.excess.set(Math.max(0, -room));
    pool.throttled = room <= 0;
    if (room > 0 && pool.waiting.get() > 0 && pool.isFull() && pool.live() == pool.counted) {
      evictOne();
    }
  }

  private Sizer.Reading read(long now, int kept, boolean opening) {
    int lent = 0;
    long oldest = now;
    for (Slot slot : pool.slots) {
      lent += slot.isLent() ? 1 : 0;
    }
    for (Group<Slot> group : pool.groups.values()) {
      Waiter<Slot> first = group.waiterAfter(0);
      oldest = first == null ? oldest : Math.min(oldest, first.since);
    }
    // Borrowers who wait for an operator or a dead database say nothing of the size.
    int waiting = pool.gate == Stock.Gate.OPEN && !pool.isFailing() ? pool.waiting.get() : 0;
    return new Sizer.Reading(
        now,
        pool.loans(),
        Math.max(0, lent - kept),
        waiting,
        pool.inService() - kept,
        now - oldest,
        opening);
  }

  /** Returns 1 if it put the slot back into service. */
  private int tend(Slot slot, boolean hasRoom, long now) {
    CloseReason condemned = slot.condemned;
    if (condemned != null || now - slot.since >= pool.limits.idleTimeout()) {
      pool.retire(slot, Slot.KEPT, condemned != null ? condemned : CloseReason.IDLE);
      return 0;
    }
    boolean wanted = slot.group.waiting.get() > 0 || pool.waiting.get() == 0;
    if (!hasRoom || !wanted || !slot.move(Slot.KEPT, Slot.LENT)) {
      return 0;
    }
    slot.aside = false;
    int word = slot.word;
    try {
      pool.place(slot);
      return 1;
    } catch (Throwable e) {
      slot.abandoned = word;
      throw e;
    }
  }

  /** What is still set aside is of other keys than the waiters'. */
  private void evictOne() {
    for (Slot slot : pool.slots) {
      if (slot.aside && pool.retire(slot, Slot.KEPT, CloseReason.EVICTED)) {
        return;
      }
    }
  }
}
