package io.cistern.physical;

import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.StatementStatistics;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class StatementTableTest {
  private final StatementTable table = new StatementTable();

  @Test
  void amongEndlessStatementsARareCostlyOneAndALateHotOneStay() {
    run("report", 1_000_000_000_000L);
    for (int i = 0; i < StatementTable.CAPACITY; i++) {
      run("old " + i, 1_000_000_000);
    }
    for (int i = 0; i < 20_000; i++) {
      run("once " + i, 1000);
      if (i % 20 == 0) {
        run("hot", 10);
      }
    }

    assertThat(rows()).hasSizeLessThanOrEqualTo(StatementTable.CAPACITY + 1);
    assertThat(rows().get(0).sql()).isEqualTo("report");
    assertThat(rows())
        .filteredOn(row -> row.sql().equals("hot"))
        .singleElement()
        .satisfies(row -> assertThat(row.count()).isGreaterThan(990));
  }

  @Test
  void nothingIsLostWhileThreadsPushEachOthersRowsOut() {
    IntStream.range(0, 100_000).parallel().forEach(i -> run("s" + i % 1500, 1));

    assertThat(rows().stream().mapToLong(StatementStatistics::count).sum()).isEqualTo(100_000);
  }

  private void run(String sql, long nanos) {
    table.rowOf(sql, text -> text).add(1, nanos, nanos, 0, 0);
  }

  private List<StatementStatistics> rows() {
    return StatementTable.sum(List.of(table));
  }
}
