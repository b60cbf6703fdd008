package io.cistern.bench.report;

import java.util.List;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;

/**
 * A median and its spread: the 95% confidence interval that assumes nothing of the distribution. Up
 * to eight values, that is their whole range, and below six it is less sure than 95%.
 */
public record Estimate(double median, double low, double high) {
  private static final double EACH_TAIL = 0.025;

  static Estimate of(DoubleStream values) {
    double[] sorted = values.sorted().toArray();
    int count = sorted.length;
    int outside = outsideEachEnd(count);
    return new Estimate(
        (sorted[(count - 1) / 2] + sorted[count / 2]) / 2,
        sorted[outside],
        sorted[count - 1 - outside]);
  }

  static double median(List<Reading> readings) {
    return of(readings.stream().mapToDouble(Reading::value)).median;
  }

  /** Divides round by round, which cancels what the machine did to both. */
  static Estimate ratio(List<Reading> above, List<Reading> below) {
    return of(
        IntStream.range(0, above.size())
            .mapToDouble(
                round -> {
                  double ratio = above.get(round).value() / below.get(round).value();
                  if (!Double.isFinite(ratio) || ratio <= 0) {
                    throw new IllegalStateException(
                        "Nothing was measured in round %d: %s against %s"
                            .formatted(round + 1, above.get(round), below.get(round)));
                  }
                  return ratio;
                }));
  }

  /** The number of values below the true median is binomial, as for tosses of a coin. */
  private static int outsideEachEnd(int count) {
    double exactly = Math.pow(0.5, count);
    double atMost = exactly;
    for (int outside = 0; ; outside++) {
      exactly = exactly * (count - outside) / (outside + 1);
      atMost += exactly;
      if (atMost > EACH_TAIL) {
        return outside;
      }
    }
  }

  public String medianText() {
    return Numbers.text(median);
  }

  public String spreadText() {
    return Numbers.text(low) + " to " + Numbers.text(high);
  }
}
