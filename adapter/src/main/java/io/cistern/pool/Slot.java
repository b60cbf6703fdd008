package io.cistern.pool;

import io.cistern.CloseReason;
import org.jspecify.annotations.Nullable;

/**
 * A pooled resource. Its plain fields are its owner's. Statistics and housekeeping read them
 * without owning them, and tolerate stale values.
 */
public abstract class Slot extends SlotWord {
  /** A tick is two to this power nanoseconds, about 17 ms. */
  private static final int TICK_BITS = 24;

  @SuppressWarnings("NullAway.Init") // Set before anybody can borrow it.
  Group<Slot> group;

  long openedAt;

  /** Its share of the maximum lifetime, so that siblings do not end together. */
  double lifeShare;

  /** Set by anyone; the owner then retires the slot instead of putting it back. */
  volatile @Nullable CloseReason condemned;

  // The way out: retired with a reason, handed to a worker, closed.
  volatile @Nullable CloseReason retiredAs;
  volatile boolean closing;
  volatile boolean closed;

  /** When it was last lent or returned. */
  long since;

  /** When the resource was last known to work. */
  long provenAt;

  /** The pool's epoch of suspicion in which it was last validated. */
  int epoch;

  /** When a cleaning that follows its return is given up; 0 if none is under way. */
  volatile long cleanBy;

  /** Whether adaptive sizing keeps it out of service. */
  volatile boolean aside;

  /** How often a borrower has found it in another state than the wanted one. */
  int misses;

  long borrows;
  @Nullable Thread holder;

  private int borrowsInTick;

  /** How many loans the present one stands for in the use times; 0 if it is not timed. */
  int timedWeight;

  /** Checks the resource, taking no longer than the given time. */
  protected abstract boolean validate(long timeoutNanos);

  /** Closes the resource, even if another thread is using it. Runs on a worker. */
  protected abstract void close(CloseReason reason);

  /** Looks at it during a loan, for the keeper. Must not block, log or call a user's code. */
  protected abstract void inspect(long now);

  /** Tells whether it does only part of its job, and so serves only until a better can be had. */
  protected boolean isMakeshift() {
    return false;
  }

  final void admit(Group<Slot> group, long now, double lifeShare) {
    this.group = group;
    this.openedAt = now;
    this.since = now;
    this.provenAt = now;
    this.lifeShare = lifeShare;
  }

  final void lend(long now) {
    Thread borrower = Thread.currentThread();
    if (holder != borrower) {
      holder = borrower;
    }
    borrowsInTick = (since ^ now) >>> TICK_BITS == 0 ? borrowsInTick + 1 : 1;
    since = now;
    borrows++;
  }

  /** Returns 1 for a tick's first loans, then 2, then 4, so that a busy slot is timed less. */
  final int stride(int perDoubling) {
    return Integer.highestOneBit(
        (borrowsInTick >>> Integer.numberOfTrailingZeros(perDoubling)) | 1);
  }

  final boolean isEveryNth(int perDoubling) {
    return (borrows & (stride(perDoubling) - 1)) == 0;
  }

  public final Object key() {
    return group.key;
  }

  /** Returns the thread that last borrowed it. */
  public final @Nullable Thread holder() {
    return holder;
  }

  /** Returns when it was last lent or returned, by the pool's clock. */
  public final long since() {
    return since;
  }

  /** Counts the loans so far, so it also tells one loan from the next. */
  public final long borrows() {
    return borrows;
  }

  /** Sees to it that the resource is never lent again. Any thread may call this. */
  public final void condemn(CloseReason reason) {
    if (condemned == null) {
      condemned = reason;
    }
  }

  /** Tells whether a worker has it, to clean it after its return. */
  protected final boolean isCleaning() {
    return cleanBy != 0;
  }

  /** Tells whether it will be closed on return. */
  public final boolean isCondemned() {
    return condemned != null;
  }

  public final long provenAt() {
    return provenAt;
  }

  /** Notes that the resource has worked in this loan, which puts off its next validation. */
  public final void proven(long coarseNow) {
    provenAt = Math.max(since, coarseNow);
  }
}
