package io.cistern.pool;

import java.time.Duration;
import java.util.Arrays;

/** A pool's load over the last five minutes, in quarter seconds. A pool that sleeps has none. */
public final class Load {
  private static final long STEP_NANOS = 250_000_000;
  private static final int STEPS = 1200;
  private static final int BUSIEST_STEPS = 8;

  /**
   * What those minutes say of the size.
   *
   * @param busyInUse the mean number in use in their busiest two seconds, which need not adjoin
   * @param peakDemand the most borrowers, holding or waiting
   * @param loaded for how long any connection was in use
   */
  public record Summary(double busyInUse, long peakDemand, Duration loaded) {}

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

  /** Takes the present demand, which may not have been sampled yet. */
  public synchronized Summary summary(int demandNow) {
    advance();
    return new Summary(
        Arrays.stream(inUse).sorted().skip(STEPS - BUSIEST_STEPS).average().orElse(0),
        Arrays.stream(demand).reduce(demandNow, Math::max),
        Duration.ofNanos(STEP_NANOS * Arrays.stream(inUse).filter(lent -> lent > 0).count()));
  }
}
