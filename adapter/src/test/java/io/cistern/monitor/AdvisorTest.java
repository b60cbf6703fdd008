package io.cistern.monitor;

import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.Figure;
import io.cistern.Holder;
import io.cistern.PoolStatistics;
import io.cistern.StatementStatistics;
import io.cistern.config.Settings;
import io.cistern.pool.Load;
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
  private final List<StatementStatistics> statements = new ArrayList<>();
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
  void aShortStatementIsNamedWhenMostHoldersOfAFullPoolAreAtIt() {
    for (String sql : List.of("select a", "select b", "select a")) {
      holders.add(new Holder("", Duration.ZERO, Duration.ZERO, "app", 7, sql));
    }
    figures.put(Figure.PHYSICAL_IN_USE, 3L);
    figures.put(Figure.SIZE_LIMIT, 3L);
    assertThat(warnings()).isEmpty();

    figures.put(Figure.WAITING, 3L);
    assertThat(onlyWarning()).endsWith("2 of 3 holders are at the statement \"select a\".");

    statements.add(
        new StatementStatistics("select a", 70, Duration.ofSeconds(3), Duration.ZERO, 0, 0));
    statements.add(
        new StatementStatistics("select b", 5, Duration.ofSeconds(1), Duration.ZERO, 0, 0));
    assertThat(onlyWarning()).contains("75% of all statements' time, in 70 executions");
  }

  @Test
  void anUnusedHolderIsShownWithTheStartOfItsLastStatement() {
    Duration age = Duration.ofSeconds(9);
    holders.add(new Holder("job", age, age, "app", 7, "select " + "a, ".repeat(600)));

    assertThat(onlyWarning()).contains("last statement was \"select a, a").hasSizeLessThan(500);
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
    "0, 0, too little load",
    "1, 1, needs about 1 connection:",
    "4.2, 30, needs about 5 connections: 4.2 in use",
    "9.5, 10, needs about 10 connections",
    "9.5, 40, 'The pool is full at its busiest: 9.5 in use, and up to 40 wanted'"
  })
  void theSizeFollowsTheLoadAndStandsBesideTheUsualRule(double busy, long peak, String expected) {
    int usual = 2 * Runtime.getRuntime().availableProcessors() + 1;

    assertThat(advice(busy, peak))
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

  private List<String> advice(double busy, long peak) {
    return Advisor.advise(
        Settings.parse(settings),
        new PoolStatistics(figures),
        holders,
        limits,
        usesXa,
        statements,
        new Load.Summary(busy, peak, Duration.ofMinutes(peak)));
  }
}
