package io.cistern;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.concurrent.CountDownLatch;
import java.util.logging.Handler;
import java.util.logging.Level;
import java.util.logging.LogRecord;
import java.util.logging.Logger;

/** Holds up every thread that writes to Cistern's log, at any level, until it is closed. */
public final class StuckLog extends Handler implements AutoCloseable {
  private final Logger logger = Logger.getLogger("io.cistern");
  private final Level levelBefore = logger.getLevel();
  private final CountDownLatch stuck = new CountDownLatch(1);
  private final CountDownLatch freed = new CountDownLatch(1);

  public StuckLog() {
    logger.setLevel(Level.ALL);
    logger.addHandler(this);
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
  public void flush() {}

  @Override
  public void close() {
    logger.removeHandler(this);
    logger.setLevel(levelBefore);
    freed.countDown();
  }
}
