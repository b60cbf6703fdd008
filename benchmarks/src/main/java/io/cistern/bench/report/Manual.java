package io.cistern.bench.report;

import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.joining;
import static java.util.stream.Collectors.mapping;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;

/** Keeps the published outcomes in a file, and writes the manual's table and chart from them. */
public final class Manual {
  static final String BEGIN = "<!-- ./bench writes from here -->";
  static final String END = "<!-- ./bench writes up to here -->";

  private final Path page;
  private final Path chart;
  private final Path results;
  private final List<Heading> headings;

  public Manual(Path root, List<Heading> headings) {
    this.page = root.resolve("docs/benchmarks.md");
    this.chart = root.resolve("docs/images/benchmarks.svg");
    this.results = root.resolve("benchmarks/results.tsv");
    this.headings = headings;
  }

  /** Replaces one row, and keeps the others as they were last measured. */
  public void publish(Outcome outcome) throws IOException {
    String text = Files.readString(page);
    int begin = text.indexOf(BEGIN);
    int end = text.indexOf(END);
    if (begin < 0 || end < begin) {
      throw new IllegalStateException(page + " needs the lines " + BEGIN + " and " + END);
    }
    Map<String, Outcome> outcomes = stored();
    outcomes.put(outcome.id(), outcome);
    List<Outcome> ordered =
        headings.stream().map(row -> outcomes.get(row.id())).filter(Objects::nonNull).toList();
    Files.createDirectories(chart.getParent());
    Files.write(results, ordered.stream().map(Outcome::line).toList());
    Files.writeString(chart, Chart.svg(headings, outcomes));
    Files.writeString(
        page,
        text.substring(0, begin + BEGIN.length())
            + "\n\n"
            + tables(outcomes)
            + machines(ordered)
            + text.substring(end));
  }

  private Map<String, Outcome> stored() throws IOException {
    Map<String, Outcome> outcomes = new HashMap<>();
    if (Files.exists(results)) {
      Files.readAllLines(results).stream()
          .map(Outcome::parse)
          .forEach(outcome -> outcomes.put(outcome.id(), outcome));
    }
    return outcomes;
  }

  private String tables(Map<String, Outcome> outcomes) {
    StringBuilder ratios = new StringBuilder();
    for (Heading heading : headings) {
      String id = "`" + heading.id() + "`";
      Target target = heading.target();
      Outcome outcome = outcomes.get(heading.id());
      if (outcome == null) {
        ratios.append(line(id, heading.title(), "", "", "", "", target.toString(), "not measured"));
        continue;
      }
      Estimate ratio = outcome.ratio();
      ratios.append(
          line(
              id,
              heading.title(),
              outcome.rival(),
              "**" + ratio.medianText() + "**",
              ratio.spreadText(),
              outcome.roundTrips(),
              target.toString(),
              target.verdict(ratio)));
    }
    return """
        ![Each row's ratio and spread beside its target](images/benchmarks.svg)

        | Row | Workload | Against | Ratio | Spread | Round trips | Target | Verdict |
        | --- | --- | --- | ---: | --- | --- | --- | --- |
        %s
        """
        .formatted(ratios);
  }

  private static String line(String... cells) {
    return "| " + String.join(" | ", cells) + " |\n";
  }

  private static String machines(List<Outcome> outcomes) {
    Map<String, String> rows =
        outcomes.stream()
            .collect(
                groupingBy(
                    Outcome::machine,
                    LinkedHashMap::new,
                    mapping(outcome -> "`" + outcome.id() + "`", joining(", "))));
    return rows.entrySet().stream()
        .map(
            each ->
                "Measured on " + each.getKey() + (rows.size() == 1 ? "" : ": " + each.getValue()))
        .collect(joining(".\n\n", "", ".\n\n"));
  }
}
