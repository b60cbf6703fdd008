package io.cistern.monitor;

import io.cistern.pool.Pool;
import java.util.Arrays;

/** A pool's load over its last 1,200 samples, which is five minutes. */
final class Load {
  private static final int SAMPLES = 1200;

  private final int[] inUse = new int[SAMPLES];
  private final int[] demand = new int[SAMPLES];
  private long taken;

  synchronized void sample(Pool<?> pool) {
    int index = (int) (taken++ % SAMPLES);
    inUse[index] = pool.lentSlots().size();
    demand[index] = pool.demand();
  }

  synchronized double meanInUse() {
    return Arrays.stream(inUse).limit(taken).average().orElse(0);
  }

  synchronized long peakDemand() {
    return Arrays.stream(demand).max().orElse(0);
  }
}
