package io.cistern;

import static org.assertj.core.api.Assertions.assertThat;

import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;

/** Threads that repeat some work until they are stopped, and keep what it threw. */
final class Load implements AutoCloseable {
  private final AtomicBoolean stopped = new AtomicBoolean();
  private final AtomicLong successes = new AtomicLong();
  private final Queue<SQLException> failures = new ConcurrentLinkedQueue<>();
  private final List<Future<?>> workers = new ArrayList<>();

  Load(int threads, Callable<?> work) {
    for (int i = 0; i < threads; i++) {
      workers.add(PoolFixture.inBackground(() -> repeat(work)));
    }
  }

  /** Waits until the work has succeeded that many times more. */
  void awaitSuccesses(int more) {
    long wanted = successes.get() + more;
    PoolFixture.eventually(() -> assertThat(successes).hasValueGreaterThanOrEqualTo(wanted));
  }

  List<SQLException> failures() {
    return List.copyOf(failures);
  }

  /** Stops the threads, and fails if one of them met anything but an SQLException. */
  @Override
  public void close() {
    stopped.set(true);
    for (Future<?> worker : workers) {
      assertThat(worker).succeedsWithin(PoolFixture.PATIENCE);
    }
  }

  private Void repeat(Callable<?> work) throws Exception {
    while (!stopped.get()) {
      try {
        work.call();
        successes.incrementAndGet();
      } catch (SQLException e) {
        failures.add(e);
      }
      Thread.sleep(2);
    }
    return null;
  }
}
