package io.cistern.bench.report;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class EstimateTest {
  @ParameterizedTest
  @CsvSource({"1,1,1", "2,1,2", "5,1,5", "8,1,8", "9,2,8", "12,3,10", "15,4,12", "100,40,61"})
  void theSpreadLiesBetweenTheRanksOfTheSignTest(int count, int low, int high) {
    assertThat(Estimate.of(IntStream.range(0, count).mapToDouble(i -> count - i)))
        .isEqualTo(new Estimate((count + 1) / 2.0, low, high));
  }

  @Test
  void aRatioIsTakenRoundByRound() {
    assertThat(Estimate.ratio(readings(20, 300, 4), readings(10, 100, 1)))
        .isEqualTo(new Estimate(3, 2, 4));
  }

  @Test
  void aRoundInWhichNothingWasDoneGivesNoRatio() {
    assertThatThrownBy(() -> Estimate.ratio(readings(1, 1), readings(1, 0)))
        .hasMessageContaining("Nothing was measured in round 2");
  }

  @Test
  void theMedianDecidesAndASpreadAcrossTheTargetIsMentioned() {
    assertThat(Target.atLeast(1.2).verdict(new Estimate(1.3, 1.2, 1.4))).isEqualTo("met");
    assertThat(Target.atMost(1).verdict(new Estimate(1.3, 1.2, 1.4))).isEqualTo("missed");
    assertThat(Target.atMost(1).verdict(new Estimate(1, 0.9, 1.1)))
        .isEqualTo("met, within the spread");
    assertThat(Target.above(1).verdict(new Estimate(1, 0.9, 1.1)))
        .isEqualTo("missed, within the spread");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {"1|1.00", "0.33333|0.333", "0.9996|1.00", "88|88.0", "12662899|12,700,000", "0|0"})
  void numbersHaveThreeSignificantDigits(double value, String text) {
    assertThat(Numbers.text(value)).isEqualTo(text);
  }

  private static List<Reading> readings(double... values) {
    return DoubleStream.of(values).mapToObj(Reading::of).toList();
  }
}
