package io.cistern.bench.jmh;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.logging.Level.SEVERE;

import io.cistern.bench.load.Jit;
import java.util.logging.Logger;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.Warmup;

/** What the benchmarks share. The collector is named because the JVM's choice varies by machine. */
@State(Scope.Benchmark)
@Fork(
    value = 1,
    jvmArgsPrepend = {
      "-Xms512m",
      "-Xmx512m",
      "-XX:+UseG1GC",
      // A virtual machine can take seconds to supply fresh pages, which would outlast the warm-up.
      "-XX:+AlwaysPreTouch",
      // Otherwise a full collection leaves garbage in place, which would count as memory in use.
      "-XX:MarkSweepDeadRatio=0",
      Jit.KEEP_QUEUE
    })
@Warmup(iterations = 5, time = 200, timeUnit = MILLISECONDS)
@Measurement(iterations = 3, time = 400, timeUnit = MILLISECONDS)
public abstract class Defaults {
  static {
    Logger.getLogger("").setLevel(SEVERE);
  }
}
