package io.cistern.pool;

import java.util.Arrays;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.LongConsumer;

/** Durations in buckets an eighth of a power of two wide, with percentiles over a recent window. */
public final class Histogram {
  private static final int STEPS = 8;
  private static final int BUCKETS = 52 * STEPS;

  /** A longer past would take a new sink too long to hear. */
  private static final long LONGEST_REPLAY = 1_000_000;

  private final AtomicLongArray counts = new AtomicLongArray(BUCKETS);
  private final LongAdder totalNanos = new LongAdder();
  private final CopyOnWriteArrayList<LongConsumer> sinks = new CopyOnWriteArrayList<>();

  /** The counts at the last two rotations. The window is everything since the older. */
  private volatile long[] older = new long[BUCKETS];

  private long[] newer = new long[BUCKETS];

  public void record(long nanos, long weight) {
    long duration = Math.max(0, nanos);
    counts.addAndGet(bucketOf(duration / 1000), weight);
    totalNanos.add(duration * weight);
    if (!sinks.isEmpty()) {
      pass(duration, weight);
    }
  }

  private void pass(long nanos, long weight) {
    try {
      for (LongConsumer sink : sinks) {
        for (long i = 0; i < weight; i++) {
          sink.accept(nanos);
        }
      }
    } catch (RuntimeException | LinkageError e) {
      // A fault in a metrics library must not cost a borrow or a connection.
    }
  }

  /**
   * Tells the sink, which must not block, of each time in nanoseconds; first of those so far, as
   * well as the buckets know them. Returns what ends that.
   */
  public Runnable observe(LongConsumer sink) {
    long[] past = snapshot();
    long total = totalNanos.sum();
    if (sinks.addIfAbsent(sink) && Arrays.stream(past).sum() <= LONGEST_REPLAY) {
      double estimate = 0;
      for (int i = 0; i < BUCKETS; i++) {
        estimate += (double) past[i] * middle(i);
      }
      for (int i = 0; i < BUCKETS; i++) {
        for (long n = 0; n < past[i]; n++) {
          sink.accept(Math.round(middle(i) / Math.max(1, estimate) * (double) total));
        }
      }
    }
    return () -> sinks.remove(sink);
  }

  private static double middle(int bucket) {
    return bucket == 0 ? 0 : (double) (lowerEnd(bucket) + lowerEnd(bucket + 1)) / 2;
  }

  void rotate() {
    older = newer;
    newer = snapshot();
  }

  public long totalMicros() {
    return totalNanos.sum() / 1000;
  }

  /** Returns the upper end of the bucket that holds the quantile, or 0 if the window is empty. */
  public long micros(double quantile) {
    long[] before = older;
    long[] window = snapshot();
    long total = 0;
    for (int i = 0; i < BUCKETS; i++) {
      window[i] -= before[i];
      total += window[i];
    }
    long rank = (long) Math.ceil(quantile * (double) total);
    int bucket = 0;
    for (long seen = window[0]; seen < rank; seen += window[bucket]) {
      bucket++;
    }
    return lowerEnd(bucket + 1) - 1;
  }

  private long[] snapshot() {
    long[] copy = new long[BUCKETS];
    for (int i = 0; i < BUCKETS; i++) {
      copy[i] = counts.get(i);
    }
    return copy;
  }

  private static int bucketOf(long micros) {
    int shift = Math.max(0, 60 - Long.numberOfLeadingZeros(micros));
    return shift * STEPS + (int) (micros >> shift);
  }

  private static long lowerEnd(int bucket) {
    int shift = Math.max(0, bucket / STEPS - 1);
    return (long) (bucket - shift * STEPS) << shift;
  }
}
