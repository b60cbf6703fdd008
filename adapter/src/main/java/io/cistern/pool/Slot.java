package io.cistern.pool;

import io.cistern.CloseReason;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/**
 * A resource's place in the pool.
 *
 * <p>Whoever moves a slot out of {@code IDLE} owns it and its plain fields until moving it back.
 * Statistics and housekeeping read those fields without owning them, and tolerate stale values.
 */
public final class Slot<R> {
  // Ints, not an enum: storing a reference would put the collector's barrier on every borrow.
  static final int IDLE = 0;
  static final int LENT = 1;

  /** The pool has it for a moment, to check or to place it. */
  static final int KEPT = 2;

  /** Final. */
  static final int RETIRED = 3;

  private static final VarHandle STATE = stateHandle();

  public final R resource;
  final Group<R> group;
  final long openedAt;

  /**
   * The share of the maximum lifetime that this slot gets, so that siblings do not end together.
   */
  final double lifeShare;

  private volatile int state = KEPT;

  /** Set by anyone; the owner then retires the slot instead of putting it back. */
  volatile @Nullable CloseReason condemned;

  /** When it was last lent or returned. */
  long since;

  /** When the resource was last known to work. */
  long provenAt;

  /** The pool's epoch of suspicion in which it was last validated. */
  int epoch;

  /** Its place in its group, as a hint. */
  int index;

  long borrows;
  @Nullable Thread holder;

  int borrowsInTick;

  // The sampling of use times: see Meters.
  int timedWeight;
  long timedFrom;

  Slot(R resource, Group<R> group, long now, double lifeShare) {
    this.resource = resource;
    this.group = group;
    this.openedAt = now;
    this.since = now;
    this.provenAt = now;
    this.lifeShare = lifeShare;
  }

  /** Notes the tick of a loan or a return. */
  void stamp(long coarseNow) {
    if (since != coarseNow) {
      since = coarseNow;
      borrowsInTick = 0;
    }
  }

  /**
   * Returns 1 for a tick's first loans, then 2, then 4, so that a busy slot reads the clock less.
   */
  int stride(int perDoubling) {
    return Integer.highestOneBit(
        (borrowsInTick >>> Integer.numberOfTrailingZeros(perDoubling)) | 1);
  }

  boolean isEveryNth(int perDoubling) {
    return (borrows & (stride(perDoubling) - 1)) == 0;
  }

  int state() {
    return state;
  }

  boolean move(int from, int to) {
    return state == from && STATE.compareAndSet(this, from, to);
  }

  public boolean isLent() {
    return state == LENT;
  }

  /** Returns the thread that last borrowed it. */
  public @Nullable Thread holder() {
    return holder;
  }

  /** Returns when it was last lent or returned, by the pool's clock. */
  public long since() {
    return since;
  }

  /** Counts the loans so far, so it also tells one loan from the next. */
  public long borrows() {
    return borrows;
  }

  /** Sees to it that the resource is never lent again. Any thread may call this. */
  public void condemn(CloseReason reason) {
    if (condemned == null) {
      condemned = reason;
    }
  }

  /** Tells whether it will be closed on return. */
  public boolean isCondemned() {
    return condemned != null;
  }

  /** Notes that the resource has just worked, which puts off its next validation. */
  public void proven(long now) {
    provenAt = now;
  }

  private static VarHandle stateHandle() {
    try {
      return MethodHandles.lookup().findVarHandle(Slot.class, "state", int.class);
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("Slot.state", e);
    }
  }
}
