package io.cistern.pool;

/** Where a pool gets its resources. */
public interface Opener {
  /** Opens a resource for a key. Interrupted once the attempt's time is up. */
  Slot open(Object key) throws OpenFailure;

  /** Returns how long after its start an attempt that still hangs stops counting as a resource. */
  default long patience() {
    return Limits.NEVER;
  }
}
