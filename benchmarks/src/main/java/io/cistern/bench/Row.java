package io.cistern.bench;

import static java.util.Objects.requireNonNull;

import io.cistern.bench.report.Heading;
import io.cistern.bench.report.Outcome;
import io.cistern.bench.report.Reading;
import java.util.ArrayList;
import java.util.Collections;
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

  private static final double CLEAR_LEAD = 1.1;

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
    List<String> ranked = rivals;
    Map<String, List<Reading>> heat = new LinkedHashMap<>();
    if (rivals.size() > FINALISTS) {
      List<String> field = new ArrayList<>(rivals);
      if (!showsLimit()) {
        field.addAll(references);
      }
      heat.putAll(workload.measure(rig, field, 1));
      Comparator<String> bestFirst = heading.target().bestFirst(heat);
      ranked = rivals.stream().sorted(bestFirst).toList();
    }
    List<String> finalists = ranked.subList(0, Math.min(FINALISTS, ranked.size()));
    Map<String, List<Reading>> readings = runRounds(rig, finalists);
    if (ranked.size() > FINALISTS) {
      // Two weak pools that were lucky in the heat must not spare Cistern a strong one.
      String best = Collections.min(finalists, heading.target().bestFirst(readings));
      String next = ranked.get(FINALISTS);
      if (heading.target().lead(requireNonNull(heat.get(next)), requireNonNull(readings.get(best)))
          > CLEAR_LEAD) {
        finalists = List.of(best, next);
        readings = runRounds(rig, finalists);
      }
    }
    return Outcome.of(heading, subject, finalists, readings, heat, machine);
  }

  private Map<String, List<Reading>> runRounds(Rig rig, List<String> finalists) throws Exception {
    List<String> entrants = new ArrayList<>(List.of(subject));
    entrants.addAll(finalists);
    if (showsLimit()) {
      entrants.add(Outcome.LIMIT);
    }
    return workload.measure(rig, entrants, rounds);
  }
}
