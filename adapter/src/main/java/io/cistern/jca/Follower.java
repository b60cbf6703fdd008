package io.cistern.jca;

import io.cistern.pool.Threads;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;

/**
 * Opens a recovering pool anew when its settings have changed, as no borrower may come to do so.
 * That closes the old pool, so it cannot run on one of that pool's threads.
 */
final class Follower {
  private final Map<String, Runnable> openers = new ConcurrentHashMap<>();
  private final Threads threads = new Threads("cistern-settings");
  private final ScheduledExecutorService timer =
      Executors.newSingleThreadScheduledExecutor(threads);

  @SuppressWarnings("FutureReturnValueIgnored") // An opener reports its own failures.
  Follower(Predicate<String> isRecovering) {
    Runnable look =
        () ->
            openers.forEach(
                (serverPool, opener) -> {
                  if (isRecovering.test(serverPool)) {
                    opener.run();
                  }
                });
    timer.scheduleWithFixedDelay(look, 1, 1, TimeUnit.SECONDS);
  }

  void follow(String serverPool, Runnable opener) {
    openers.put(serverPool, opener);
  }

  void close() {
    timer.shutdownNow();
    threads.join(Duration.ofSeconds(3));
  }
}
