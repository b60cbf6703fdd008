package io.cistern.pool;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Random;
import org.junit.jupiter.api.Test;

class HistogramTest {
  @Test
  void aPercentileIsAtMostAnEighthAboveTheTruth() {
    Random random = new Random(3);
    for (int i = 0; i < 2000; i++) {
      long micros = (random.nextLong() >>> 11) >>> random.nextInt(54);
      Histogram histogram = new Histogram();
      histogram.record(micros * 1000, 1);
      assertThat(histogram.micros(0.5)).isBetween(micros, micros + micros / 8);
    }
  }

  @Test
  void weightsCountAndOldTimesLeaveTheWindowButNotTheTotal() {
    Histogram histogram = new Histogram();
    histogram.record(1_000, 98);
    histogram.record(7_000, 2);
    assertThat(histogram.micros(0.98)).isEqualTo(1);
    assertThat(histogram.micros(0.99)).isEqualTo(7);
    histogram.rotate();
    assertThat(histogram.micros(0.99)).isEqualTo(7);
    histogram.rotate();
    assertThat(histogram.micros(0.99)).isZero();
    assertThat(histogram.totalMicros()).isEqualTo(112);
  }
}
