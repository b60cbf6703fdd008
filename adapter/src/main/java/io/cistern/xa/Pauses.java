package io.cistern.xa;

import java.util.concurrent.TimeUnit;

/** The pauses between one thread's attempts. They double, up to a second. */
final class Pauses {
  private static final long LONGEST_NANOS = TimeUnit.SECONDS.toNanos(1);

  private long nanos = TimeUnit.MILLISECONDS.toNanos(50);

  long nextNanos() {
    return nanos;
  }

  /** An interrupt stays set, and does not turn the attempts into a busy loop. */
  void pause() {
    boolean interrupted = Thread.interrupted();
    try {
      TimeUnit.NANOSECONDS.sleep(nanos); // Parking would use the permit that the interrupt left.
    } catch (InterruptedException e) {
      interrupted = true;
    }
    nanos = Math.min(2 * nanos, LONGEST_NANOS);
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
  }
}
