package io.cistern.pool;

import java.util.function.LongSupplier;

/** Monotonic nanoseconds since the pool began, read exactly or as of the keeper's last tick. */
public final class Clock {
  static final long TICK_NANOS = 20_000_000;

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

  /** Costs one load, where reading the real clock would cost as much as the rest of a borrow. */
  public long coarse() {
    return ticked;
  }

  long tick() {
    long now = exact();
    ticked = now;
    return now;
  }
}
