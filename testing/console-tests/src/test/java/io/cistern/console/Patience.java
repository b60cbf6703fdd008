package io.cistern.console;

import java.time.Duration;
import org.awaitility.Awaitility;
import org.awaitility.core.ConditionFactory;

/** Waits long enough for a server and a browser that share two busy cores. */
final class Patience {
  static final Duration LIMIT = Duration.ofMinutes(4);

  private Patience() {}

  static ConditionFactory await() {
    return Awaitility.await()
        .atMost(LIMIT)
        .pollDelay(Duration.ZERO)
        .pollInterval(Duration.ofMillis(250))
        .pollInSameThread();
  }
}
