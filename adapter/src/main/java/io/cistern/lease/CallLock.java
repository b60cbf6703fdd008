package io.cistern.lease;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * One word that says whose call is running. Taking it is one compare-and-set and leaving it a
 * release store, so a thread that waits for it can miss its wake-up, and looks again by itself.
 */
abstract class CallLock {
  /** Holds the lock for the pool's own short work, which is no call of the application's. */
  static final Object POOL = new Object();

  private static final long LOOK_AGAIN_NANOS = 500_000;
  private static final VarHandle OWNER = field(MethodHandles.lookup(), "owner", Object.class);
  private static final VarHandle NEXT = field(MethodHandles.lookup(), "next", Thread.class);

  private volatile @Nullable Object owner;

  /** A thread that waits, and that the owner must not overtake with its next call. */
  private volatile @Nullable Thread next;

  // The owner's. A driver calls back into the pool when it reads one of its streams.
  private @Nullable Thread thread;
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

  private boolean tryLock(Object caller) {
    Thread current = Thread.currentThread();
    if (!OWNER.compareAndSet(this, null, caller)) {
      return false;
    }
    thread = current;
    return true;
  }

  /** Waits for other threads' calls, as a driver does; false if the lease has ended meanwhile. */
  final boolean lock(Object caller) {
    return (next == null && tryLock(caller)) || lockSlowly(caller);
  }

  private boolean lockSlowly(Object caller) {
    Thread current = Thread.currentThread();
    if (thread == current) {
      depth++;
      return true;
    }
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
      for (Object seen = owner; seen != null || !tryLock(POOL); seen = owner) {
        if (seen != null && (seen != POOL || isMine() || hasEnded())) {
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

  final boolean lockIfFree() {
    return tryLock(POOL);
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
    thread = null;
    OWNER.setRelease(this, null);
    Thread waiter = next;
    if (waiter != null) {
      LockSupport.unpark(waiter);
    }
  }

  final boolean isHeldBy(Object caller) {
    return owner == caller;
  }

  final boolean isMine() {
    return thread == Thread.currentThread();
  }

  final boolean isNested() {
    return depth > 0;
  }

  /** For an owner that waits for a connection. */
  final void wakeOwner() {
    LockSupport.unpark(thread);
  }
}
