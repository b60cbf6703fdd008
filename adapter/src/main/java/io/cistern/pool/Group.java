package io.cistern.pool;

import java.util.Arrays;
import java.util.Iterator;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * The slots of one key and the borrowers who wait for them: the lock-free core of the pool.
 *
 * <p>No wake-up is lost, because a returner makes its slot idle and then looks for a waiter, while
 * a waiter queues and then looks for an idle slot; one of them sees the other. Only the oldest
 * waiter is woken, so every waiter passes the wake-up on as it goes.
 */
public final class Group<R> {
  /** Newcomers may overtake a waiter until it has waited this long. */
  static final long OVERTAKING_NANOS = 3_000_000;

  private static final int HINTS = 64;

  final Object key;
  final AtomicInteger waiting = new AtomicInteger();
  final Backoff backoff = new Backoff();
  private final Queue<Waiter<R>> queue = new ConcurrentLinkedQueue<>();

  /** Where each thread last found a slot. Racy on purpose: a wrong hint costs one scan. */
  private final int[] hints = new int[HINTS];

  /** Copied on write, by the keeper alone. */
  private volatile Slot<R>[] slots = none();

  /** Attempts to open a slot that are under way. The keeper's alone. */
  int opening;

  Group(Object key) {
    this.key = key;
  }

  /** Takes an idle slot, if there is one. */
  @SuppressWarnings("deprecation") // Thread.threadId() needs Java 19.
  @Nullable Slot<R> take() {
    Slot<R>[] all = slots;
    int mine = (int) Thread.currentThread().getId() & (HINTS - 1);
    int hint = hints[mine];
    if (hint < all.length && all[hint].move(Slot.IDLE, Slot.LENT)) {
      return all[hint];
    }
    // From the front, so that a light load leaves the slots at the back to time out.
    for (int i = 0; i < all.length; i++) {
      if (all[i].move(Slot.IDLE, Slot.LENT)) {
        hints[mine] = i;
        return all[i];
      }
    }
    return null;
  }

  /** Makes an owned slot idle. Does nothing if the slot was retired under its owner. */
  void shelve(Slot<R> slot, int from) {
    if (slot.move(from, Slot.IDLE) && waiting.get() > 0) {
      wakeOldest();
    }
  }

  /** Hands a lent slot to the oldest waiter if it has waited long enough, or else shelves it. */
  void offer(Slot<R> slot, long now) {
    for (Waiter<R> oldest = oldest(); oldest != null; oldest = oldest()) {
      if (now - oldest.since < OVERTAKING_NANOS) {
        break;
      }
      if (oldest.give(slot)) {
        return;
      }
    }
    shelve(slot, Slot.LENT);
  }

  /** Counts a waiter, before {@link #enqueue}. False if the group has been dropped. */
  boolean join() {
    return waiting.incrementAndGet() > 0;
  }

  /** Ends the group, unless somebody waits. */
  boolean drop() {
    return waiting.compareAndSet(0, Integer.MIN_VALUE);
  }

  Waiter<R> enqueue(long now) {
    Waiter<R> waiter = new Waiter<>(this, now);
    queue.add(waiter);
    return waiter;
  }

  /** One look at the slots by a queued borrower, which parks if this leaves it unsettled. */
  @Nullable Slot<R> poll(Waiter<R> waiter) {
    waiter.woken = false;
    Slot<R> slot = waiter.isSettled() ? null : take();
    if (slot == null || waiter.leave()) {
      return slot;
    }
    shelve(slot, Slot.LENT);
    return null;
  }

  /** Follows every {@link #enqueue}, once the waiter is settled. */
  void dequeue() {
    waiting.decrementAndGet();
    Waiter<R> next = oldest();
    if (next != null && hasIdle()) {
      next.wake();
    }
  }

  void wakeOldest() {
    Waiter<R> oldest = oldest();
    if (oldest != null) {
      oldest.wake();
    }
  }

  @Nullable Waiter<R> oldest() {
    Waiter<R> head = queue.peek();
    return head == null || !head.isSettled() ? head : waiterAfter(0);
  }

  /** Returns the first unsettled waiter behind so many others, dropping settled ones on the way. */
  @Nullable Waiter<R> waiterAfter(int others) {
    int seen = 0;
    for (Iterator<Waiter<R>> waiters = queue.iterator(); waiters.hasNext(); ) {
      Waiter<R> waiter = waiters.next();
      if (waiter.isSettled()) {
        waiters.remove();
      } else if (seen++ == others) {
        return waiter;
      }
    }
    return null;
  }

  /** Fails those who queued no later than the given time. */
  void failWaiters(BorrowFailure failure, long queuedBy) {
    for (Waiter<R> waiter : queue) {
      if (waiter.since <= queuedBy) {
        waiter.fail(failure);
      }
    }
  }

  boolean hasIdle() {
    for (Slot<R> slot : slots) {
      if (slot.state() == Slot.IDLE) {
        return true;
      }
    }
    return false;
  }

  Slot<R>[] slots() {
    return slots;
  }

  void add(Slot<R> slot) {
    Slot<R>[] more = Arrays.copyOf(slots, slots.length + 1);
    more[more.length - 1] = slot;
    slots = more;
  }

  void remove(Slot<R> slot) {
    Slot<R>[] before = slots;
    slots = Arrays.stream(before).filter(s -> s != slot).toArray(n -> Arrays.copyOf(before, n));
  }

  /** Forgets hints and settled waiters, so that neither keeps anything alive. */
  void tidy() {
    Arrays.fill(hints, 0);
    queue.removeIf(Waiter::isSettled);
  }

  @SuppressWarnings("unchecked")
  private static <R> Slot<R>[] none() {
    return (Slot<R>[]) new Slot<?>[0];
  }
}
