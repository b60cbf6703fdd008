package io.cistern.pool;

import io.cistern.CloseReason;

/** What a pool needs done to its resources. */
public interface Resources<R> {
  /** Opens a resource for a key. Interrupted once the attempt's time is up. */
  R open(Object key) throws OpenFailure;

  /** Tells a resource its slot, before anyone can borrow it. Must not block. */
  void placed(Slot<R> slot);

  /** Checks a resource, taking no longer than the given time. */
  boolean validate(R resource, long timeoutNanos);

  /** Closes a resource, even one that another thread is using. */
  void close(R resource, CloseReason reason);

  /** Looks at a lent slot during housekeeping. Must not block, log or call a user's code. */
  void inspect(Slot<R> slot, long now);
}
