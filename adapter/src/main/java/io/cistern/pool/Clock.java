package io.cistern.pool;

import java.util.function.LongSupplier;

/** Monotonic nanoseconds since the pool began, read exactly or as of the keeper's last tick. */
public final class Clock {
  private final LongSupplier source;
  private final long origin;
  private volatile long ticked;

  public Clock(LongSupplier nanoTime) {
    this.source = nanoTime;
    this.origin = nanoTime.getAsLong();
  }

  public long exact() {
    return source.getAsLong() - origin;
  }

  /** Costs one load. It may be far behind, so use it only where too early is the safe side. */
  public long coarse() {
    return ticked;
  }

  long tick() {
    long now = exact();
    ticked = now;
    return now;
  }
}
