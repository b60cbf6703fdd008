package io.cistern.pool;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.StuckLog;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.api.Test;

class ChoreTest {
  @Test
  void aChoreRunsAgainAfterAnErrorWhoseLoggingHangs() throws Exception {
    CountDownLatch runs = new CountDownLatch(2);
    try (StuckLog log = new StuckLog()) {
      Chore chore =
          new Chore(
              () -> true,
              () -> {
                runs.countDown();
                throw new OutOfMemoryError("Injected");
              });
      try {
        assertThat(runs.await(30, SECONDS)).isTrue();
        log.awaitStuck();
      } finally {
        chore.stop();
      }
    }
  }
}
