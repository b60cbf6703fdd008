package io.cistern.pool;

import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/** A queued borrower. It is settled once: with a slot, with a failure, or by leaving. */
final class Waiter<R> {
  /** How a wait ended; neither part is set when the waiter left by itself. */
  record Outcome<R>(@Nullable Slot<R> slot, @Nullable BorrowFailure failure) {}

  final Group<R> group;
  final long since;
  private final Thread thread = Thread.currentThread();
  private final AtomicReference<@Nullable Outcome<R>> outcome = new AtomicReference<>();

  /** Spares returners a second unpark. The waiter clears it before each look at the slots. */
  volatile boolean woken;

  Waiter(Group<R> group, long since) {
    this.group = group;
    this.since = since;
  }

  @Nullable Outcome<R> outcome() {
    return outcome.get();
  }

  boolean isSettled() {
    return outcome.get() != null;
  }

  boolean give(Slot<R> slot) {
    return settleAndWake(new Outcome<>(slot, null));
  }

  void fail(BorrowFailure failure) {
    settleAndWake(new Outcome<>(null, failure));
  }

  /** Returns false if another thread settled it first. */
  boolean leave() {
    return outcome.compareAndSet(null, new Outcome<>(null, null));
  }

  void wake() {
    if (!woken) {
      woken = true;
      LockSupport.unpark(thread);
    }
  }

  private boolean settleAndWake(Outcome<R> result) {
    if (!outcome.compareAndSet(null, result)) {
      return false;
    }
    LockSupport.unpark(thread);
    return true;
  }
}
