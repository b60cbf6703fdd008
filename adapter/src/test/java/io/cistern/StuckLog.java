package io.cistern;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.concurrent.CountDownLatch;
import java.util.logging.LogRecord;

/** Holds up every thread that writes to Cistern's log, at any level, until it is closed. */
public final class StuckLog extends LogTap {
  private final CountDownLatch stuck = new CountDownLatch(1);
  private final CountDownLatch freed = new CountDownLatch(1);

  public StuckLog() {
    super("io.cistern");
    attach();
  }

  public void awaitStuck() throws InterruptedException {
    assertThat(stuck.await(30, SECONDS)).as("something was logged").isTrue();
  }

  @Override
  public void publish(LogRecord entry) {
    stuck.countDown();
    try {
      freed.await();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  @Override
  public void close() {
    super.close();
    freed.countDown();
  }
}
