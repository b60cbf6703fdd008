package io.cistern.pool;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Random;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Runs the sizer against databases that are formulas, in simulated time. */
class SizerTest {
  private static final int CAP = 200;
  private static final long STEP_NANOS = 20_000_000;
  private static final long NEVER = Limits.NEVER;
  private static final Limits LIMITS =
      new Limits(
          CAP, 0, CAP, 0, 0, 0, 30_000_000_000L, NEVER, 0, NEVER, NEVER, NEVER, 0, NEVER, true);

  private final Sizer sizer = new Sizer();
  private Random noise = new Random(0);
  private long now;
  private double loans;
  private int size = 1;

  // Loans a second, by the number in use.

  private static double eightCores(int n) {
    return 1000 * Math.min(n, 8) / (1 + n / 150.0);
  }

  private static double oneRow(int n) {
    return 900 * Math.min(n, 2) / Math.pow(n, 0.3);
  }

  private static double farAway(int n) {
    return 40.0 * n;
  }

  /** Returns the mean rate. */
  private double run(IntToDoubleFunction database, int borrowers, int seconds) {
    double before = loans;
    for (int step = 0; step < seconds * 50; step++) {
      int lent = Math.min(size, borrowers);
      loans += database.applyAsDouble(lent) / 50 * (1 + 0.15 * noise.nextGaussian());
      now += STEP_NANOS;
      size =
          sizer.size(
              new Sizer.Reading(now, (long) loans, lent, borrowers - lent, size, 0, false), LIMITS);
      assertThat(size).isBetween(1, CAP);
    }
    return (loans - before) / seconds;
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 3, 4, 5})
  void itFollowsEveryChangeOfWorkloadWithinThirtySeconds(int seed) {
    noise = new Random(seed);
    for (IntToDoubleFunction database :
        List.<IntToDoubleFunction>of(
            SizerTest::eightCores,
            SizerTest::farAway,
            SizerTest::oneRow,
            SizerTest::eightCores,
            SizerTest::oneRow,
            SizerTest::farAway,
            SizerTest::eightCores)) {
      double best = IntStream.rangeClosed(1, CAP).mapToDouble(database).max().orElseThrow();
      run(database, CAP, 20);
      assertThat(run(database, CAP, 10) / best).isGreaterThan(0.9);
    }
  }

  /** With a connection for every borrower nobody queues, which is a small peak of its own. */
  @Test
  void aLesserPeakAtTheCapIsLeft() {
    run(SizerTest::farAway, CAP, 10);
    IntToDoubleFunction database = n -> eightCores(n) * (n == CAP ? 1.25 : 1);

    run(database, CAP, 20);

    assertThat(run(database, CAP, 10) / eightCores(8)).isGreaterThan(0.9);
  }

  @Test
  void fewerBorrowersThanTheCapAreHardlyHeldBack() {
    run(SizerTest::farAway, 50, 10);
    assertThat(run(SizerTest::farAway, 50, 30) / farAway(50)).isGreaterThan(0.93);
  }

  @Test
  void anIdleSpellIsNoReasonToShrink() {
    run(SizerTest::farAway, CAP, 10);
    run(n -> 0, 0, 60);
    assertThat(size).isGreaterThan(CAP / 2);
  }

  @Test
  void aPoolInWhichNothingEndsGrowsToItsCap() {
    run(SizerTest::oneRow, CAP, 30);
    run(n -> 0, CAP, 2);
    assertThat(size).isEqualTo(CAP);
  }
}
