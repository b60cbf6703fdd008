package io.cistern.arquillian.app;

import static org.awaitility.Awaitility.await;

import java.time.Duration;
import org.awaitility.core.ConditionFactory;

/** Waits for a condition for as long as a slow, loaded machine may need. */
public final class Patience {
  private Patience() {}

  /** Polls on the caller's thread, which has the server's transaction and naming context. */
  public static ConditionFactory patiently() {
    return await()
        .pollInSameThread()
        .dontCatchUncaughtExceptions()
        .pollDelay(Duration.ZERO)
        .pollInterval(Duration.ofMillis(50))
        .atMost(Duration.ofSeconds(90));
  }
}
