package io.cistern.pool;

import io.cistern.Figure;
import io.cistern.pool.BorrowFailure.Kind;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * Queues and parks a borrower for whom nothing is idle, until it has a slot or a reason to leave.
 */
final class Waits<R> {
  private final Pool<R> pool;
  private final Keeper<R> keeper;

  Waits(Pool<R> pool, Keeper<R> keeper) {
    this.pool = pool;
    this.keeper = keeper;
  }

  Slot<R> await(Object key, long since, long deadline) throws BorrowFailure {
    Group<R> group = pool.groupOf(key);
    Slot<R> idle = pool.gate == Pool.Gate.OPEN ? group.take() : null;
    if (idle != null) {
      return idle;
    }
    // Those for whom there is still room to open a resource do not count as a queue.
    if (pool.waiting.incrementAndGet() - Math.max(0, pool.limits.cap() - keeper.live())
        > pool.limits.maxWaiters()) {
      pool.waiting.decrementAndGet();
      throw pool.failure(Kind.QUEUE_FULL, group);
    }
    Waiter<R> waiter = enqueue(group, since);
    group = waiter.group;
    try {
      if (group.slots().length <= Group.SMALL) {
        noteNestedWait(group);
      }
      if (!keeper.isFull() || pool.groups.size() > 1 || pool.limits.maxOverflow() > 0) {
        keeper.signal();
      }
      return park(waiter, deadline);
    } finally {
      waiter.leave();
      group.dequeue();
      pool.waiting.decrementAndGet();
    }
  }

  private Waiter<R> enqueue(Group<R> group, long since) {
    Group<R> current = group;
    while (!current.join()) {
      // The keeper is dropping this group as unused.
      pool.groups.remove(current.key, current);
      current = pool.groupOf(current.key);
    }
    return current.enqueue(since);
  }

  private Slot<R> park(Waiter<R> waiter, long deadline) throws BorrowFailure {
    Group<R> group = waiter.group;
    while (true) {
      // Cleared before the gate is read, so that a wake-up by resume() is never swallowed.
      waiter.woken = false;
      Slot<R> slot = pool.gate == Pool.Gate.OPEN ? group.poll(waiter) : null;
      if (slot != null) {
        return slot;
      }
      long left = deadline - pool.clock.exact();
      Kind reason = reasonToLeave(group, left);
      if (reason != null && waiter.leave()) {
        throw pool.failure(reason, group);
      }
      Waiter.Outcome<R> outcome = waiter.outcome();
      if (outcome == null) {
        LockSupport.parkNanos(this, left);
      } else if (outcome.slot() != null) {
        return outcome.slot();
      } else if (outcome.failure() != null) {
        throw outcome.failure();
      }
    }
  }

  private @Nullable Kind reasonToLeave(Group<R> group, long timeLeft) {
    if (pool.gate == Pool.Gate.CLOSED) {
      return Kind.CLOSED;
    }
    if (Thread.currentThread().isInterrupted()) {
      return Kind.INTERRUPTED;
    }
    if (pool.breaker.shutsOut(group)) {
      return Kind.BREAKER_OPEN;
    }
    return timeLeft <= 0 ? Kind.TIMEOUT : null;
  }

  void noteNestedWait(Group<R> group) {
    for (Slot<R> slot : group.slots()) {
      if (slot.holder == Thread.currentThread() && slot.isLent()) {
        pool.meters.count(Figure.NESTED_WAITS);
        return;
      }
    }
  }
}
