package io.cistern.monitor;

import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.Figure;
import io.cistern.Holder;
import io.cistern.PoolStatistics;
import io.cistern.config.Settings;
import java.time.Duration;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The edges of each rule. AdviceTest causes the advice on a real database. */
class AdvisorTest {
  private final Map<String, String> settings =
      new HashMap<>(Map.of("url", "jdbc:postgresql://127.0.0.1/bank"));
  private final Map<Figure, Long> figures = new EnumMap<>(Map.of(Figure.MAX_POOL_SIZE, 10L));
  private final List<Holder> holders = new ArrayList<>();
  private DatabaseLimits limits = new DatabaseLimits(100, 3, 0, 10);
  private boolean usesXa = true;

  @Test
  void aHealthyPoolHearsOnlyOfItsSize() {
    hold("first", 1, 1, 7);
    hold("second", 60, 0, 8);

    assertThat(warnings()).isEmpty();
  }

  @Test
  void theConnectionBudgetCountsOverflowAndTheReservedConnection() {
    settings.put("maxOverflow", "4");
    limits = new DatabaseLimits(100, 3, 82, 14);
    assertThat(warnings()).isEmpty();

    limits = new DatabaseLimits(100, 3, 83, 14);
    assertThat(onlyWarning())
        .contains("15 connections (maxPoolSize 10, maxOverflow 4, 1 for XA completion)")
        .contains("leaves it 14: 100, less 3 reserved and 83 of other clients");

    usesXa = false;
    assertThat(warnings()).isEmpty();
  }

  @Test
  void preparedTransactionsMatterOnlyToXaPools() {
    limits = new DatabaseLimits(100, 3, 0, 9);
    assertThat(onlyWarning()).contains("too few", "is 9", "prepare 10");

    limits = new DatabaseLimits(100, 3, 0, 0);
    assertThat(onlyWarning()).contains("are off", "at least 10");

    usesXa = false;
    assertThat(warnings()).isEmpty();
  }

  @Test
  void nothingIsSaidOfADatabaseThatGaveNoLimits() {
    figures.put(Figure.MAX_POOL_SIZE, 5000L);
    limits = null;

    assertThat(warnings()).isEmpty();
  }

  @Test
  void theLongestUnusedHolderIsNamedAsItSpellsItself() {
    hold("older", 90, 5, 7);
    hold("100%s <b>", 50, 41, 8);
    assertThat(onlyWarning())
        .startsWith("2 connections are held while idle; thread \"100%s <b>\"")
        .contains("41s", "Set leakDetectionThreshold");

    settings.put("leakDetectionThreshold", "30s");
    assertThat(onlyWarning()).contains("the log shows");
  }

  @Test
  void theDatabaseIsBlamedOnlyWhenMostHoldersAreInLongCalls() {
    figures.put(Figure.WAITING, 3L);
    hold("slow", 9, 0, 71);
    hold("quick", 0, 0, 72);
    assertThat(warnings()).isEmpty();

    hold("blocked", 5, 0, 73);
    assertThat(onlyWarning()).contains("2 of 3 holders", "backend pid 71, 73");
  }

  @Test
  void namelessThreadsAreNotTakenForOne() {
    hold("", 0, 0, 7);
    hold("", 0, 0, 8);

    assertThat(warnings()).isEmpty();
  }

  @Test
  void aBranchIsOldAfterAMinute() {
    figures.put(Figure.XA_OLDEST_IN_DOUBT_MILLIS, 59_999L);
    assertThat(warnings()).isEmpty();

    figures.put(Figure.XA_OLDEST_IN_DOUBT_MILLIS, 60_000L);
    assertThat(onlyWarning()).contains("in doubt for 60s");
  }

  @ParameterizedTest
  @CsvSource({
    "0, 0, Next to no load has been measured",
    "0, 1, needs about 1 connection:",
    "4, 30, needs about 8 connections: 4.0 in use",
    "4, 5, needs about 5 connections",
    "9.5, 10, needs about 10 connections",
    "9.5, 40, 'The pool is full: 9.5 in use on average, and up to 40 wanted'"
  })
  void theSizeFollowsTheLoadAndStandsBesideTheUsualRule(double mean, long peak, String expected) {
    int usual = 2 * Runtime.getRuntime().availableProcessors() + 1;

    assertThat(advice(mean, peak))
        .singleElement()
        .asString()
        .contains(expected, "maxPoolSize is 10", "cores + 1, which would be " + usual);
  }

  private void hold(String thread, int ageSeconds, int unusedSeconds, long pid) {
    Duration age = Duration.ofSeconds(ageSeconds);
    holders.add(new Holder(thread, age, Duration.ofSeconds(unusedSeconds), "app", pid));
  }

  private String onlyWarning() {
    assertThat(warnings()).hasSize(1);
    return warnings().get(0);
  }

  private List<String> warnings() {
    List<String> advice = advice(1, 2);
    return advice.subList(0, advice.size() - 1);
  }

  private List<String> advice(double mean, long peak) {
    return Advisor.advise(
        Settings.parse(settings), new PoolStatistics(figures), holders, limits, usesXa, mean, peak);
  }
}
