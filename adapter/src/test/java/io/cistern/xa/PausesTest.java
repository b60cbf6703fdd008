package io.cistern.xa;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class PausesTest {
  @Test
  void anInterruptedThreadStillPausesAndStaysInterrupted() {
    Pauses pauses = new Pauses();
    long due = pauses.nextNanos();
    Thread.currentThread().interrupt();
    long start = System.nanoTime();

    pauses.pause();
    pauses.pause();

    long paused = System.nanoTime() - start;
    assertThat(Thread.interrupted()).isTrue();
    assertThat(paused).isGreaterThan(2 * due);
  }
}
