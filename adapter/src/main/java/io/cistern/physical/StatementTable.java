package io.cistern.physical;

import io.cistern.StatementStatistics;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The figures of one server's statements, in bounded memory. A full table keeps the half that has
 * cost the most time, and the quarter that ran most since it was last full, so that a newcomer need
 * not catch up with old totals. The rest is added to one row, and the sums stay right.
 */
public final class StatementTable {
  static final int CAPACITY = 500;
  private static final String OTHERS = "(other statements)";
  private static final int LONGEST_KNOWN_TEXT = 16 * 1024;
  private static final int KNOWN_CHARACTERS = 1024 * 1024;

  /** What a known text costs beside its characters. */
  private static final int OVERHEAD = 64;

  /** Its monitor guards its figures. */
  static final class Row {
    private final String sql;
    private long count;
    private long nanos;
    private long longest;
    private long rows;
    private long errors;

    /** Takes what comes after this row was dropped. */
    private volatile @Nullable Row heir;

    // Guarded by the table. A sort needs keys that stand still.
    private long rankedCount;
    private long rankedNanos;
    private long recent;

    private Row(String sql) {
      this.sql = sql;
    }

    synchronized void add(long runs, long time, long slowest, long moreRows, long failures) {
      Row next = heir;
      if (next != null) {
        next.add(runs, time, slowest, moreRows, failures);
        return;
      }
      count += runs;
      nanos += time;
      longest = Math.max(longest, slowest);
      rows += moreRows;
      errors += failures;
    }

    private synchronized void rank() {
      recent = count - rankedCount;
      rankedCount = count;
      rankedNanos = nanos;
    }

    private synchronized void leaveTo(Row next) {
      heir = next;
      next.add(count, nanos, longest, rows, errors);
    }

    private synchronized StatementStatistics read() {
      return new StatementStatistics(
          sql, count, Duration.ofNanos(nanos), Duration.ofNanos(longest), rows, errors);
    }
  }

  private final Row others = new Row(OTHERS);

  /** Written under the table's monitor. */
  private final Map<String, Row> byShape = new ConcurrentHashMap<>();

  /** Spares a text that was seen before the lexer. It starts over when it is full. */
  private final Map<String, Row> byText = new ConcurrentHashMap<>();

  private final AtomicInteger characters = new AtomicInteger();

  Row rowOf(String text, UnaryOperator<String> shapeOf) {
    boolean small = text.length() <= LONGEST_KNOWN_TEXT;
    Row row = small ? byText.get(text) : null;
    if (row != null && row.heir == null) {
      return row;
    }
    String shape = shapeOf.apply(text);
    row = byShape.get(shape);
    if (row == null) {
      return admit(shape); // Many texts never come again, so it is known from the second time.
    }
    if (small) {
      if (characters.addAndGet(text.length() + shape.length() + OVERHEAD) > KNOWN_CHARACTERS) {
        characters.set(0);
        byText.clear();
      }
      byText.put(text, row);
    }
    return row;
  }

  private synchronized Row admit(String shape) {
    if (byShape.size() >= CAPACITY && !byShape.containsKey(shape)) {
      makeRoom();
    }
    return byShape.computeIfAbsent(shape, Row::new);
  }

  private void makeRoom() {
    List<Row> all = new ArrayList<>(byShape.values());
    all.forEach(Row::rank);
    all.sort(Comparator.comparingLong(row -> -row.rankedNanos));
    all.subList(CAPACITY / 2, all.size()).sort(Comparator.comparingLong(row -> -row.recent));
    for (Row row : all.subList(CAPACITY * 3 / 4, all.size())) {
      byShape.remove(row.sql);
      row.leaveTo(others);
    }
  }

  private synchronized List<StatementStatistics> read() {
    return Stream.concat(byShape.values().stream(), Stream.of(others))
        .map(Row::read)
        .filter(row -> row.count() > 0)
        .toList();
  }

  /** Adds the tables up, and puts the statement that has cost the most time first. */
  public static List<StatementStatistics> sum(List<StatementTable> tables) {
    Map<String, Row> sums = new HashMap<>();
    for (StatementTable table : tables) {
      for (StatementStatistics row : table.read()) {
        sums.computeIfAbsent(row.sql(), Row::new)
            .add(
                row.count(),
                row.totalTime().toNanos(),
                row.longestTime().toNanos(),
                row.rows(),
                row.errors());
      }
    }
    return sums.values().stream()
        .map(Row::read)
        .sorted(Comparator.comparing(StatementStatistics::totalTime).reversed())
        .toList();
  }
}
