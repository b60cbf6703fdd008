package io.cistern.bench.jmh;

import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;

/** A crowd of virtual threads, from code that is compiled for Java 17. */
final class VirtualThreads {
  interface Task {
    void run(int index) throws SQLException;
  }

  private final List<Future<?>> running = new ArrayList<>();

  private VirtualThreads() {}

  /** No task begins until every thread exists. */
  static VirtualThreads start(int count, Task task) {
    VirtualThreads crowd = new VirtualThreads();
    CountDownLatch gate = new CountDownLatch(1);
    ExecutorService executor = executor();
    for (int i = 0; i < count; i++) {
      int index = i;
      crowd.running.add(
          executor.submit(
              () -> {
                gate.await();
                task.run(index);
                return null;
              }));
    }
    gate.countDown();
    executor.shutdown();
    return crowd;
  }

  void join() throws InterruptedException, ExecutionException {
    for (Future<?> thread : running) {
      thread.get();
    }
  }

  private static ExecutorService executor() {
    try {
      return (ExecutorService)
          Executors.class.getMethod("newVirtualThreadPerTaskExecutor").invoke(null);
    } catch (ReflectiveOperationException e) {
      throw new IllegalStateException("Virtual threads need JDK 21 or later: pass JMH's -jvm", e);
    }
  }
}
