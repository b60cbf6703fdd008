package io.cistern.bench;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.cistern.bench.report.Estimate;
import io.cistern.bench.report.Heading;
import io.cistern.bench.report.Outcome;
import io.cistern.bench.report.Reading;
import io.cistern.bench.report.Target;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

class RowTest {
  private static final Map<String, Integer> HEAT =
      Map.of("lucky", 900, "steady", 50, "low", 10, "no-pool", 5000);
  private static final Map<String, Integer> ROUNDS =
      Map.of("cistern", 100, "lucky", 40, "steady", 50, "low", 10, "raw", 400);

  @Test
  void theRivalIsTheBestInTheRoundsNotInTheHeatAndNeverAReference() throws Exception {
    Outcome outcome = measure(Target.atLeast(1), "no-pool");

    assertThat(outcome.rival()).isEqualTo("steady");
    assertThat(outcome.ratio()).isEqualTo(new Estimate(2, 2, 2));
    assertThat(outcome.detail())
        .isEqualTo("cistern 100; lucky 40.0; steady 50.0; no-pool 5,000†; low 10.0†");
  }

  @Test
  void whereLessIsBetterTheRivalIsTheLowest() throws Exception {
    assertThat(measure(Target.atMost(1), "no-pool").rival()).isEqualTo("low");
  }

  @Test
  void aPoolLeftOutByTwoLuckyOnesGetsItsRounds() throws Exception {
    Map<String, Integer> heat = Map.of("lucky", 900, "low", 800, "steady", 50, "no-pool", 1);

    assertThat(measure(Target.atLeast(1), "no-pool", heat).rival()).isEqualTo("steady");
  }

  @Test
  void theLimitGetsARatioOfItsOwn() throws Exception {
    assertThat(measure(Target.atLeast(1), "raw").detail())
        .endsWith("Cistern is at 0.250 (0.250 to 0.250) of the limit");
  }

  @Test
  void countsAreShownForBothSides() throws Exception {
    Workload counted =
        (rig, entrants, rounds) ->
            Workload.inTurns(
                entrants,
                rounds,
                name -> Reading.of(10).withRoundTrips(name.length()).withSwitches(1.5));
    Heading heading = new Heading("row", "A row", "ops/s", Target.atLeast(1));

    Outcome outcome =
        new Row(heading, counted, "a", List.of("bb"), List.of(), 3)
            .measure(new Rig(false, List.of(), List.of()), "a machine");

    assertThat(outcome.roundTrips()).isEqualTo("1.00 against 2.00");
    assertThat(outcome.detail()).isEqualTo("a 10.0 (1.50 switches); bb 10.0 (1.50 switches)");
  }

  @Test
  void noEntrantAlwaysGoesFirst() throws Exception {
    List<String> order = new ArrayList<>();
    Workload.inTurns(
        List.of("a", "b", "c"),
        2,
        entrant -> {
          order.add(entrant);
          return Reading.of(1);
        });

    assertThat(order).containsExactly("a", "b", "c", "b", "c", "a");
  }

  @Test
  void rowsThatShareAWorkloadMeasureEachEntrantOnce() throws Exception {
    List<String> turns = new ArrayList<>();
    Workload counted =
        (rig, entrants, rounds) ->
            Workload.inTurns(
                entrants,
                rounds,
                entrant -> {
                  turns.add(entrant);
                  return Reading.of(1);
                });
    Workload shared = new SharedWorkload(counted, List.of("a", "b", "c"));
    Rig rig = new Rig(false, List.of(), List.of());

    assertThat(shared.measure(rig, List.of("a", "b"), 1)).containsOnlyKeys("a", "b");
    assertThat(shared.measure(rig, List.of("a", "c"), 1)).containsOnlyKeys("a", "c");
    assertThat(turns).containsExactly("a", "b", "c");
  }

  @Test
  void aNameChoosesARowOrAGroupAndAnUnknownOneIsRefused() {
    assertThat(Rows.named(List.of("tail", "held", "cycle-8")))
        .extracting(row -> row.heading().id())
        .containsExactly("cycle-8", "held-statement", "held-rows", "tail", "tail-hikari");
    assertThatThrownBy(() -> Rows.named(List.of("cycle-6")))
        .hasMessageContaining("Unknown row \"cycle-6\"");
  }

  private static Outcome measure(Target target, String reference) throws Exception {
    return measure(target, reference, HEAT);
  }

  private static Outcome measure(Target target, String reference, Map<String, Integer> heat)
      throws Exception {
    Workload scripted =
        (rig, entrants, rounds) ->
            Workload.inTurns(
                entrants, rounds, name -> Reading.of((rounds == 1 ? heat : ROUNDS).get(name)));
    Heading heading = new Heading("row", "A row", "ops/s", target);
    return new Row(
            heading, scripted, "cistern", List.of("low", "steady", "lucky"), List.of(reference), 3)
        .measure(new Rig(false, List.of(), List.of()), "a machine");
  }
}
