package io.cistern.pool;

/** A pool's sizes, and its times in nanoseconds. A time that is switched off is {@link #NEVER}. */
public record Limits(
    int cap,
    int minIdle,
    int maxIdle,
    int maxOverflow,
    long overflowDelay,
    int maxWaiters,
    long borrowTimeout,
    long openTimeout,
    long breakerDelay,
    long idleTimeout,
    long maxLifetime,
    long keepalive,
    long validateAfterIdle,
    long validationTimeout,
    boolean adaptive) {

  /** Longer than any pool runs, yet safe to add to a reading of the clock. */
  public static final long NEVER = Long.MAX_VALUE / 4;

  /** Returns how many idle resources to keep warm. */
  public int warm() {
    return Math.min(minIdle, Math.min(cap, maxIdle));
  }
}
