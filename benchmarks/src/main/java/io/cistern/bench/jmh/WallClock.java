package io.cistern.bench.jmh;

import io.cistern.bench.load.Jit;
import java.util.Collection;
import java.util.List;
import org.openjdk.jmh.infra.BenchmarkParams;
import org.openjdk.jmh.infra.IterationParams;
import org.openjdk.jmh.profile.InternalProfiler;
import org.openjdk.jmh.results.AggregationPolicy;
import org.openjdk.jmh.results.IterationResult;
import org.openjdk.jmh.results.ScalarResult;
import org.openjdk.jmh.runner.IterationType;

/**
 * Reports all threads' operations over the iteration's real length, and lets the compiler catch up
 * during warm-up. It is meant for runs with {@code -si false}.
 *
 * <p>With far more threads than cores, JMH's own score misleads. Synchronised iterations last until
 * a starved thread times out, and without them the sum of the threads' own rates is too high. The
 * pause is here because JMH's other threads spin while one runs a shared {@code Setup} method.
 */
public final class WallClock implements InternalProfiler {
  public static final String RATE = "wall.rate";

  private long start;

  @Override
  public String getDescription() {
    return "Operations per second of real time";
  }

  @Override
  public void beforeIteration(BenchmarkParams benchmark, IterationParams iteration) {
    start = System.nanoTime();
  }

  @Override
  public Collection<ScalarResult> afterIteration(
      BenchmarkParams benchmark, IterationParams iteration, IterationResult result) {
    double rate = result.getMetadata().getAllOps() * 1e9 / (System.nanoTime() - start);
    // A pause between measurements could make the pools validate their connections.
    if (iteration.getType() == IterationType.WARMUP) {
      try {
        Jit.awaitIdle();
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
      }
    }
    return List.of(new ScalarResult(RATE, rate, "ops/s", AggregationPolicy.AVG));
  }
}
