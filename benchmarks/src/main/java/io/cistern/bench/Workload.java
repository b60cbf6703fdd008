package io.cistern.bench;

import io.cistern.bench.report.Reading;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** A way to measure entrants, which are pools or, in the scale rows, sizes. */
interface Workload {
  /** Returns one reading for each entrant and round. Entrants take turns within each round. */
  Map<String, List<Reading>> measure(Rig rig, List<String> entrants, int rounds) throws Exception;

  /** Measures one entrant once. */
  interface Turn {
    Reading take(String entrant) throws Exception;
  }

  /** Each round starts one entrant further on, so that none always has the same place. */
  static Map<String, List<Reading>> inTurns(List<String> entrants, int rounds, Turn turn)
      throws Exception {
    Map<String, List<Reading>> readings = new LinkedHashMap<>();
    for (int round = 0; round < rounds; round++) {
      for (int place = 0; place < entrants.size(); place++) {
        String entrant = entrants.get((round + place) % entrants.size());
        readings.computeIfAbsent(entrant, first -> new ArrayList<>()).add(turn.take(entrant));
      }
    }
    return readings;
  }
}
