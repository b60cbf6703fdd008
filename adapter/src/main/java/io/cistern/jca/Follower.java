package io.cistern.jca;

import io.cistern.pool.Chore;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Predicate;

/**
 * Opens a recovering pool anew when its settings have changed, as no borrower may come to do so.
 */
final class Follower {
  private final Map<String, Runnable> openers = new ConcurrentHashMap<>();
  private final Chore chore;

  Follower(Predicate<String> isRecovering) {
    Runnable look =
        () ->
            openers.forEach(
                (serverPool, opener) -> {
                  if (isRecovering.test(serverPool)) {
                    opener.run();
                  }
                });
    chore = new Chore(() -> !openers.isEmpty(), look);
  }

  void follow(String serverPool, Runnable opener) {
    openers.put(serverPool, opener);
  }

  void close() {
    chore.stop();
  }
}
