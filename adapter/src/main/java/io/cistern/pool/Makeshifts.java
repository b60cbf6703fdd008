package io.cistern.pool;

import io.cistern.CloseReason;
import org.jspecify.annotations.Nullable;

/**
 * Lets makeshift resources serve while there are no others, and looks for others under the cap. It
 * is part of the keeper's step.
 */
final class Makeshifts {
  private static final long PROBE_NANOS = 500_000_000;

  private final Stock pool;
  private long probeAt;
  private boolean wantsRoom;

  Makeshifts(Stock pool) {
    this.pool = pool;
  }

  /** Takes in a new resource; false if its key has better ones, for which borrowers should wait. */
  boolean accepts(Slot slot, int generation, long now) {
    if (generation != pool.generation.get()) {
      return true; // It tells of the past, and is retired.
    }
    if (slot.isMakeshift() && hasBetter(slot.group)) {
      return false;
    }
    if (slot.isMakeshift()) {
      pool.makesDo = true;
      probeAt = now + PROBE_NANOS;
      wantsRoom = false;
    } else if (pool.makesDo) {
      pool.makesDo = false;
      pool.slots.stream()
          .filter(Slot::isMakeshift)
          .forEach(worse -> pool.condemn(worse, CloseReason.RETIRED));
    }
    return true;
  }

  private static boolean hasBetter(Group<Slot> group) {
    for (Slot other : group.slots()) {
      if (!other.isMakeshift() && !other.isCondemned() && other.state() != Slot.RETIRED) {
        return true;
      }
    }
    return false;
  }

  /**
   * Tells whether to open a resource now, to see if it is a better one. It replaces a makeshift,
   * whose place a full pool has to wait for.
   */
  boolean wantsProbe(long now) {
    if (!pool.makesDo || pool.isFailing()) {
      return false;
    }
    if (now >= probeAt) {
      probeAt = now + PROBE_NANOS;
      wantsRoom = true;
      Slot yielding = oldestIdleOrElseLent();
      if (yielding != null) {
        pool.condemn(yielding, CloseReason.RETIRED);
      }
    }
    boolean due = wantsRoom && !pool.isFull();
    wantsRoom &= !due;
    return due;
  }

  private @Nullable Slot oldestIdleOrElseLent() {
    Slot lent = null;
    for (Slot slot : pool.slots) {
      if (slot.isMakeshift() && !slot.isCondemned()) {
        if (slot.state() == Slot.IDLE) {
          return slot;
        }
        lent = lent == null ? slot : lent;
      }
    }
    return pool.isFull() ? lent : null;
  }
}
