package io.cistern.bench.report;

import static java.util.Objects.requireNonNull;

import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;
import java.util.function.ToDoubleFunction;

/**
 * A measured row.
 *
 * @param rival the entrant that the ratio is against
 * @param detail every entrant's own figure
 * @param roundTrips per request, the subject's and the rival's; empty where they are not counted
 */
public record Outcome(
    String id, Estimate ratio, String rival, String detail, String machine, String roundTrips) {
  /** Threads that each own a connection of the driver's. */
  public static final String LIMIT = "raw";

  private static final int COLUMNS = 7;

  public static Outcome of(
      Heading heading,
      String subject,
      List<String> finalists,
      Map<String, List<Reading>> rounds,
      Map<String, List<Reading>> heat,
      String machine) {
    Target target = heading.target();
    String rival = Collections.min(finalists, target.bestFirst(rounds));
    List<Reading> own = requireNonNull(rounds.get(subject));
    StringJoiner detail = new StringJoiner("; ");
    rounds.forEach((entrant, readings) -> detail.add(entrant + " " + figure(readings)));
    heat.keySet().stream()
        .filter(entrant -> !rounds.containsKey(entrant))
        .sorted(target.bestFirst(heat))
        .forEach(
            entrant -> detail.add(entrant + " " + figure(requireNonNull(heat.get(entrant))) + "†"));
    List<Reading> limit = rounds.get(LIMIT);
    if (limit != null && !rival.equals(LIMIT)) {
      Estimate near = Estimate.ratio(own, limit);
      detail.add(
          "Cistern is at %s (%s) of the limit".formatted(near.medianText(), near.spreadText()));
    }
    List<Reading> other = requireNonNull(rounds.get(rival));
    return new Outcome(
        heading.id(),
        Estimate.ratio(own, other),
        rival,
        detail.toString(),
        machine,
        roundTrips(own, other));
  }

  private static String roundTrips(List<Reading> own, List<Reading> other) {
    double trips = median(own, Reading::roundTrips);
    return trips == 0
        ? ""
        : Numbers.text(trips) + " against " + Numbers.text(median(other, Reading::roundTrips));
  }

  private static double median(List<Reading> readings, ToDoubleFunction<Reading> count) {
    return Estimate.median(
        readings.stream().map(reading -> Reading.of(count.applyAsDouble(reading))).toList());
  }

  private static String figure(List<Reading> readings) {
    double longest = readings.stream().mapToDouble(Reading::longestWait).max().orElse(0);
    String median = Numbers.text(Estimate.median(readings));
    double switches = median(readings, Reading::switches);
    return median
        + (longest == 0 ? "" : " (longest " + Numbers.text(longest) + ")")
        + (switches == 0 ? "" : " (" + Numbers.text(switches) + " switches)");
  }

  static Outcome parse(String line) {
    String[] cells = line.split("\t", -1);
    if (cells.length != COLUMNS && cells.length != COLUMNS + 1) {
      throw new IllegalArgumentException(
          COLUMNS + " tab-separated cells are needed, and round trips may follow: " + line);
    }
    Estimate ratio =
        new Estimate(
            Double.parseDouble(cells[1]),
            Double.parseDouble(cells[2]),
            Double.parseDouble(cells[3]));
    return new Outcome(
        cells[0],
        ratio,
        cells[4],
        cells[5],
        cells[6],
        cells.length > COLUMNS ? cells[COLUMNS] : "");
  }

  String line() {
    return "%s\t%s\t%s\t%s\t%s\t%s\t%s"
            .formatted(id, ratio.median(), ratio.low(), ratio.high(), rival, detail, machine)
        + (roundTrips.isEmpty() ? "" : "\t" + roundTrips);
  }
}
