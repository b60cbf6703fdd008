package io.cistern.pool;

import java.util.Arrays;

/** A pool's load over the last five minutes, in quarter seconds. A pool that sleeps has none. */
public final class Load {
  private static final long STEP_NANOS = 250_000_000;
  private static final int STEPS = 1200;

  private final Clock clock;
  private final int[] inUse = new int[STEPS];
  private final int[] demand = new int[STEPS];
  private long step;

  Load(Clock clock) {
    this.clock = clock;
  }

  synchronized void sample(int lent, int waiting) {
    int index = advance();
    inUse[index] = lent;
    demand[index] = Math.max(demand[index], lent + waiting);
  }

  private int advance() {
    long now = clock.exact() / STEP_NANOS;
    for (long passed = Math.max(step, now - STEPS) + 1; passed <= now; passed++) {
      inUse[(int) (passed % STEPS)] = 0;
      demand[(int) (passed % STEPS)] = 0;
    }
    step = now;
    return (int) (now % STEPS);
  }

  public synchronized double meanInUse() {
    advance();
    return Arrays.stream(inUse).limit(step + 1).average().orElse(0);
  }

  public synchronized long peakDemand() {
    advance();
    return Arrays.stream(demand).max().orElse(0);
  }
}
