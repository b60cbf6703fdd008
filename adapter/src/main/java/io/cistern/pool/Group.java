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

  /** Up to this size, a look at every slot costs little beside a wait. */
  static final int SMALL = 64;

  private static final int HINTS = 64;

  final Object key;
  final AtomicInteger waiting = new AtomicInteger();
  final Backoff backoff = new Backoff();
  private final Queue<Waiter<R>> queue = new ConcurrentLinkedQueue<>();

  /** Where each thread last left a slot. Racy on purpose: a wrong hint costs one scan. */
  private final int[] hints = new int[HINTS];

  /** Copied on write, by the keeper alone. */
  private volatile Slot<R>[] slots = none();

  /** False spares the borrowers of an exhausted group their scans. Rarely written otherwise. */
  private volatile boolean mayHaveIdle;

  // The keeper's alone: attempts to open a slot that are under way, in time and overdue.
  int opening;
  int overdue;

  Group(Object key) {
    this.key = key;
  }

  /** Takes an idle slot, if there is one. */
  @Nullable Slot<R> take() {
    Slot<R>[] all = slots;
    int hint = hints[myHint()];
    if (hint < all.length && all[hint].move(Slot.IDLE, Slot.LENT)) {
      return all[hint];
    }
    return mayHaveIdle ? search() : null;
  }

  private @Nullable Slot<R> search() {
    Slot<R> slot = scan();
    if (slot == null) {
      // Cleared before a second scan: a returner either is found by it or sets the flag again.
      mayHaveIdle = false;
      slot = scan();
      if (slot != null) {
        mayHaveIdle = true;
        wakeOldest(); // It may have trusted the flag meanwhile.
      }
    }
    return slot;
  }

  /** From the front, so that a light load leaves the slots at the back to time out. */
  private @Nullable Slot<R> scan() {
    for (Slot<R> slot : slots) {
      if (slot.move(Slot.IDLE, Slot.LENT)) {
        return slot;
      }
    }
    return null;
  }

  @SuppressWarnings("deprecation") // Thread.threadId() needs Java 19.
  private static int myHint() {
    return (int) Thread.currentThread().getId() & (HINTS - 1);
  }

  /** Makes an owned slot idle. Does nothing if the slot was retired under its owner. */
  void shelve(Slot<R> slot, int from) {
    int mine = myHint();
    if (hints[mine] != slot.index) {
      hints[mine] = slot.index;
    }
    if (slot.move(from, Slot.IDLE)) {
      if (!mayHaveIdle) {
        mayHaveIdle = true;
      }
      if (waiting.get() > 0) {
        wakeOldest();
      }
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
    if (next != null && mayHaveIdle && hasIdle()) {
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
    slot.index = more.length - 1;
    more[slot.index] = slot;
    slots = more;
  }

  void remove(Slot<R> slot) {
    Slot<R>[] before = slots;
    Slot<R>[] after =
        Arrays.stream(before).filter(s -> s != slot).toArray(n -> Arrays.copyOf(before, n));
    for (int i = 0; i < after.length; i++) {
      after[i].index = i;
    }
    slots = after;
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
