package io.cistern.bench.load;

import java.lang.management.ManagementFactory;
import javax.management.JMException;
import javax.management.ObjectName;

/**
 * Lets the compiler catch up between iterations. Beside 64 busy threads it gets so little of a
 * small machine that a benchmark would otherwise measure half-compiled code.
 */
public final class Jit {
  /** Keeps queued methods from being dropped as cold while the benchmark pauses. */
  public static final String KEEP_QUEUE = "-XX:TieredCompileTaskTimeout=10000";

  private static final int MOST_POLLS = 200;

  private Jit() {}

  public static void awaitIdle() throws InterruptedException {
    for (int poll = 0; poll < MOST_POLLS && queue().contains("::"); poll++) {
      Thread.sleep(10);
    }
  }

  /** Lists the methods being compiled and waiting to be, each as {@code Class::method}. */
  private static String queue() {
    try {
      ObjectName commands = new ObjectName("com.sun.management:type=DiagnosticCommand");
      return (String)
          ManagementFactory.getPlatformMBeanServer().invoke(commands, "compilerQueue", null, null);
    } catch (JMException e) {
      throw new IllegalStateException("The benchmarks need a HotSpot JVM", e);
    }
  }
}
