package io.cistern.physical;

import io.cistern.Figure;
import io.cistern.config.Durations;
import io.cistern.dialect.Session;
import io.cistern.physical.StatementTable.Row;
import io.cistern.pool.Pool;
import io.cistern.sql.Backslashes;
import io.cistern.sql.SqlShape;
import io.cistern.sql.SqlSyntax;
import java.lang.System.Logger.Level;
import java.lang.invoke.VarHandle;
import java.sql.SQLException;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * Knows which statement a connection runs. Only with {@code slowQueryThreshold} or {@code
 * sqlStatistics} does it read the clock. The thread that has the call lock writes it.
 */
public final class QueryWatch {
  /** A longer text is not kept alive by an idle connection. */
  private static final int LONGEST_KEPT = 16 * 1024;

  /** A statement that goes on is logged again whenever it has run this many times as long. */
  private static final int REMINDER = 10;

  private static final int LONGEST_BATCH = 20;

  private record Shown(String text, String shape) {}

  public final boolean isTimed;
  private final long threshold;
  private final @Nullable StatementTable table;
  private final Pool pool;
  private final Reporter reporter;
  private final Session session;
  private final SqlSyntax syntax;
  private final UnaryOperator<String> shapes = this::shapeOf;

  /** Stays after the loan: the next often runs the same, and so saves the collector's barrier. */
  private String text = "";

  private boolean ofThisLoan;

  /** Every borrow that times out lists the holders, and a text can be huge. */
  private @Nullable Shown shown;

  /** When the running statement began, if it is timed; else 0. It publishes the runner. */
  private volatile long startedAt;

  private @Nullable Thread runner;

  /** The start of the last statement that was counted as slow. */
  private final AtomicLong counted = new AtomicLong();

  // The keeper's alone.
  private long reportedStart;
  private long reportedAfter;

  QueryWatch(
      Pool pool, Reporter reporter, Connector connector, Session session, StatementTable all) {
    this.pool = pool;
    this.reporter = reporter;
    this.session = session;
    this.syntax = connector.dialect().syntax();
    this.threshold = connector.settings.slowQueryThreshold().toNanos();
    this.table = connector.settings.sqlStatistics() ? all : null;
    this.isTimed = threshold != 0 || table != null;
  }

  /** Comes before an execution. */
  @SuppressWarnings("ReferenceEquality")
  public void begin(String sql) {
    if (text != sql) {
      text = sql;
      VarHandle.storeStoreFence(); // Nobody may take the last borrower's text for this one's.
    }
    ofThisLoan = true;
  }

  /** Follows {@link #begin} if it {@link #isTimed}. */
  public void startTiming(Tally tally) {
    tally.flush();
    runner = Thread.currentThread();
    startedAt = Math.max(1, pool.clock().exact());
  }

  /** Follows an execution, also one that failed before its timing started. */
  public void endTiming(Tally tally, @Nullable Throwable failure) {
    long start = startedAt;
    if (start == 0) {
      return;
    }
    startedAt = 0;
    long nanos = pool.clock().exact() - start;
    pool.meters().queries().record(nanos, 1);
    if (table != null) {
      Row row = table.rowOf(text, shapes);
      row.add(1, nanos, nanos, tally.takeRows(), failure == null ? 0 : 1);
      tally.row = row;
    }
    if (threshold != 0 && nanos >= threshold) {
      countSlow(start);
      String verb = failure == null ? "took" : "failed" + stateOf(failure) + " after";
      Thread thread = Thread.currentThread();
      log(verb, nanos, thread, thread.getStackTrace(), "", shapeOf(text));
    }
  }

  /** A database's message can hold values, so only the state is told. */
  private static String stateOf(Throwable failure) {
    return failure instanceof SQLException e && e.getSQLState() != null
        ? " with SQL state " + e.getSQLState()
        : "";
  }

  /** Counts a failed execution, or a failed fetch of the rows that the tally belongs to. */
  public void failed(@Nullable Tally fetching) {
    pool.meters().count(Figure.FAILED_QUERIES);
    if (fetching != null && fetching.row != null) {
      fetching.row.add(0, 0, 0, 0, 1);
    }
  }

  /**
   * Tells whether the driver may be asked for an update count that the application asks for too.
   */
  public boolean asksForCounts() {
    return table != null && syntax != SqlSyntax.STANDARD;
  }

  /** Notes a text of a batch. Unless statements are timed, the first stands for all. */
  public void batched(Tally tally, String sql) {
    tally.batched(isTimed ? shapeOf(sql) : sql, isTimed ? LONGEST_BATCH : 1);
  }

  private String shapeOf(String sql) {
    return SqlShape.of(
        sql, syntax, sql.indexOf('\\') < 0 ? Backslashes.UNKNOWN : session.backslashes());
  }

  void endLoan() {
    ofThisLoan = false;
    if (text.length() > LONGEST_KEPT) {
      text = "";
      shown = null;
    }
  }

  /** Returns the statement that this loan runs or last ran. Any thread may call this. */
  @SuppressWarnings("ReferenceEquality")
  String current() {
    if (!ofThisLoan) {
      return "";
    }
    VarHandle.loadLoadFence();
    String sql = text;
    Shown known = shown;
    if (known == null || known.text != sql) {
      // The driver would not tell how it reads backslashes until the call has ended.
      known = new Shown(sql, SqlShape.of(sql, syntax, Backslashes.UNKNOWN));
      shown = known;
    }
    return known.shape;
  }

  /** Tells the keeper whether to have {@link #reportRunning} called. */
  boolean isDue(long now) {
    long start = startedAt;
    if (threshold == 0 || start == 0 || now - start < threshold) {
      return false;
    }
    if (start == reportedStart && (now - start) / REMINDER < reportedAfter) {
      return false;
    }
    reportedStart = start;
    reportedAfter = now - start;
    return true;
  }

  /** Runs on a worker. What it finds counts only if the same statement still runs afterwards. */
  void reportRunning(Supplier<String> blockers) {
    long start = startedAt;
    Thread thread = runner;
    if (start == 0 || thread == null || pool.clock().exact() - start < threshold) {
      return;
    }
    String shape = current();
    StackTraceElement[] stack = thread.getStackTrace();
    String blocked = blockers.get();
    if (startedAt == start) {
      countSlow(start);
      log("is still running after", pool.clock().exact() - start, thread, stack, blocked, shape);
    }
  }

  private void countSlow(long start) {
    if (counted.getAndAccumulate(start, Math::max) < start) {
      pool.meters().count(Figure.SLOW_QUERIES);
    }
  }

  private void log(
      String verb, long nanos, Thread thread, StackTraceElement[] stack, String more, String sql) {
    reporter.logWithoutWaiting(
        Level.WARNING,
        ": a statement %s %s (slowQueryThreshold), called by %s at %s: %s%s"
            .formatted(
                verb,
                Durations.rounded(Duration.ofNanos(nanos)),
                LeakWatch.nameOf(thread),
                CallerFrame.in(stack),
                sql,
                more.isEmpty() ? "" : " -- " + more),
        null);
  }
}
