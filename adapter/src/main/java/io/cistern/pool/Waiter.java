package io.cistern.pool;

import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * A queued borrower. It is settled once: with a slot, with a failure, or by leaving. Settling
 * allocates nothing, so a full heap cannot lose a slot on its way.
 */
class Waiter<S extends SlotWord> {
  /** Fewer happen by chance in any busy pool, where a nap would leave slots idle. */
  static final int FUTILE_BEFORE_A_NAP = 3;

  final long since;
  private final @Nullable Thread thread;
  private final AtomicReference<@Nullable Object> outcome = new AtomicReference<>();

  /** Spares returners a second unpark. The waiter clears it before each look at the slots. */
  volatile boolean woken;

  // Only its own thread uses these. It is called if its present look answers a wake-up.
  private boolean called;
  boolean urgent;
  private boolean napping;
  private int futileWakeUps;

  Waiter(long since) {
    this(since, Thread.currentThread());
  }

  Waiter(long since, @Nullable Thread thread) {
    this.since = since;
    this.thread = thread;
  }

  /** Has whoever waits in its name take a look. */
  void rouse() {
    LockSupport.unpark(thread);
  }

  @SuppressWarnings("unchecked")
  @Nullable S slot() {
    return outcome.get() instanceof SlotWord slot ? (S) slot : null;
  }

  @Nullable BorrowFailure failure() {
    return outcome.get() instanceof BorrowFailure failure ? failure : null;
  }

  boolean isSettled() {
    return outcome.get() != null;
  }

  boolean give(S slot) {
    return settleAndWake(slot);
  }

  void fail(BorrowFailure failure) {
    settleAndWake(failure);
  }

  /** Returns false if another thread settled it first. */
  boolean leave() {
    return outcome.compareAndSet(null, this);
  }

  void wake() {
    if (!woken) {
      woken = true;
      rouse();
    }
  }

  /** Precedes each look at the slots. */
  void listen() {
    // After a nap, the flag is of the waiter's own setting.
    called = woken && !napping;
    woken = false;
  }

  /**
   * Follows a look that found nothing. A waiter that keeps being woken in vain faces borrowers who
   * come straight back. It then turns wake-ups off and returns true: the caller must look again
   * soon by itself. A hand-off or a failure still wakes it.
   */
  boolean startNap() {
    napping = called && ++futileWakeUps >= FUTILE_BEFORE_A_NAP;
    if (napping) {
      woken = true;
    }
    return napping;
  }

  private boolean settleAndWake(Object result) {
    if (!outcome.compareAndSet(null, result)) {
      return false;
    }
    rouse();
    return true;
  }
}
