package io.cistern.pool;

import io.cistern.Figure;
import io.cistern.pool.BorrowFailure.Kind;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** Parks a borrower for whom nothing is idle, until it has a slot or a reason to leave. */
final class WaitQueue {
  /** The longest that a slot stays idle beside a waiter who naps, or whom a return has missed. */
  private static final long SECOND_LOOK_NANOS = 1_000_000;

  private final Stock pool;

  WaitQueue(Stock pool) {
    this.pool = pool;
  }

  /** An errand is the pool's own, and comes before all borrowers. */
  Slot await(Object key, long deadline, BooleanSupplier calledOff, boolean errand)
      throws BorrowFailure {
    Group<Slot> group = pool.groupOf(key);
    boolean open = pool.gate == Stock.Gate.OPEN;
    Slot slot = open ? group.take() : null;
    if (slot != null) {
      return slot;
    }
    Waiter<Slot> waiter = new Waiter<>(pool.clock.exact());
    if (open && group.isEmpty() && group.backoff.repeatsRefusal(waiter.since)) {
      throw pool.failure(Kind.REFUSED, group);
    }
    // A limit of the pool's own making must not stop a thread from ending its other loan.
    boolean restricted = pool.gate == Stock.Gate.HELD || pool.allowed != Integer.MAX_VALUE;
    boolean urgent = errand || (restricted && holdsOne(pool.slots));
    int joinedAs = 0;
    int place = pool.waiting.incrementAndGet();
    try {
      try {
        if (!errand) {
          refuseIfFull(place, group);
        }
        while ((joinedAs = group.join()) < 0) {
          // The keeper is dropping this group as unused.
          pool.groups.remove(key, group);
          group = pool.groupOf(key);
        }
        group.enqueue(waiter);
        if (!errand && group.slots().length <= Group.SMALL) {
          noteNestedWait(group);
        }
        slot =
            urgent
                ? parkAhead(group, waiter, deadline, calledOff)
                : park(group, waiter, joinedAs == 1, deadline, calledOff);
        return slot;
      } finally {
        pool.waiting.decrementAndGet();
        waiter.leave();
        if (joinedAs > 0) {
          group.dequeue();
        }
      }
    } catch (RuntimeException | Error e) {
      slot = slot != null ? slot : waiter.slot();
      if (slot != null) {
        slot.abandoned = slot.word;
      }
      throw e;
    }
  }

  /** Those for whom there is still room under the cap do not count as a queue. */
  void refuseIfFull(int place, Group<Slot> group) throws BorrowFailure {
    Limits limits = pool.limits;
    int past = place - limits.maxWaiters();
    if (past > 0
        && past > limits.cap() - (limits.adaptive() ? held() : pool.live())
        && pool.clock.exact() >= pool.queueIsFreeUntil) {
      throw pool.failure(Kind.QUEUE_FULL, group);
    }
  }

  /** Leaves out what is set aside, and what has been handed to one who still counts as waiting. */
  private int held() {
    int held = 0;
    for (Slot slot : pool.slots) {
      held += slot.isLent() && slot.holder != null ? 1 : 0;
    }
    return held;
  }

  private Slot parkAhead(
      Group<Slot> group, Waiter<Slot> waiter, long deadline, BooleanSupplier calledOff)
      throws BorrowFailure {
    waiter.urgent = true;
    pool.urgent.incrementAndGet();
    try {
      group.ahead.add(waiter);
      pool.keeper.signal();
      return park(group, waiter, true, deadline, calledOff);
    } finally {
      pool.urgent.decrementAndGet();
      group.ahead.remove(waiter);
    }
  }

  private Slot park(
      Group<Slot> group,
      Waiter<Slot> waiter,
      boolean first,
      long deadline,
      BooleanSupplier calledOff)
      throws BorrowFailure {
    if (pool.asleep
        || pool.groups.size() > 1
        || (!pool.throttled && (!pool.isFull() || pool.limits.maxOverflow() > 0))) {
      pool.keeper.signal();
    }
    while (true) {
      // Cleared before the gate is read, so that a wake-up by resume() is never swallowed.
      waiter.listen();
      Slot slot = pool.admits(waiter.urgent) ? group.poll(waiter) : null;
      if (slot != null) {
        return slot;
      }
      long left = deadline - pool.clock.exact();
      boolean stopped =
          calledOff.getAsBoolean() || (Thread.currentThread().isInterrupted() && !pool.isClosed());
      Kind reason = stopped ? Kind.INTERRUPTED : reasonToLeave(group, left);
      if (reason != null && waiter.leave()) {
        throw pool.failure(reason, group);
      }
      slot = waiter.slot();
      if (slot != null) {
        return slot;
      }
      BorrowFailure failure = waiter.failure();
      if (failure != null) {
        throw failure;
      }
      boolean brief = waiter.startNap() || first;
      LockSupport.parkNanos(this, brief ? Math.min(left, SECOND_LOOK_NANOS) : left);
      if (first && group.hasIdle()) {
        group.announceIdle();
      }
      first = false;
    }
  }

  @Nullable Kind reasonToLeave(Group<Slot> group, long timeLeft) {
    if (pool.isClosed()) {
      return Kind.CLOSED;
    }
    if (pool.shutsOut(group)) {
      return Kind.BREAKER_OPEN;
    }
    return timeLeft <= 0 ? Kind.TIMEOUT : null;
  }

  void noteNestedWait(Group<Slot> group) {
    if (holdsOne(Arrays.asList(group.slots()))) {
      pool.meters.count(Figure.NESTED_WAITS);
    }
  }

  private static boolean holdsOne(List<Slot> slots) {
    for (Slot slot : slots) {
      if (slot.holder == Thread.currentThread() && slot.isLent()) {
        return true;
      }
    }
    return false;
  }
}
