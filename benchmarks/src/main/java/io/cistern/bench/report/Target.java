package io.cistern.bench.report;

import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;

/** A bound on a ratio. It also tells whether more or less is better. */
public record Target(Kind kind, double bound) {
  enum Kind {
    AT_LEAST,
    ABOVE,
    AT_MOST
  }

  public static Target atLeast(double bound) {
    return new Target(Kind.AT_LEAST, bound);
  }

  public static Target above(double bound) {
    return new Target(Kind.ABOVE, bound);
  }

  public static Target atMost(double bound) {
    return new Target(Kind.AT_MOST, bound);
  }

  boolean isMetBy(double ratio) {
    return switch (kind) {
      case AT_LEAST -> ratio >= bound;
      case ABOVE -> ratio > bound;
      case AT_MOST -> ratio <= bound;
    };
  }

  /** The median decides. Where the spread reaches across the target, the verdict says so. */
  public String verdict(Estimate ratio) {
    String verdict = isMetBy(ratio.median()) ? "met" : "missed";
    boolean clear = isMetBy(ratio.low()) == isMetBy(ratio.high());
    return clear ? verdict : verdict + ", within the spread";
  }

  /** How many times better the first median is than the second. */
  public double lead(List<Reading> first, List<Reading> second) {
    double ratio = Estimate.median(first) / Estimate.median(second);
    return kind == Kind.AT_MOST ? 1 / ratio : ratio;
  }

  /** Orders entrants by their medians. */
  public Comparator<String> bestFirst(Map<String, List<Reading>> readings) {
    Comparator<String> ascending =
        Comparator.comparingDouble(
            entrant -> Estimate.median(Objects.requireNonNull(readings.get(entrant), entrant)));
    return kind == Kind.AT_MOST ? ascending : ascending.reversed();
  }

  @Override
  public String toString() {
    return kind.name().toLowerCase(Locale.ROOT).replace('_', ' ') + " " + Numbers.text(bound);
  }
}
