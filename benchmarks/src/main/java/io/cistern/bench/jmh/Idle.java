package io.cistern.bench.jmh;

import com.sun.management.OperatingSystemMXBean;
import io.cistern.bench.load.Jit;
import io.cistern.bench.pools.Contender;
import io.cistern.bench.pools.Lender;
import io.cistern.bench.pools.Login;
import java.lang.management.ManagementFactory;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.openjdk.jmh.annotations.AuxCounters;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.annotations.Warmup;

/** The processor time of a JVM that holds many pools and borrows from none. */
public class Idle extends Defaults {
  private static final int POOLS = 150;
  private static final int SIZE = 2;
  private static final Duration SETTLING = Duration.ofSeconds(3);

  /** Long enough for one round of HikariCP's housekeeping. */
  private static final Duration WINDOW = Duration.ofSeconds(30);

  /** The step of the process's clock. Less would read as nothing, which gives no ratio. */
  private static final Duration TICK = Duration.ofMillis(10);

  @Param({"cistern", "hikari"})
  public String pool;

  private final List<Lender> lenders = new ArrayList<>();

  @Setup
  public void open() throws SQLException, InterruptedException {
    while (lenders.size() < POOLS) {
      lenders.add(Contender.of(pool).open(Login.STUB, SIZE));
    }
    Jit.awaitIdle();
  }

  @TearDown
  public void close() throws SQLException {
    for (Lender lender : lenders) {
      lender.close();
    }
  }

  @Benchmark
  @BenchmarkMode(Mode.SingleShotTime)
  @Warmup(iterations = 0)
  @Measurement(iterations = 1)
  public void pools(Share share) throws InterruptedException {
    OperatingSystemMXBean system = ManagementFactory.getPlatformMXBean(OperatingSystemMXBean.class);
    Thread.sleep(SETTLING.toMillis());
    long start = System.nanoTime();
    long before = system.getProcessCpuTime();
    if (before < 0) {
      throw new IllegalStateException("This JVM does not report its processor time");
    }
    Thread.sleep(WINDOW.toMillis());
    long used = Math.max(TICK.toNanos(), system.getProcessCpuTime() - before);
    share.percent = 100.0 * used / (System.nanoTime() - start);
  }

  /** How much of one core was used. */
  @State(Scope.Thread)
  @AuxCounters(AuxCounters.Type.EVENTS)
  public static class Share {
    public double percent;
  }
}
