package io.cistern.bench;

import static java.util.Objects.requireNonNull;

import io.cistern.bench.report.Reading;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Measures a whole field once, for several rows that each compare a part of it. */
final class SharedWorkload implements Workload {
  private final Workload workload;
  private final List<String> field;
  private final Map<Integer, Map<String, List<Reading>>> byRounds = new HashMap<>();

  SharedWorkload(Workload workload, List<String> field) {
    this.workload = workload;
    this.field = field;
  }

  @Override
  public Map<String, List<Reading>> measure(Rig rig, List<String> entrants, int rounds)
      throws Exception {
    Map<String, List<Reading>> all = byRounds.get(rounds);
    if (all == null) {
      all = workload.measure(rig, field, rounds);
      byRounds.put(rounds, all);
    }
    Map<String, List<Reading>> readings = new LinkedHashMap<>();
    for (String entrant : entrants) {
      readings.put(entrant, requireNonNull(all.get(entrant), entrant));
    }
    return readings;
  }
}
