package io.cistern.pool;

import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.Figure;
import io.cistern.PoolStatistics;
import io.cistern.config.Settings;
import io.cistern.monitor.Advisor;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** The advice on size, from loads that are played on a clock of the test's. */
class LoadAdviceTest {
  private long now;
  private final Load load = new Load(new Clock(() -> now));

  @Test
  void idleMinutesDoNotThinOutALoad() {
    play(290, 0, 0);
    play(10, 5, 0);
    assertThat(advice()).contains("needs about 5 connections");

    play(200, 0, 0);
    assertThat(advice()).contains("needs about 5 connections");
  }

  @Test
  void norDoesALightLoadBeforeItOrBetweenItsBursts() {
    for (int i = 0; i < 9; i++) {
      play(29, 1, 0);
      play(1, 8, 0);
    }
    assertThat(advice()).contains("needs about 8 connections");
  }

  @Test
  void noSizeIsGivenBeforeTenSecondsOfLoadOrOnceTheyAreForgotten() {
    play(60, 0, 0);
    play(9, 5, 0);
    assertThat(advice()).doesNotContain("needs about").contains("maxPoolSize is 10");

    play(1, 5, 0);
    assertThat(advice()).contains("needs about");

    play(300, 0, 0);
    assertThat(advice()).doesNotContain("needs about");
  }

  @Test
  void aPoolThatHasJustFilledUpIsCalledFull() {
    play(200, 0, 0);
    play(3, 10, 14);
    assertThat(advice()).contains("The pool is full", "up to 24 wanted");
  }

  private void play(int seconds, int lent, int waiting) {
    for (int i = 0; i < seconds * 10; i++) {
      load.sample(lent, waiting);
      now += 100_000_000;
    }
  }

  private String advice() {
    Settings settings = Settings.parse(Map.of("url", "jdbc:postgresql://127.0.0.1/bank"));
    PoolStatistics figures = new PoolStatistics(Map.of(Figure.MAX_POOL_SIZE, 10L));
    return Advisor.advise(settings, figures, List.of(), null, false, List.of(), load.summary(0))
        .get(0);
  }
}
