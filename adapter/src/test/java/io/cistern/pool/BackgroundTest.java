package io.cistern.pool;

import static java.util.concurrent.TimeUnit.MINUTES;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.concurrent.Semaphore;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

@Tag("full")
class BackgroundTest {
  @Test
  void anAcceptedTaskRunsThoughTheHeapFillsBeforeAnIdleWorkerWakes() throws Exception {
    Process child =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-Xmx8m",
                "-XX:+UseSerialGC",
                "-XX:+DisplayVMOutputToStderr",
                "-cp",
                System.getProperty("java.class.path"),
                Starved.class.getName())
            .redirectError(ProcessBuilder.Redirect.DISCARD)
            .start();
    try {
      assertThat(child.waitFor(2, MINUTES)).isTrue();
      assertThat(child.inputReader().readLine()).isEqualTo("ran: true");
    } finally {
      child.destroyForcibly().waitFor();
    }
  }

  /** A new JVM, in which the first hand-over to an idle worker has still to link its calls. */
  static final class Starved {
    private static Object[] ballast;

    private Starved() {}

    @SuppressWarnings("removal") // Nothing else holds up a thread inside the JDK.
    public static void main(String[] arguments) throws InterruptedException {
      Semaphore runs = new Semaphore(0);
      Thread[] worker = new Thread[1];
      Runnable task =
          () -> {
            worker[0] = Thread.currentThread();
            runs.release();
          };
      Background.Job job = new Background.Job();
      job.start(() -> MINUTES.toNanos(10));
      job.work(task);
      runs.acquire();
      // Until the worker is idle or gone. It also links the calls that a full heap could not.
      do {
        Thread.sleep(10);
      } while (runs.availablePermits() > 0 || worker[0].getState() == Thread.State.RUNNABLE);

      Thread idle = worker[0];
      idle.resume(); // Links the call.
      idle.suspend();
      job.work(task);
      fillHeap();
      idle.resume();
      // Until it has run the task or died. This wait takes no memory.
      while (runs.availablePermits() == 0 && idle.getState() != Thread.State.TERMINATED) {
        Thread.sleep(10);
      }
      ballast = null;
      System.out.println("ran: " + runs.tryAcquire(10, SECONDS));
    }

    private static void fillHeap() {
      for (int size = 1 << 16; size > 0; ) {
        try {
          Object[] link = new Object[size];
          link[0] = ballast;
          ballast = link;
        } catch (OutOfMemoryError full) {
          size /= 4;
        }
      }
    }
  }
}
