package io.cistern.monitor;

import io.cistern.pool.Histogram;
import io.cistern.pool.Meters;
import java.util.function.Function;
import java.util.function.LongConsumer;

/** A pool that passes its single times on, for a library that keeps histograms of its own. */
public interface Timed {
  /**
   * Has the sink told of each time, as {@link Histogram#observe} does, and returns what ends that.
   *
   * @param server 0 for the primary, or a replica's number
   */
  Runnable observe(int server, Function<Meters, Histogram> times, LongConsumer sink);
}
