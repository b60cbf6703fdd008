package io.cistern.pool;

import java.lang.invoke.VarHandle;
import java.util.Arrays;
import java.util.Iterator;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * The slots of one key and the borrowers who wait for them: the lock-free core of the pool.
 *
 * <p>A returner makes its slot idle and then looks for a waiter, while a waiter queues and then
 * looks for an idle slot; one of them sees the other. Only the oldest waiter is woken, so every
 * waiter passes the wake-up on as it goes. While nobody waits, a return has no fence, so the first
 * waiter looks a second time. The keeper makes up for any wake-up that is lost all the same.
 */
public final class Group<S extends SlotWord> {
  /**
   * Newcomers may overtake a waiter until it has waited this long. Each waiter then costs a
   * hand-off, as dear as a short query, so a crowd pays for a shorter bound with its rate.
   */
  static final long OVERTAKING_NANOS = 8_000_000;

  /** Up to this size, a look at every slot costs little beside a wait. */
  static final int SMALL = 64;

  private static final int HINTS = 64;
  private static final int INTS_PER_CACHE_LINE = 16;

  final Object key;
  final AtomicInteger waiting = new AtomicInteger();
  final Backoff backoff = new Backoff();
  private final Queue<Waiter<S>> queue = new ConcurrentLinkedQueue<>();

  /** Those in the queue who come before all others. */
  final Queue<Waiter<S>> ahead = new ConcurrentLinkedQueue<>();

  /** Where each thread last left a slot. Racy on purpose: a wrong hint costs one scan. */
  private final int[] hints;

  private final int spacing;

  /** Copied on write, by the keeper alone. */
  private volatile S[] slots;

  /** False spares the borrowers of an exhausted group their scans. Rarely written otherwise. */
  private volatile boolean mayHaveIdle;

  /** A busy group spaces its hints, as threads that swap slots would fight over their memory. */
  Group(Object key, S[] none, boolean busy) {
    this.spacing = busy ? INTS_PER_CACHE_LINE : 1;
    this.hints = new int[HINTS * spacing];
    this.key = key;
    this.slots = none;
  }

  /** Takes an idle slot, if there is one. */
  @Nullable S take() {
    S[] all = slots;
    int hint = hints[myHint()];
    S last = hint < all.length ? all[hint] : null;
    if (last != null && last.move(SlotWord.IDLE, SlotWord.LENT)) {
      return last;
    }
    return mayHaveIdle ? search() : null;
  }

  private @Nullable S search() {
    S slot = scan();
    if (slot == null) {
      // Cleared before a second scan: a returner either is found by it or sets the flag again.
      mayHaveIdle = false;
      slot = scan();
      if (slot != null) {
        mayHaveIdle = true;
        try {
          wakeOldest(); // It may have trusted the flag meanwhile.
        } catch (Throwable e) {
          slot.abandoned = slot.word;
          throw e;
        }
      }
    }
    return slot;
  }

  /** From the front, so that a light load leaves the slots at the back to time out. */
  private @Nullable S scan() {
    for (S slot : slots) {
      if (slot.move(SlotWord.IDLE, SlotWord.LENT)) {
        return slot;
      }
    }
    return null;
  }

  @SuppressWarnings("deprecation") // Thread.threadId() needs Java 19.
  private int myHint() {
    return ((int) Thread.currentThread().getId() & (HINTS - 1)) * spacing;
  }

  /** Makes an owned slot idle, unless it has been retired. */
  void shelve(S slot) {
    int mine = myHint();
    if (hints[mine] != slot.index) {
      hints[mine] = slot.index;
    }
    slot.letGo();
    if (waiting.get() > 0) {
      VarHandle.fullFence();
      announceIdle();
    } else if (!mayHaveIdle) {
      announceIdle();
    }
  }

  /** Has the borrowers look at the slots again. */
  void announceIdle() {
    if (!mayHaveIdle) {
      mayHaveIdle = true;
    }
    if (waiting.get() > 0) {
      wakeOldest();
    }
  }

  /** Hands a lent slot to the oldest waiter if it has waited long enough, or else shelves it. */
  void offer(S slot, long now) {
    for (Waiter<S> oldest = oldest(); oldest != null; oldest = oldest()) {
      if (now - oldest.since < OVERTAKING_NANOS) {
        break;
      }
      if (oldest.give(slot)) {
        return;
      }
    }
    shelve(slot);
  }

  /** Counts a waiter, before {@link #enqueue}. Returns its place; negative in a dropped group. */
  int join() {
    return waiting.incrementAndGet();
  }

  /** Ends the group, unless somebody waits. */
  boolean drop() {
    return waiting.compareAndSet(0, Integer.MIN_VALUE);
  }

  void enqueue(Waiter<S> waiter) {
    queue.add(waiter);
  }

  /** One look at the slots by a queued borrower, which parks if this leaves it unsettled. */
  @Nullable S poll(Waiter<S> waiter) {
    waiter.woken = false;
    S slot = waiter.isSettled() ? null : take();
    if (slot == null) {
      return null;
    }
    int word = slot.word;
    try {
      if (waiter.leave()) {
        return slot;
      }
      shelve(slot);
      return null;
    } catch (Throwable e) {
      slot.abandoned = word;
      throw e;
    }
  }

  /** Follows every {@link #join}, once the waiter is settled. */
  void dequeue() {
    waiting.decrementAndGet();
    Waiter<S> next = oldest();
    if (next != null && mayHaveIdle && hasIdle()) {
      next.wake();
    }
  }

  void wakeOldest() {
    Waiter<S> oldest = oldest();
    if (oldest != null) {
      oldest.wake();
    }
  }

  @Nullable Waiter<S> oldest() {
    if (!ahead.isEmpty()) {
      for (Waiter<S> urgent : ahead) {
        if (!urgent.isSettled()) {
          return urgent;
        }
      }
    }
    Waiter<S> head = queue.peek();
    return head == null || !head.isSettled() ? head : waiterAfter(0);
  }

  /** Returns the first unsettled waiter behind so many others, dropping settled ones on the way. */
  @Nullable Waiter<S> waiterAfter(int others) {
    int seen = 0;
    for (Iterator<Waiter<S>> waiters = queue.iterator(); waiters.hasNext(); ) {
      Waiter<S> waiter = waiters.next();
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
    for (Waiter<S> waiter : queue) {
      if (waiter.since <= queuedBy) {
        waiter.fail(failure);
      }
    }
  }

  boolean hasIdle() {
    for (S slot : slots) {
      if (slot.state() == SlotWord.IDLE) {
        return true;
      }
    }
    return false;
  }

  S[] slots() {
    return slots;
  }

  boolean isEmpty() {
    return slots.length == 0;
  }

  void add(S slot) {
    if (Arrays.asList(slots).contains(slot)) {
      return;
    }
    S[] more = Arrays.copyOf(slots, slots.length + 1);
    slot.index = more.length - 1;
    more[slot.index] = slot;
    slots = more;
  }

  void remove(S slot) {
    S[] before = slots;
    S[] after = Arrays.stream(before).filter(s -> s != slot).toArray(n -> Arrays.copyOf(before, n));
    for (int i = 0; i < after.length; i++) {
      after[i].index = i;
    }
    slots = after;
  }

  /** Forgets hints and settled waiters, so that neither keeps anything alive. */
  void tidy() {
    Arrays.fill(hints, 0);
    queue.removeIf(Waiter::isSettled);
    ahead.removeIf(Waiter::isSettled);
  }
}
