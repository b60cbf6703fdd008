package io.cistern.lease;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * One word that says which thread works on a lease, and for which handle. Taking it is one
 * compare-and-set and leaving it a release store, so a thread that waits for it can miss its
 * wake-up, and looks again by itself.
 */
abstract class CallLock {
  /** Stands for the pool's own short work. Handles have the other numbers. */
  static final int POOL = 0;

  // Numbers, not references, which would put the collector's barriers on every call.
  private static final long FREE = 0;
  private static final int CALLER_BITS = 16;
  private static final int CALLER = (1 << CALLER_BITS) - 1;

  private static final long LOOK_AGAIN_NANOS = 500_000;
  private static final VarHandle WORD = field(MethodHandles.lookup(), "word", long.class);
  private static final VarHandle NEXT = field(MethodHandles.lookup(), "next", Thread.class);

  private volatile long word;

  /** A thread that waits, and that the owner must not overtake with its next call. */
  private volatile @Nullable Thread next;

  /** The owner's. A driver calls back into the pool when it reads one of its streams. */
  private short depth;

  static VarHandle field(MethodHandles.Lookup lookup, String name, Class<?> type) {
    try {
      return lookup.findVarHandle(lookup.lookupClass(), name, type);
    } catch (ReflectiveOperationException e) {
      throw new LinkageError(name, e);
    }
  }

  /** Tells whether waiting has become pointless. The owner may then never leave. */
  abstract boolean hasEnded();

  @SuppressWarnings("deprecation") // Thread.threadId() needs Java 19.
  private static long me() {
    return Thread.currentThread().getId() << CALLER_BITS;
  }

  final boolean tryLock(int caller) {
    return WORD.compareAndSet(this, FREE, me() | caller);
  }

  /** Returns the number for the handle after that one. */
  static int after(int caller) {
    return caller % CALLER + 1;
  }

  /** Waits for other threads' calls, as a driver does; false if the lease has ended meanwhile. */
  final boolean lock(int caller) {
    return (next == null && tryLock(caller)) || lockSlowly(caller);
  }

  private boolean lockSlowly(int caller) {
    if (isMine()) {
      depth++;
      return true;
    }
    Thread current = Thread.currentThread();
    boolean interrupted = false;
    try {
      while (!hasEnded()) {
        if ((next == current || NEXT.compareAndSet(this, null, current)) && tryLock(caller)) {
          return true;
        }
        interrupted |= pause();
      }
      return false;
    } finally {
      if (next == current) {
        next = null;
      }
      if (interrupted) {
        current.interrupt();
      }
    }
  }

  /** Takes the lock for the pool; false if a call is running, or the lease has ended. */
  final boolean lockBetweenCalls() {
    return tryLock(POOL) || lockAfterPoolWork();
  }

  private boolean lockAfterPoolWork() {
    boolean interrupted = false;
    try {
      while (!tryLock(POOL)) {
        if (!isHeldBy(POOL) || isMine() || (word != FREE && hasEnded())) {
          return false;
        }
        interrupted |= pause();
      }
      return true;
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  private boolean pause() {
    LockSupport.parkNanos(this, LOOK_AGAIN_NANOS);
    return Thread.interrupted();
  }

  final void unlock() {
    if (depth > 0) {
      depth--;
      return;
    }
    WORD.setRelease(this, FREE);
    Thread waiter = next;
    if (waiter != null) {
      LockSupport.unpark(waiter);
    }
  }

  final boolean isHeldBy(int caller) {
    return (word & CALLER) == caller;
  }

  final boolean isMine() {
    return (word & ~CALLER) == me();
  }

  final boolean isNested() {
    return depth > 0;
  }
}
