package io.cistern.testkit.server;

import java.io.IOException;
import java.io.UncheckedIOException;

/** Spares the launchers' callers checked exceptions that they could do nothing about. */
final class Unchecked {
  interface Source<T> {
    T get() throws IOException, InterruptedException;
  }

  interface Step {
    void run() throws IOException, InterruptedException;
  }

  private Unchecked() {}

  static <T> T get(Source<T> source) {
    try {
      return source.get();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new IllegalStateException("Interrupted while waiting for a server", e);
    }
  }

  static void run(Step step) {
    get(
        () -> {
          step.run();
          return true;
        });
  }
}
