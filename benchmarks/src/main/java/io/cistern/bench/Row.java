package io.cistern.bench;

import io.cistern.bench.report.Heading;
import io.cistern.bench.report.Outcome;
import io.cistern.bench.report.Reading;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * One line of the table.
 *
 * @param rivals the best of these is the ratio's denominator
 * @param references measured and shown, but never the denominator
 */
record Row(
    Heading heading,
    Workload workload,
    String subject,
    List<String> rivals,
    List<String> references,
    int rounds) {
  /** How many rivals go on from the heat to the rounds. */
  private static final int FINALISTS = 2;

  /** Whether the references run in every round, or only in the heat. */
  private boolean showsLimit() {
    return references.equals(List.of(Outcome.LIMIT));
  }

  /** Measures against these pools alone. */
  Row against(List<String> pools) {
    return new Row(heading, workload, subject, pools, List.of(), rounds);
  }

  Row withRounds(int count) {
    return new Row(heading, workload, subject, rivals, references, count);
  }

  /** The heat's readings never enter the ratio: a rival that won it by luck would keep the luck. */
  Outcome measure(Rig rig, String machine) throws Exception {
    List<String> finalists = rivals;
    Map<String, List<Reading>> heat = new LinkedHashMap<>();
    if (rivals.size() > FINALISTS) {
      List<String> field = new ArrayList<>(rivals);
      if (!showsLimit()) {
        field.addAll(references);
      }
      heat.putAll(workload.measure(rig, field, 1));
      Comparator<String> bestFirst = heading.target().bestFirst(heat);
      finalists = rivals.stream().sorted(bestFirst).limit(FINALISTS).toList();
    }
    List<String> entrants = new ArrayList<>(List.of(subject));
    entrants.addAll(finalists);
    if (showsLimit()) {
      entrants.add(Outcome.LIMIT);
    }
    Map<String, List<Reading>> readings = workload.measure(rig, entrants, rounds);
    return Outcome.of(heading, subject, finalists, readings, heat, machine);
  }
}
